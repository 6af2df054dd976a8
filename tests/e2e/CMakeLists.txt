add_library(quadratic MODULE quadratic.c)
set_target_properties(quadratic PROPERTIES PREFIX "")
target_include_directories(quadratic PRIVATE ${PROJECT_SOURCE_DIR}/include)
