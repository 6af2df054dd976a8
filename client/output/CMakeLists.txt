pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
find_package(ZLIB REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.c report/*.c)
add_library(paradj_output STATIC ${sources})
target_link_libraries(paradj_output PUBLIC paradj_common PRIVATE PkgConfig::JANSSON ZLIB::ZLIB)
