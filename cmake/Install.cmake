# What `cmake --install` and CPack lay down.

include(CMakePackageConfigHelpers)

set(plot_source "${PROJECT_SOURCE_DIR}/src/plot/splinedyn_plot.py")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${plot_source}")
file(READ "${plot_source}" plot_text)
if(SPLINEDYN_PYTHON)
  string(REPLACE "#!/usr/bin/env python3" "#!${SPLINEDYN_PYTHON}" plot_text "${plot_text}")
endif()
file(WRITE "${PROJECT_BINARY_DIR}/splinedyn-plot" "${plot_text}")
file(CHMOD "${PROJECT_BINARY_DIR}/splinedyn-plot"
     PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

set(installed splinedyn splinedyn_program)
if(TARGET splinedyn_cad)
  list(APPEND installed splinedyn_cad)
  install(TARGETS splinedyn_cad LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()
file(RELATIVE_PATH to_library "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
set_target_properties(${installed} PROPERTIES INSTALL_RPATH "$ORIGIN;$ORIGIN/${to_library}" INSTALL_RPATH_USE_LINK_PATH ON)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/splinedyn)
install(TARGETS splinedyn EXPORT splinedynTargets)
install(TARGETS splinedyn_program)
install(PROGRAMS "${PROJECT_BINARY_DIR}/splinedyn-plot" TYPE BIN)
install(DIRECTORY include/ "${PROJECT_BINARY_DIR}/include/" TYPE INCLUDE)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/splinedyn PATTERN paper EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC)
install(EXPORT splinedynTargets NAMESPACE splinedyn:: DESTINATION ${package_dir})
configure_package_config_file(cmake/splinedynConfig.cmake.in splinedynConfig.cmake INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(splinedynConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/splinedynConfig.cmake" "${PROJECT_BINARY_DIR}/splinedynConfigVersion.cmake"
        DESTINATION ${package_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The splinedyn developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3-matplotlib, libxsimd-dev")
include(CPack)
