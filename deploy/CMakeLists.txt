# What `cmake --install` installs, and the Debian package that `cpack` makes of it.
include(GNUInstallDirs)

add_custom_command(
  OUTPUT paradj.1.gz
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/make-manual $<TARGET_FILE:paradj> paradj.1.gz
  DEPENDS paradj package/make-manual
  COMMENT "Writing the manual page")
add_custom_target(manual ALL DEPENDS paradj.1.gz)

# The prefix is settled only when installing, so the file finds the header from its own place.
file(RELATIVE_PATH include_from_pkgconfig ${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(package/paradj.pc.in paradj.pc @ONLY)

install(TARGETS paradj)
install(PROGRAMS cloud/paradj-autoscale TYPE BIN)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/paradj TYPE INCLUDE)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/paradj.pc DESTINATION ${CMAKE_INSTALL_DATADIR}/pkgconfig)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/paradj.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES package/completion.bash RENAME paradj
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/examples slurm/ DESTINATION ${CMAKE_INSTALL_DATADIR}/paradj
        USE_SOURCE_PERMISSIONS PATTERN "*.out" EXCLUDE PATTERN "*.so" EXCLUDE)
install(FILES systemd/paradj-broker.service systemd/paradj-worker.service
        DESTINATION lib/systemd/system)
install(FILES systemd/sysusers.conf RENAME paradj.conf DESTINATION lib/sysusers.d)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The paradj project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "parallel-in-time adjoint gradients and optimisation")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Computes gradients and optimal controls of differential equations, on one
machine or on a pool of workers that may join and leave while a job runs.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# dpkg-shlibdeps cannot see the libraries that are loaded only when a job needs them.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "liblbfgsb0, libmatio11, libmicrohttpd12, libzip4")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, curl")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/package/postinst
                                       ${CMAKE_CURRENT_SOURCE_DIR}/package/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
