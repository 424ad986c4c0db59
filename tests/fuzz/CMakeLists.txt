# The readers alone, built with clang for libFuzzer. scripts/fuzz uses it.
cmake_minimum_required(VERSION 3.25)
project(splinedyn_fuzz LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(source "${CMAKE_CURRENT_SOURCE_DIR}/../../src")
file(GLOB geometry CONFIGURE_DEPENDS "${source}/geometry/*.cpp")
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET fmt yaml-cpp muparser pugixml)

set(others core/text spline/basis spline/quadrature app/options/case_file app/options/options app/options/schema
           app/case/expression app/case/formula app/case/table)
list(TRANSFORM others REPLACE ".+" "${source}/\\0.cpp")

add_executable(fuzz_readers fuzz_readers.cpp ${geometry} ${others})
set(SPLINEDYN_LANES 1)
configure_file(../../cmake/config.hpp.in include/splinedyn/config.hpp)
target_include_directories(fuzz_readers PRIVATE "${source}" "${source}/../include" "${PROJECT_BINARY_DIR}/include")
target_compile_definitions(fuzz_readers PRIVATE _GLIBCXX_ASSERTIONS)
target_compile_options(fuzz_readers PRIVATE -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer,address,undefined)
target_link_libraries(fuzz_readers PRIVATE PkgConfig::LIBRARIES)
