set(SPLINEDYN_GEOMETRY_DIR "" CACHE PATH "A folder of other people's geometry files with an INDEX.tsv, for an extra test")

add_executable(splinedyn_kernel_benchmark kernel_benchmark.cpp)
target_link_libraries(splinedyn_kernel_benchmark PRIVATE splinedyn splinedyn_internals)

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

# These keep the ranks on this machine, let them outnumber the cores, and start them quickly.
set(environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_odls_base_sigkill_timeout=0
    OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_oob_tcp_if_include=lo
    HWLOC_COMPONENTS=-gl,-opencl OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
    "SPLINEDYN=$<TARGET_FILE:splinedyn_program>" "MPIEXEC=${MPIEXEC_EXECUTABLE}"
    "SPLINEDYN_CAD=$<IF:$<BOOL:${SPLINEDYN_OPENCASCADE}>,ON,OFF>" "SPLINEDYN_GEOMETRY_DIR=${SPLINEDYN_GEOMETRY_DIR}")
if(SPLINEDYN_SANITIZE)
  # Open MPI keeps memory to the end, and the longest runs would take an hour.
  list(APPEND environment ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1)
  set(selection -m "not long")
endif()

add_test(NAME unit_1_rank COMMAND splinedyn_unit_tests)
foreach(ranks 2 3)
  add_test(NAME unit_${ranks}_ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                                            $<TARGET_FILE:splinedyn_unit_tests> ~[serial])
endforeach()

file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(path ${program_tests})
  get_filename_component(name ${path} NAME_WE)
  string(REPLACE test_ program_ name ${name})
  add_test(NAME ${name} COMMAND ${SPLINEDYN_PYTHON} -m pytest -q -p no:cacheprovider ${selection} ${path})
endforeach()

get_property(tests DIRECTORY PROPERTY TESTS)
set_tests_properties(${tests} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 3000)
