# The launcher in the build folder runs the sources. The installed one finds the package from its own place.
set(DGPOST_PATH ${CMAKE_CURRENT_SOURCE_DIR})
configure_file(launcher.sh ${PROJECT_BINARY_DIR}/dgpost @ONLY)
file(RELATIVE_PATH DGPOST_PATH ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/dgsolve/python)
configure_file(launcher.sh installed/dgpost @ONLY)

install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/installed/dgpost TYPE BIN)
install(DIRECTORY dgpost DESTINATION ${CMAKE_INSTALL_DATADIR}/dgsolve/python PATTERN __pycache__ EXCLUDE)
