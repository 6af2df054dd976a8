file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(paradj_study STATIC ${sources})
target_link_libraries(paradj_study PUBLIC paradj_common)
