add_subdirectory(algorithms)

file(GLOB sources CONFIGURE_DEPENDS *.c compute/*.c peers/*.c)
add_library(paradj_worker STATIC ${sources})
target_link_libraries(paradj_worker PUBLIC paradj_proto paradj_models paradj_engine)
