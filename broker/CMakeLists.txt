pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3)
# Only its header is used here: the library is loaded when a broker is given --metrics.
pkg_check_modules(MICROHTTPD REQUIRED libmicrohttpd)

add_subdirectory(study)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/broker/study/[^/]*$")
add_library(paradj_broker STATIC ${sources})
target_link_libraries(paradj_broker PUBLIC paradj_proto paradj_study PRIVATE PkgConfig::SQLITE)
