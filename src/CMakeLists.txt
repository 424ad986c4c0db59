file(GLOB_RECURSE sources CONFIGURE_DEPENDS */*.cpp)
list(FILTER sources EXCLUDE REGEX "/geometry/cad/[^/]*$|/src/main.cpp$")
configure_file(../cmake/config.hpp.in "${PROJECT_BINARY_DIR}/include/splinedyn/config.hpp")

# What the library needs to be built. The tests share it; users of the installed library do not.
add_library(splinedyn_internals INTERFACE)
target_include_directories(splinedyn_internals INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
# The kernels view arrays of numbers as structs of numbers.
target_compile_options(splinedyn_internals INTERFACE -ffp-contract=fast -fno-strict-aliasing)
target_link_libraries(splinedyn_internals INTERFACE PkgConfig::SLEPC PkgConfig::PETSC MPI::MPI_CXX Eigen3::Eigen
                      fmt::fmt nlohmann_json::nlohmann_json HDF5::HDF5)

add_library(splinedyn SHARED ${sources})
add_library(splinedyn::splinedyn ALIAS splinedyn)
set_target_properties(splinedyn PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(splinedyn PUBLIC
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>" "$<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_compile_features(splinedyn PUBLIC cxx_std_20)
# Laws are compiled by whoever writes them, so the instruction set is part of their interface.
target_compile_options(splinedyn PUBLIC ${SPLINEDYN_ARCH_FLAGS}
                       PRIVATE -fno-semantic-interposition -fvisibility-inlines-hidden -fno-math-errno)
target_include_directories(splinedyn SYSTEM PUBLIC "$<BUILD_INTERFACE:${XSIMD_INCLUDE_DIR}>")
target_include_directories(splinedyn SYSTEM PRIVATE "${NANOFLANN_INCLUDE_DIR}")
target_link_libraries(splinedyn PRIVATE $<BUILD_INTERFACE:splinedyn_internals> ${SPLINEDYN_YAML} PkgConfig::MUPARSER pugixml::pugixml
                      ${CMAKE_DL_LIBS})

# In a unity build, each layer is one unit.
set_target_properties(splinedyn PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE layer)
  string(REGEX REPLACE "/.*" "" layer ${layer})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${layer})
endforeach()

# The laws of the shell take as long as a layer.
set_source_files_properties(model/shell_section.cpp PROPERTIES UNITY_GROUP shell_laws)

# Open CASCADE takes longer to load than a small analysis to run, so one rank loads it when a file needs it.
if(SPLINEDYN_OPENCASCADE)
  file(GLOB cad_sources CONFIGURE_DEPENDS geometry/cad/*.cpp)
  add_library(splinedyn_cad MODULE ${cad_sources})
  target_include_directories(splinedyn_cad SYSTEM PRIVATE "${OPENCASCADE_INCLUDE_DIR}")
  target_link_libraries(splinedyn_cad PRIVATE splinedyn splinedyn_internals ${OPENCASCADE_LIBRARIES})
endif()

add_executable(splinedyn_program main.cpp)
set_target_properties(splinedyn_program PROPERTIES OUTPUT_NAME splinedyn)
target_link_libraries(splinedyn_program PRIVATE splinedyn)
if(SPLINEDYN_OPENCASCADE)
  add_dependencies(splinedyn_program splinedyn_cad)
endif()
