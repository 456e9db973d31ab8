# fuzz_NAME.c is a libFuzzer harness, built by Clang with DGSOLVE_SANITIZE. Its test is a short, seeded run;
# for a long one, start the program on the folders that `ctest -V -R fuzz/NAME` shows.
# Only the parsers are traced, in a copy of their own: tracing would slow every other test.
file(GLOB_RECURSE parsers CONFIGURE_DEPENDS
     ${PROJECT_SOURCE_DIR}/core/formula/*.c ${PROJECT_SOURCE_DIR}/core/import/*.c
     ${PROJECT_SOURCE_DIR}/io/case/*.c ${PROJECT_SOURCE_DIR}/io/gmsh/*.c ${PROJECT_SOURCE_DIR}/io/data/csv*.c
     ${PROJECT_SOURCE_DIR}/io/data/rows.c ${PROJECT_SOURCE_DIR}/io/data/fields.c)
add_library(dg_traced OBJECT ${parsers})
target_compile_options(dg_traced PRIVATE -fsanitize=fuzzer-no-link)
target_link_libraries(dg_traced PUBLIC dg_io)
set_target_properties(dg_traced PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

function(dg_add_fuzzer name runs)
  add_executable(fuzz_${name} fuzz_${name}.c)
  target_link_libraries(fuzz_${name} PRIVATE dg_traced)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  set(found ${CMAKE_CURRENT_BINARY_DIR}/${name})
  file(MAKE_DIRECTORY ${found})
  dg_add_test(fuzz/${name} fuzz_${name} -seed=1 -runs=${runs} -max_total_time=15 -timeout=20 -verbosity=0
              ${found} ${ARGN})
endfunction()

set(words -dict=${CMAKE_CURRENT_SOURCE_DIR}/words.dict)
dg_add_fuzzer(formula 200000 ${words} -max_len=256)
dg_add_fuzzer(case 50000 ${words} -max_len=4096 ${CMAKE_CURRENT_SOURCE_DIR}/../data/case ${PROJECT_SOURCE_DIR}/inputs)
dg_add_fuzzer(gmsh 50000 ${CMAKE_CURRENT_SOURCE_DIR}/../data/gmsh)
dg_add_fuzzer(csv 50000 -max_len=512 ${CMAKE_CURRENT_SOURCE_DIR}/../data/csv)
