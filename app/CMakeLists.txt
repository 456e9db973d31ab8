# What the programs share. A program defines dg_main; main.c alone is compiled without -march.
add_library(dg_entry OBJECT main.c)
target_include_directories(dg_entry PRIVATE ${PROJECT_SOURCE_DIR})
add_library(dg_start STATIC launch.c processor.c $<TARGET_OBJECTS:dg_entry>)
target_link_libraries(dg_start PUBLIC dg_core)

add_executable(dgsolve advice.c ballot.c console.c convergence.c dgsolve.c job.c options.c progress.c recorder.c
               report.c restart.c run.c simulation.c slurm.c)
target_compile_definitions(dgsolve PRIVATE DGSOLVE_VERSION="${PROJECT_VERSION}"
                           DGSOLVE_COMPILER="${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION}")
target_link_libraries(dgsolve PRIVATE dg_start dg_io)

add_executable(dgbench bench/arguments.c bench/dgbench.c bench/experiment.c bench/limits.c bench/operations.c
               bench/timing.c)
target_link_libraries(dgbench PRIVATE dg_start)

install(TARGETS dgsolve dgbench)
