cmake_minimum_required(VERSION 3.25)
# ITK's CMake package needs the C language enabled.
project(segsurf VERSION 0.7.0 LANGUAGES C CXX
  DESCRIPTION "A DICOM node that turns voxel segmentations into certified surfaces")

option(SEGSURF_PROGRAM "Build and install the program, and not only the libraries" ${PROJECT_IS_TOP_LEVEL})
option(SEGSURF_TESTS "Build the tests" OFF)
option(SEGSURF_WERROR "Treat warnings as errors" OFF)
option(SEGSURF_COVERAGE "Count which lines and branches run, with Clang" OFF)
set(SEGSURF_SANITIZE "" CACHE STRING "The value for Clang's -fsanitize=, such as address,undefined")
set(SEGSURF_UNSANITIZED "" CACHE STRING
  "Patterns of whole units in pipeline/ that a sanitizer's build takes from the release in build/")

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)

add_subdirectory(pipeline)
add_subdirectory(dicom)
add_subdirectory(conversion)
add_subdirectory(outputs)
add_subdirectory(library)
if(NOT SEGSURF_PROGRAM)
  return()
endif()

include(cmake/program_dependencies.cmake)
add_subdirectory(outputs/drawing)
add_subdirectory(config)
add_subdirectory(server)
add_subdirectory(cli)
include(cmake/install.cmake)
if(SEGSURF_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(SEGSURF_SANITIZE MATCHES fuzzer)
  add_subdirectory(tests/fuzz)
endif()

add_executable(queue_costs EXCLUDE_FROM_ALL bench/queue_costs.cpp)
target_link_libraries(queue_costs PRIVATE segsurf_server)
