cmake_minimum_required(VERSION 3.25)
project(splinedyn VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Explicit dynamics and spectral analysis of beams, plates and shells on splines")

option(SPLINEDYN_PORTABLE "Run on any processor of this architecture, at a cost in speed" OFF)
set(SPLINEDYN_ARCH native CACHE STRING "The -march to build for: native, x86-64-v3 (AVX2), x86-64-v4 (AVX-512), ...")
option(SPLINEDYN_OPENCASCADE "Read IGES and STEP files, if Open CASCADE is there" ON)
option(SPLINEDYN_WERROR "Treat compiler warnings as errors" OFF)
option(SPLINEDYN_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(BUILD_TESTING "Build the tests and the benchmarks" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/InstructionSet.cmake)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${SPLINEDYN_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 reports the deliberately undefined registers inside its own AVX-512 intrinsics.
  add_compile_options(-Wno-uninitialized -Wno-maybe-uninitialized)
endif()
if(SPLINEDYN_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(src)
