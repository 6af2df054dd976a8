pkg_check_modules(WIRE REQUIRED IMPORTED_TARGET libzmq libprotobuf-c liblz4)
find_program(PROTOC_C protoc-c REQUIRED)

# proto/NAME.proto becomes "proto/NAME.pb-c.h" under the build's generated/ folder.
set(generated_root ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated_root}/proto)
file(GLOB schemas CONFIGURE_DEPENDS *.proto)
set(generated)
foreach(schema ${schemas})
  get_filename_component(name ${schema} NAME_WE)
  list(APPEND generated ${generated_root}/proto/${name}.pb-c.c
       ${generated_root}/proto/${name}.pb-c.h)
endforeach()
add_custom_command(
  OUTPUT ${generated}
  COMMAND ${PROTOC_C} --proto_path=${PROJECT_SOURCE_DIR} --c_out=${generated_root} ${schemas}
  DEPENDS ${schemas})
set_source_files_properties(${generated} PROPERTIES COMPILE_OPTIONS -w)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(paradj_proto STATIC ${sources} ${generated})
target_include_directories(paradj_proto SYSTEM PUBLIC ${generated_root})
target_link_libraries(paradj_proto PUBLIC paradj_common PkgConfig::WIRE Threads::Threads)
