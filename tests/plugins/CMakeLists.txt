# The plugins that the tests load, all from this folder of the build.
add_custom_target(test_plugins)

# paradj_test_plugin(NAME SOURCE [DEFINITION...])
function(paradj_test_plugin name source)
  add_library(plugin_${name} MODULE ${source})
  target_include_directories(plugin_${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_compile_definitions(plugin_${name} PRIVATE ${ARGN})
  target_link_libraries(plugin_${name} PRIVATE m)
  set_target_properties(plugin_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name})
  add_dependencies(test_plugins plugin_${name})
endfunction()

foreach(name chain crashing paced pulsed quadratic square)
  paradj_test_plugin(${name} ${name}.c)
endforeach()

# Those that a worker must refuse.
paradj_test_plugin(future square.c VERSION=2)
paradj_test_plugin(partial square.c ADJOINT=NULL)
paradj_test_plugin(nameless square.c TABLE=other_name)

# The end-to-end tests build the examples as a user would. This holds them to our own warnings.
add_library(example_plugins OBJECT ${PROJECT_SOURCE_DIR}/examples/enzyme/enzyme.c
            ${PROJECT_SOURCE_DIR}/examples/kuramoto-sivashinsky/kuramoto-sivashinsky.c)
target_include_directories(example_plugins PRIVATE ${PROJECT_SOURCE_DIR}/include)
