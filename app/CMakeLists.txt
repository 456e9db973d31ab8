# What the programs share. A program defines dg_main; main.c alone is compiled without -march.
add_library(dg_entry OBJECT start/main.c)
target_include_directories(dg_entry PRIVATE ${PROJECT_SOURCE_DIR})
add_library(dg_start STATIC start/launch.c start/processor.c $<TARGET_OBJECTS:dg_entry>)
target_link_libraries(dg_start PUBLIC dg_core)

file(GLOB sources CONFIGURE_DEPENDS dgsolve/*.c)
add_executable(dgsolve ${sources})
target_compile_definitions(dgsolve PRIVATE DGSOLVE_VERSION="${PROJECT_VERSION}"
                           DGSOLVE_COMPILER="${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION}")
target_link_libraries(dgsolve PRIVATE dg_start dg_io)

file(GLOB sources CONFIGURE_DEPENDS dgbench/*.c)
add_executable(dgbench ${sources})
target_link_libraries(dgbench PRIVATE dg_start)

install(TARGETS dgsolve dgbench)

# The program prints the schema. One built for another processor cannot, and is installed without it.
set(schema ${PROJECT_BINARY_DIR}/case.schema.json)
install(CODE "
  execute_process(COMMAND \"$<TARGET_FILE:dgsolve>\" --json-schema OUTPUT_VARIABLE text RESULT_VARIABLE failed)
  if(NOT failed)
    file(WRITE \"${schema}\" \"\${text}\")
  endif()")
install(FILES ${schema} DESTINATION ${CMAKE_INSTALL_DATADIR}/dgsolve OPTIONAL)
