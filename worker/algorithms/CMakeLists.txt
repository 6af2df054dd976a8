file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(paradj_engine STATIC ${sources})
target_link_libraries(paradj_engine PUBLIC paradj_models paradj_numerics)
