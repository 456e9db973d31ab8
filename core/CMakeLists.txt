find_path(P4EST_INCLUDE_DIR p4est.h REQUIRED)
find_library(P4EST_LIBRARY p4est REQUIRED)
find_library(SC_LIBRARY sc REQUIRED)
set(p4est_libraries ${P4EST_LIBRARY} ${SC_LIBRARY})
# An archive does not say what it needs: zlib, and Jansson if libsc found that when it was built.
if(p4est_libraries MATCHES "[.]a(;|$)")
  find_package(ZLIB REQUIRED)
  list(APPEND p4est_libraries ZLIB::ZLIB)
  find_library(JANSSON_LIBRARY jansson)
  if(JANSSON_LIBRARY)
    list(APPEND p4est_libraries ${JANSSON_LIBRARY})
  endif()
endif()

# The installed header must know the SIMD width that kernels/sizes.h picks for this processor.
separate_arguments(user_flags NATIVE_COMMAND "${CMAKE_C_FLAGS}")
execute_process(COMMAND ${CMAKE_C_COMPILER} ${user_flags} -march=${DGSOLVE_ARCH} -dM -E
                        ${CMAKE_CURRENT_SOURCE_DIR}/kernels/sizes.h OUTPUT_VARIABLE macros)
if(NOT macros MATCHES "DG_SIMD_BYTES ([0-9]+)")
  message(FATAL_ERROR "The compiler refuses -march=${DGSOLVE_ARCH}. Set DGSOLVE_ARCH to a value that it knows.")
endif()
set(DG_VEC_BYTES ${CMAKE_MATCH_1})
configure_file(include/dgsolve_config.h.in ${PROJECT_BINARY_DIR}/include/dgsolve_config.h)

add_library(dg_core_settings INTERFACE)
target_include_directories(dg_core_settings INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/include)
target_include_directories(dg_core_settings SYSTEM INTERFACE ${P4EST_INCLUDE_DIR})
target_compile_options(dg_core_settings INTERFACE -march=${DGSOLVE_ARCH})
target_compile_definitions(dg_core_settings INTERFACE DG_HAVE_FIXED_SIZES=$<BOOL:${DGSOLVE_FIXED_SIZES}>)
target_link_libraries(dg_core_settings INTERFACE MPI::MPI_C OpenMP::OpenMP_C ${p4est_libraries} m)

# NAME.c is compiled once. NAME.real.c is compiled for double and for float (kernels/simd.h).
# NAME.sized.c is too, each with run-time and with fixed loop bounds (kernels/sizes.h).
file(GLOB_RECURSE all_sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE real_sources CONFIGURE_DEPENDS *.real.c)
file(GLOB_RECURSE sized_sources CONFIGURE_DEPENDS *.sized.c)

add_library(dg_core STATIC ${all_sources})
target_link_libraries(dg_core PUBLIC dg_core_settings)

# Without hypre, the solver's coarsest level is factorized, which is slower on large meshes.
option(DGSOLVE_HYPRE "Use hypre, if it is found" ON)
if(DGSOLVE_HYPRE)
  find_path(HYPRE_INCLUDE_DIR HYPRE_parcsr_ls.h PATH_SUFFIXES hypre)
  find_library(HYPRE_LIBRARY HYPRE)
endif()
if(DGSOLVE_HYPRE AND HYPRE_INCLUDE_DIR AND HYPRE_LIBRARY)
  set(hypre_definitions DG_HAVE_HYPRE)
  if(HYPRE_LIBRARY MATCHES "[.]a$")
    target_link_libraries(dg_core PUBLIC ${HYPRE_LIBRARY})
  else()
    get_filename_component(hypre_file ${HYPRE_LIBRARY} REALPATH) # the name with the version
    list(APPEND hypre_definitions DG_HYPRE_FILE="${hypre_file}")
    target_link_libraries(dg_core PUBLIC ${CMAKE_DL_LIBS})
  endif()
  set_source_files_properties(linear/amg.c linear/hypre.c PROPERTIES COMPILE_DEFINITIONS "${hypre_definitions}"
                              COMPILE_OPTIONS "-isystem;${HYPRE_INCLUDE_DIR}")
else()
  message(STATUS "Building without hypre: steady and implicit solves on large meshes will be slower")
endif()

function(dg_add_variant name)
  cmake_parse_arguments(VARIANT "" "" "DEFINE;SOURCES" ${ARGN})
  if(VARIANT_SOURCES)
    add_library(${name} OBJECT ${VARIANT_SOURCES})
    target_compile_definitions(${name} PRIVATE ${VARIANT_DEFINE})
    target_link_libraries(${name} PRIVATE dg_core_settings)
    target_sources(dg_core PRIVATE $<TARGET_OBJECTS:${name}>)
  endif()
endfunction()

dg_add_variant(dg_core_float DEFINE DG_SINGLE SOURCES ${real_sources} ${sized_sources})
if(DGSOLVE_FIXED_SIZES)
  dg_add_variant(dg_core_double_fixed DEFINE DG_FIXED SOURCES ${sized_sources})
  dg_add_variant(dg_core_float_fixed DEFINE DG_SINGLE DG_FIXED SOURCES ${sized_sources})
endif()

add_subdirectory(library)
