set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "The HDF5 found is serial. Install the MPI version, or point HDF5_ROOT at it, "
                      "then configure in an empty build folder.")
endif()
find_package(ZLIB REQUIRED)
find_path(YAML_INCLUDE_DIR yaml.h REQUIRED)
find_library(YAML_LIBRARY yaml REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(dg_io STATIC ${sources})
target_include_directories(dg_io SYSTEM PUBLIC ${HDF5_C_INCLUDE_DIRS} ${YAML_INCLUDE_DIR})
target_link_libraries(dg_io PUBLIC dg_core ${HDF5_C_LIBRARIES} ${YAML_LIBRARY} ZLIB::ZLIB)
