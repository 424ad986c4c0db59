# Chooses the instruction set, as SPLINEDYN_ARCH_FLAGS, and finds the width of its registers, as SPLINEDYN_LANES.

include(CheckCXXSourceCompiles)

set(SPLINEDYN_ARCH_FLAGS)
if(NOT SPLINEDYN_PORTABLE)
  list(APPEND SPLINEDYN_ARCH_FLAGS -march=${SPLINEDYN_ARCH})
endif()

list(JOIN SPLINEDYN_ARCH_FLAGS " " CMAKE_REQUIRED_FLAGS)
set(CMAKE_REQUIRED_INCLUDES "${XSIMD_INCLUDE_DIR}")
set(CMAKE_REQUIRED_QUIET ON)
foreach(lanes 8 4 2)
  unset(has_lanes CACHE)
  check_cxx_source_compiles("
    #include <xsimd/xsimd.hpp>
    static_assert(xsimd::batch<double>::size == ${lanes});
    int main() {}" has_lanes)
  if(has_lanes)
    set(SPLINEDYN_LANES ${lanes})
    break()
  endif()
endforeach()
unset(CMAKE_REQUIRED_FLAGS)
unset(CMAKE_REQUIRED_INCLUDES)
if(NOT SPLINEDYN_LANES)
  message(FATAL_ERROR "The compiler or xsimd does not support SPLINEDYN_ARCH=${SPLINEDYN_ARCH}.")
endif()
message(STATUS "SIMD registers hold ${SPLINEDYN_LANES} doubles")
