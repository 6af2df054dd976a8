pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(paradj_input STATIC ${sources})
target_link_libraries(paradj_input PUBLIC paradj_common PkgConfig::JANSSON
                                   PRIVATE PkgConfig::YAML PkgConfig::ZLIB ${CMAKE_DL_LIBS})
