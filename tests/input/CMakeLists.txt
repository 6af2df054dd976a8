paradj_unit_tests(paradj_input)

# Prints what the readers make of a file, for the tests in tests/e2e that compare it with SciPy.
add_executable(show_input show/main.c)
target_link_libraries(show_input PRIVATE paradj_input)
