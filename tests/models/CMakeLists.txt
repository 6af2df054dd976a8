paradj_unit_tests(paradj_models)

# Each program runs again on the lower instruction sets.
foreach(name vector linear grid)
  foreach(set avx2 portable)
    add_test(NAME models_test_${name}_${set} COMMAND models_test_${name})
    set_tests_properties(models_test_${name}_${set} PROPERTIES ENVIRONMENT PARADJ_SIMD=${set})
  endforeach()
endforeach()

add_dependencies(models_test_plugin test_plugins)
target_compile_definitions(models_test_plugin PRIVATE
                           PLUGIN_DIR="${PROJECT_BINARY_DIR}/tests/plugins")
