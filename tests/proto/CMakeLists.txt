paradj_unit_tests(paradj_proto)

# Every build compiles the fuzzer, so that it cannot rot; only fuzz/run links it.
add_executable(proto_fuzz_seeds fuzz/seeds.c)
target_link_libraries(proto_fuzz_seeds PRIVATE proto_helpers)
if(PARADJ_FUZZ_WIRE)
  add_executable(proto_fuzz_decoder fuzz/decoder.c)
  target_link_options(proto_fuzz_decoder PRIVATE -fsanitize=fuzzer)
else()
  add_library(proto_fuzz_decoder OBJECT fuzz/decoder.c)
endif()
target_link_libraries(proto_fuzz_decoder PRIVATE proto_helpers)
