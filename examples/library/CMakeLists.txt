cmake_minimum_required(VERSION 3.25)
project(splinedyn_library_examples LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(splinedyn REQUIRED)
foreach(program own_time_loop best_thickness drop_tests)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE splinedyn::library)
endforeach()
