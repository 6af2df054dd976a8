# Each fuzz_NAME.c is a libFuzzer target, which ./run builds and runs. An ordinary build makes it a
# test instead, which replays corpus/NAME: the seeds, and whatever once found a fault.
option(PARADJ_FUZZ "Link the fuzz targets with libFuzzer" OFF)

file(GLOB targets CONFIGURE_DEPENDS fuzz_*.c)
foreach(source ${targets})
  get_filename_component(target ${source} NAME_WE)
  string(REPLACE fuzz_ "" name ${target})
  add_executable(${target} ${source})
  target_link_libraries(${target} PRIVATE paradj_input)
  if(PARADJ_FUZZ)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer)
  else()
    target_link_libraries(${target} PRIVATE fuzz_replay)
    file(GLOB corpus CONFIGURE_DEPENDS corpus/${name}/*)
    add_test(NAME ${target} COMMAND ${target} ${corpus})
  endif()
endforeach()

add_library(fuzz_replay STATIC replay.c)
target_link_libraries(fuzz_replay PRIVATE paradj_input)

# The wire's seeds are made by the encoders, so that they follow the format.
add_executable(wire_seeds wire_seeds.c)
target_link_libraries(wire_seeds PRIVATE proto_helpers)
target_link_libraries(fuzz_wire PRIVATE proto_helpers)
if(PARADJ_FUZZ)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/corpus/wire)
  add_custom_command(TARGET fuzz_wire POST_BUILD COMMAND wire_seeds
                     WORKING_DIRECTORY ${PROJECT_BINARY_DIR}/corpus/wire)
endif()
