paradj_unit_tests(paradj_common)
target_sources(client_test_label PRIVATE ${PROJECT_SOURCE_DIR}/client/label.c)
