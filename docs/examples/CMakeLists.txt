# Builds the examples against an installed dgsolve:
#   cmake -S . -B build -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.18)
project(dgsolve_examples LANGUAGES C)

if(NOT TARGET dgsolve::dgsolve)
  find_package(dgsolve 1.0 REQUIRED)
endif()

foreach(example poisson shallow_water)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} PRIVATE dgsolve::dgsolve)
endforeach()
