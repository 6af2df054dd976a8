find_path(SUITESPARSE_INCLUDE klu.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(KLU_LIBRARY klu REQUIRED)
find_library(AMD_LIBRARY amd REQUIRED)
find_library(LDL_LIBRARY ldl REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS *_kernels.c)
list(REMOVE_ITEM sources ${kernels})
add_library(paradj_models STATIC ${sources})
paradj_kernels(paradj_models ${kernels})
target_include_directories(paradj_models SYSTEM PRIVATE ${SUITESPARSE_INCLUDE})
target_link_libraries(paradj_models PUBLIC paradj_numerics
                      PRIVATE ${KLU_LIBRARY} ${AMD_LIBRARY} ${LDL_LIBRARY} ${CMAKE_DL_LIBS})
