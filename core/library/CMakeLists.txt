# libdgsolve: the installed interface. It takes what it needs from dg_core, and shows only exports.map.
add_library(dg_library SHARED domain.c operator.c steady.c vector.c)
add_library(dgsolve::dgsolve ALIAS dg_library)
set_target_properties(dg_library PROPERTIES OUTPUT_NAME dgsolve EXPORT_NAME dgsolve VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_options(dg_library PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
if(NOT DGSOLVE_SANITIZE AND NOT CMAKE_C_FLAGS MATCHES sanitize) # a sanitizer's symbols come from the program
  target_link_options(dg_library PRIVATE LINKER:--no-undefined)
endif()
target_link_libraries(dg_library PRIVATE dg_core PUBLIC MPI::MPI_C m)
target_include_directories(dg_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/core/include>
                           $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)
# A user's work at quadrature points should have the library's vector instructions.
target_compile_options(dg_library INTERFACE -march=${DGSOLVE_ARCH})

install(TARGETS dg_library EXPORT dgsolve-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ../include/dgsolve.h ../include/dgsolve_types.h ${PROJECT_BINARY_DIR}/include/dgsolve_config.h
        TYPE INCLUDE)

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/dgsolve)
write_basic_package_version_file(dgsolve-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT dgsolve-targets NAMESPACE dgsolve:: DESTINATION ${package_folder})
install(FILES dgsolve-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/dgsolve-config-version.cmake
        DESTINATION ${package_folder})

# The pkg-config file finds the rest from its own place, so a prefix can move.
file(RELATIVE_PATH to_headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(dgsolve.pc.in dgsolve.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/dgsolve.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
