paradj_unit_tests(paradj_models)

# Each program runs again on the lower instruction sets.
foreach(name vector linear grid)
  foreach(set avx2 portable)
    add_test(NAME models_test_${name}_${set} COMMAND models_test_${name})
    set_tests_properties(models_test_${name}_${set} PROPERTIES ENVIRONMENT PARADJ_SIMD=${set})
  endforeach()
endforeach()

function(paradj_test_plugin name source)
  add_library(plugin_${name} MODULE ${source})
  target_include_directories(plugin_${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_compile_definitions(plugin_${name} PRIVATE ${ARGN})
  target_link_libraries(plugin_${name} PRIVATE m)
  set_target_properties(plugin_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/plugins)
  add_dependencies(models_test_plugin plugin_${name})
endfunction()

paradj_test_plugin(chain plugins/chain.c)
paradj_test_plugin(square plugins/square.c)
paradj_test_plugin(pulsed plugins/pulsed.c)
paradj_test_plugin(future plugins/square.c VERSION=2)
paradj_test_plugin(partial plugins/square.c ADJOINT=NULL)
paradj_test_plugin(nameless plugins/square.c TABLE=other_name)
target_compile_definitions(models_test_plugin PRIVATE
                           PLUGIN_DIR="${CMAKE_CURRENT_BINARY_DIR}/plugins")

# The end-to-end tests build the examples as a user would. This holds them to our own warnings.
add_library(example_plugins OBJECT ${PROJECT_SOURCE_DIR}/examples/enzyme/enzyme.c
            ${PROJECT_SOURCE_DIR}/examples/kuramoto-sivashinsky/kuramoto-sivashinsky.c)
target_include_directories(example_plugins PRIVATE ${PROJECT_SOURCE_DIR}/include)
