# A project of its own, built by bench/run, so that paradj never depends on SUNDIALS.
cmake_minimum_required(VERSION 3.20)
project(peer LANGUAGES C)

set(CMAKE_C_STANDARD 17)
find_path(KLU_HEADERS klu.h PATH_SUFFIXES suitesparse REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(peer ${sources})
target_include_directories(peer PRIVATE ${PROJECT_SOURCE_DIR}/../.. ${KLU_HEADERS})
# Tuned for this very machine, and free to reorder sums: paradj has neither advantage.
target_compile_options(peer PRIVATE -O3 -march=native -mprefer-vector-width=512 -ffast-math
                       -fopenmp-simd -Wall -Wextra)
target_link_options(peer PRIVATE -ffast-math)
target_link_libraries(peer PRIVATE sundials_cvodes sundials_arkode sundials_nvecserial
                      sundials_sunlinsolklu sundials_sunmatrixsparse m)
