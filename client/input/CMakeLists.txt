pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(paradj_input STATIC ${sources})
target_link_libraries(paradj_input PUBLIC paradj_common PkgConfig::JANSSON
                                   PRIVATE PkgConfig::YAML PkgConfig::ZLIB ${CMAKE_DL_LIBS})

# These two are loaded when a file needs them, by the soname that matches their headers.
foreach(name matio zip)
  string(TOUPPER ${name} upper)
  find_path(${upper}_HEADERS ${name}.h REQUIRED)
  find_library(${upper}_FILE ${name} REQUIRED)
  file(REAL_PATH ${${upper}_FILE} file)
  string(REGEX MATCH "lib${name}\\.so(\\.[0-9]+)?" soname ${file})
  target_include_directories(paradj_input SYSTEM PRIVATE ${${upper}_HEADERS})
  target_compile_definitions(paradj_input PRIVATE PARADJ_${upper}_LIBRARY="${soname}")
endforeach()
