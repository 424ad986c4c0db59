cmake_minimum_required(VERSION 3.25)
project(membrane LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(splinedyn REQUIRED)
add_executable(membrane membrane.cpp)
target_link_libraries(membrane PRIVATE splinedyn::splinedyn)
