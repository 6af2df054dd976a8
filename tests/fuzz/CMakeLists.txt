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
