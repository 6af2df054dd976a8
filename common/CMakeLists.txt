file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(paradj_common STATIC ${sources})
target_link_libraries(paradj_common PUBLIC m)
