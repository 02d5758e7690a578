include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/mdlgbc)
install(TARGETS mdlgbc mdlgbc_library EXPORT mdlgbc INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY core/include/ api/cpp/include/ TYPE INCLUDE)
install(EXPORT mdlgbc NAMESPACE mdlgbc:: FILE mdlgbcTargets.cmake DESTINATION ${package_folder})
configure_package_config_file(cmake/mdlgbcConfig.cmake.in mdlgbcConfig.cmake
  INSTALL_DESTINATION ${package_folder})
# Every release keeps the interface of all earlier ones.
write_basic_package_version_file(mdlgbcConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/mdlgbcConfig.cmake ${PROJECT_BINARY_DIR}/mdlgbcConfigVersion.cmake
  DESTINATION ${package_folder})
if(TARGET mdlgbc_cli)
  install(TARGETS mdlgbc_cli)
endif()
