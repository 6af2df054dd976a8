pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

add_subdirectory(input)
add_subdirectory(output)

file(GLOB sources CONFIGURE_DEPENDS *.c plan/*.c)
add_executable(paradj ${sources})
set_target_properties(paradj PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(paradj PRIVATE paradj_input paradj_output paradj_worker paradj_broker
                                     PkgConfig::JANSSON)
