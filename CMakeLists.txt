cmake_minimum_required(VERSION 3.20)
project(paradj VERSION 0.1.0 LANGUAGES C)

set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# Assertions guard our own mistakes, cost little, and stay on in a release.
set(CMAKE_C_FLAGS_RELEASE "-O2")

option(PARADJ_WERROR "Treat warnings as errors" OFF)
option(PARADJ_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(PARADJ_TESTS "Build the tests" ON)

add_compile_definitions(_GNU_SOURCE PARADJ_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes
                    -Wmissing-prototypes -Wformat=2 -Wvla -fno-math-errno)
if(PARADJ_WERROR)
  add_compile_options(-Werror)
endif()
if(PARADJ_SANITIZE)
  add_compile_options(-g -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
include_directories(${PROJECT_SOURCE_DIR})

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

add_subdirectory(common)
add_subdirectory(proto)
add_subdirectory(worker/numerics)
add_subdirectory(worker/models)
add_subdirectory(worker)
add_subdirectory(broker)
add_subdirectory(client)

if(PARADJ_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
