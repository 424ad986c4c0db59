set(SPLINEDYN_GEOMETRY_DIR "" CACHE PATH "A folder of other people's geometry files with an INDEX.tsv, for an extra test")

add_executable(splinedyn_kernel_benchmark kernel_benchmark.cpp)
target_link_libraries(splinedyn_kernel_benchmark PRIVATE splinedyn splinedyn_internals)

add_executable(splinedyn_library_host library_host.cpp)
target_link_libraries(splinedyn_library_host PRIVATE splinedyn splinedyn_internals)

find_package(Catch2 2.13 QUIET)
if(NOT Catch2_FOUND)
  message(STATUS "Catch2 2.13 was not found: this build has no tests")
  return()
endif()

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(splinedyn_unit_tests ${unit_sources})
target_link_libraries(splinedyn_unit_tests PRIVATE splinedyn splinedyn_internals Catch2::Catch2)
target_compile_definitions(splinedyn_unit_tests PRIVATE SPLINEDYN_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_compile_options(splinedyn_unit_tests PRIVATE -O1)  # they take longer to compile than to run

set_source_files_properties(unit/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# The tests of what a PETSc may lack are skipped there.
include(CheckSymbolExists)
set(CMAKE_REQUIRED_INCLUDES ${PETSC_INCLUDE_DIRS})
set(lacking)
foreach(package MUMPS SUPERLU_DIST)
  check_symbol_exists(PETSC_HAVE_${package} petscconf.h SPLINEDYN_HAS_${package})
  if(NOT SPLINEDYN_HAS_${package})
    string(APPEND lacking " ${package}")
  endif()
endforeach()
check_symbol_exists(PETSC_USE_64BIT_INDICES petscconf.h SPLINEDYN_HAS_LONG_INDICES)
if(SPLINEDYN_HAS_LONG_INDICES)
  string(APPEND lacking " 32_BIT_INDICES")
endif()

set(environment
    "SPLINEDYN_PETSC_LACKS=${lacking}"
    "SPLINEDYN=$<TARGET_FILE:splinedyn_program>" "MPIEXEC=${MPIEXEC_EXECUTABLE}"
    "SPLINEDYN_CAD=$<IF:$<BOOL:${SPLINEDYN_OPENCASCADE}>,ON,OFF>" "SPLINEDYN_GEOMETRY_DIR=${SPLINEDYN_GEOMETRY_DIR}")
if(SPLINEDYN_SANITIZE)
  # Open MPI keeps memory to the end, and the longest runs would take an hour.
  list(APPEND environment ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1)
  set(selection -m "not long")
endif()

set(isolate "${CMAKE_CURRENT_SOURCE_DIR}/isolate")
add_test(NAME unit_1_rank COMMAND ${isolate} $<TARGET_FILE:splinedyn_unit_tests>)
foreach(ranks 2 3)
  add_test(NAME unit_${ranks}_ranks COMMAND ${isolate} ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                                            $<TARGET_FILE:splinedyn_unit_tests> ~[serial])
endforeach()

file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(path ${program_tests})
  get_filename_component(name ${path} NAME_WE)
  string(REPLACE test_ program_ name ${name})
  add_test(NAME ${name} COMMAND ${isolate} ${SPLINEDYN_PYTHON} -m pytest -q -p no:cacheprovider ${selection} ${path})
endforeach()

get_property(tests DIRECTORY PROPERTY TESTS)
set_tests_properties(${tests} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 1500 RESOURCE_GROUPS cpus:1)
