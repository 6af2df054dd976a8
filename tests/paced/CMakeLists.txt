add_library(paced MODULE paced.c)
target_include_directories(paced PRIVATE ${PROJECT_SOURCE_DIR}/include)
set_target_properties(paced PROPERTIES PREFIX "")
