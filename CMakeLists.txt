cmake_minimum_required(VERSION 3.18)
project(dgsolve VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "High-order discontinuous Galerkin solver for advection and diffusion")

set(DGSOLVE_ARCH native CACHE STRING "Processor to build for: a value of -march, such as x86-64-v3")
set(DGSOLVE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
option(DGSOLVE_FIXED_SIZES "Compile kernels with fixed loop bounds for degrees 1 to 12" ON)
option(DGSOLVE_NETCDF "Read NetCDF files, if the library is found" ON)
option(DGSOLVE_WERROR "Treat warnings as errors" OFF)
option(DGSOLVE_TESTS "Build the tests" ON)
option(DGSOLVE_ALL_TESTS "Add the tests that are slow, or need root, ParaView, SLURM or Gmsh" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON) # libraries from modules are found without them
include(GNUInstallDirs)

# Multiply-adds are fused only where the source says so: two copies of a formula then round alike.
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -ffp-contract=off -fno-math-errno)
add_compile_options($<$<C_COMPILER_ID:Clang>:-Wno-pass-failed>) # `omp simd` is a hint, which Clang cannot always take
add_compile_definitions(_GNU_SOURCE)
if(DGSOLVE_WERROR)
  add_compile_options(-Werror)
endif()
if(DGSOLVE_SANITIZE)
  add_compile_options(-fsanitize=${DGSOLVE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -g1 -O1)
  add_compile_definitions(always_inline=unused) # every copy of a template with its checks takes minutes to compile
  add_link_options(-fsanitize=${DGSOLVE_SANITIZE})
endif()

find_package(MPI REQUIRED COMPONENTS C)
find_package(OpenMP REQUIRED COMPONENTS C)
find_package(PkgConfig)

add_subdirectory(core)
add_subdirectory(io)
add_subdirectory(app)
add_subdirectory(postprocess)
add_subdirectory(docs)
if(DGSOLVE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

install(DIRECTORY inputs DESTINATION ${CMAKE_INSTALL_DATADIR}/dgsolve USE_SOURCE_PERMISSIONS
        REGEX "[.]out([.][0-9]+)?$" EXCLUDE)

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_FILE_NAME ${PROJECT_NAME}-${PROJECT_VERSION}-${CMAKE_SYSTEM_PROCESSOR}-${DGSOLVE_ARCH})
set(CPACK_PACKAGE_CONTACT "The dgsolve project")
set(CPACK_PACKAGE_DESCRIPTION "The solver, its operator library, benchmark and plotting tool, for -march=${DGSOLVE_ARCH}.")
set(CPACK_STRIP_FILES ON)
set(CPACK_SOURCE_IGNORE_FILES "/[.]git/" "/build[^/]*/" "[.]out([.][0-9]+)?/")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS mpi-default-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libhypre-dev, mpi-default-dev, python3-h5py, python3-matplotlib")
include(CPack)
