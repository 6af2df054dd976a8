# These programs define the engine's functions themselves (toy_engine.c), so the linker leaves the
# real one out.
add_library(worker_rig OBJECT rig.c toy_engine.c ../proto/samples.c)
target_link_libraries(worker_rig PUBLIC paradj_worker PkgConfig::CMOCKA)

file(GLOB programs CONFIGURE_DEPENDS test_*.c)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(worker_${name} ${program})
  target_link_libraries(worker_${name} PRIVATE worker_rig)
  add_test(NAME worker_${name} COMMAND worker_${name})
endforeach()
