find_path(CMOCKA_INCLUDE_DIR cmocka.h)
find_library(CMOCKA_LIBRARY cmocka)
find_program(DGSOLVE_PYTHON python3 HINTS /usr/bin)
if(NOT CMOCKA_LIBRARY OR NOT DGSOLVE_PYTHON)
  message(STATUS "No tests: they need cmocka and Python 3")
  return()
endif()

# MPI stays in shared memory and on loopback, and waits politely when ranks outnumber cores.
# Open MPI 5 reads its launcher's settings from PRTE_MCA_*.
set(test_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
    OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_mpi_yield_when_idle=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none HWLOC_COMPONENTS=-gl
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
    OMP_NUM_THREADS=2 OMP_WAIT_POLICY=passive PYTHONDONTWRITEBYTECODE=1 UBSAN_OPTIONS=print_stacktrace=1
    DGSOLVE_BUILD=${PROJECT_BINARY_DIR})

function(dg_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 600)
endfunction()

# unit/test_NAME.c is a cmocka program; unit/test_mpi_NAME.c runs on three ranks as well as on one.
file(GLOB unit_sources CONFIGURE_DEPENDS unit/test_*.c)
foreach(source ${unit_sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  list(APPEND unit_programs ${name})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_include_directories(${name} SYSTEM PRIVATE ${CMOCKA_INCLUDE_DIR})
  target_compile_definitions(${name} PRIVATE DG_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
  target_link_libraries(${name} PRIVATE dg_io ${CMOCKA_LIBRARY})
  dg_add_test(unit/${name} ${name})
  # Processes without a launcher would share a session folder, and remove it under each other.
  set_property(TEST unit/${name} APPEND PROPERTY ENVIRONMENT OMPI_MCA_orte_create_session_dirs=0)
  if(name MATCHES "^test_mpi_")
    dg_add_test(unit/${name}/3 ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:${name}>)
  endif()
endforeach()

# One test looks into the fused loop in both precisions.
add_library(chosen_kernel_float OBJECT unit/chosen_kernel.real.c)
target_compile_definitions(chosen_kernel_float PRIVATE DG_SINGLE)
target_link_libraries(chosen_kernel_float PRIVATE dg_core_settings)
target_sources(test_fused_kernels PRIVATE unit/chosen_kernel.real.c $<TARGET_OBJECTS:chosen_kernel_float>)

# The system tests preload this into dgsolve.
add_library(faults MODULE system/faults.c)
target_compile_options(faults PRIVATE -fno-sanitize=all -U_FORTIFY_SOURCE)
target_link_options(faults PRIVATE -fno-sanitize=all)
target_link_libraries(faults PRIVATE MPI::MPI_C ${CMAKE_DL_LIBS})

# system/test_NAME.py runs the programs as a user does, under pytest. So does full/test_NAME.py, but it
# is slow, or needs root or large packages.
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} system/test_*.py full/test_*.py)
if(NOT DGSOLVE_ALL_TESTS)
  list(FILTER scripts EXCLUDE REGEX "^full/")
endif()
foreach(script ${scripts})
  string(REGEX REPLACE "[.]py$" "" name ${script})
  dg_add_test(${name} ${DGSOLVE_PYTHON} -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/${script})
endforeach()

# The longest start first, so that no core idles at the end.
set_tests_properties(system/test_values system/test_stepping system/test_meshes PROPERTIES COST 100)

if(DGSOLVE_SANITIZE MATCHES address)
  add_library(dg_leaks OBJECT leaks.c)
  target_link_libraries(dg_leaks PRIVATE MPI::MPI_C)
  foreach(program dgsolve dgbench poisson shallow_water ${unit_programs})
    target_sources(${program} PRIVATE $<TARGET_OBJECTS:dg_leaks>)
  endforeach()
endif()
if(DGSOLVE_SANITIZE AND CMAKE_C_COMPILER_ID MATCHES Clang)
  add_subdirectory(fuzz)
endif()
