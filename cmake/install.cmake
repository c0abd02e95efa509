# Two components: `runtime`, which is also the .deb, and `development`.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS segsurf COMPONENT runtime)
install(TARGETS segsurf_step segsurf_drawing LIBRARY DESTINATION lib/segsurf COMPONENT runtime)
install(FILES docs/segsurf.1 TYPE MAN RENAME man1/segsurf.1 COMPONENT runtime)
install(FILES README.md CHANGELOG.md LICENSE config/segsurf.example.yaml TYPE DOC COMPONENT runtime)
install(DIRECTORY docs TYPE DOC COMPONENT runtime PATTERN *.1 EXCLUDE)
install(FILES systemd/segsurf.conf DESTINATION lib/sysusers.d COMPONENT runtime)

# The unit names paths, and the prefix may be chosen as late as the installation. A configuration that
# is already there stays.
install(CODE "set(source [[${PROJECT_SOURCE_DIR}]])" COMPONENT runtime)
install(CODE [[
  set(bindir "${CMAKE_INSTALL_PREFIX}/bin")
  set(sysconfdir "${CMAKE_INSTALL_PREFIX}/etc")
  if(CMAKE_INSTALL_PREFIX MATCHES "^/usr(/local)?/?$")
    set(sysconfdir /etc)
  endif()
  configure_file("${source}/systemd/segsurf.service.in"
    "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/lib/systemd/system/segsurf.service" @ONLY)
  if(NOT EXISTS "$ENV{DESTDIR}${sysconfdir}/segsurf/segsurf.yaml")
    configure_file("${source}/config/segsurf.example.yaml"
      "$ENV{DESTDIR}${sysconfdir}/segsurf/segsurf.yaml" COPYONLY)
  endif()
]] COMPONENT runtime)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/segsurf)
foreach(name pipeline dicom conversion outputs public)
  set_target_properties(segsurf_${name} PROPERTIES EXPORT_NAME ${name})
  install(TARGETS segsurf_${name} EXPORT segsurfTargets ARCHIVE COMPONENT development
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/segsurf)
endforeach()
set_target_properties(segsurf_public PROPERTIES EXPORT_NAME segsurf)
install(FILES library/include/segsurf.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/segsurf COMPONENT development)
file(STRINGS cmake/released_headers.txt headers REGEX "^[^#]")
foreach(header IN LISTS headers)
  cmake_path(GET header PARENT_PATH folder)
  install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/segsurf/${folder} COMPONENT development)
endforeach()
install(EXPORT segsurfTargets NAMESPACE segsurf:: DESTINATION ${package_folder} COMPONENT development)
write_basic_package_version_file(segsurfConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/segsurfConfig.cmake cmake/library_dependencies.cmake
  ${PROJECT_BINARY_DIR}/segsurfConfigVersion.cmake DESTINATION ${package_folder} COMPONENT development)

set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} segsurf runtime /)
set(CPACK_PACKAGE_CONTACT "The segsurf maintainers")
set(CPACK_PACKAGE_DESCRIPTION "It receives voxel segmentations by C-STORE, meshes them, and sends\nSurface Segmentations back. It is not a certified medical device.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "ca-certificates, fonts-dejavu-core, passwd, procps")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "fonts-noto-core, fonts-noto-cjk")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/debian/*)
include(CPack)
