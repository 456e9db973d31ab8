# find_package(dgsolve) gives the target dgsolve::dgsolve. The project must enable C, as MPI's package asks.
include(CMakeFindDependencyMacro)
find_dependency(MPI COMPONENTS C)
include(${CMAKE_CURRENT_LIST_DIR}/dgsolve-targets.cmake)
