find_package(GTest REQUIRED)
include(GoogleTest)

add_executable(segsurf_tests)
segsurf_sources(segsurf_tests ALONE support/oracle.cpp pipeline/step_test.cpp EXCLUDE ^fuzz/ ^system/)
set_source_files_properties(support/oracle.cpp PROPERTIES COMPILE_OPTIONS -frounding-math)
target_compile_options(segsurf_tests PRIVATE -O1)
find_path(GDCM_HEADERS gdcmSurfaceReader.h PATH_SUFFIXES gdcm-3.0 REQUIRED)
target_include_directories(segsurf_tests SYSTEM PRIVATE ${GDCM_HEADERS})
target_link_libraries(segsurf_tests PRIVATE segsurf_server segsurf_public GTest::gmock hwy::hwy OpenCascade
  gdcmMSFF gdcmDSED gdcmCommon ${GMP_LIBRARIES} ${MPFR_LIBRARIES})
gtest_discover_tests(segsurf_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES TEST_FILTER -*/Postgres)

# Preloaded into the program to make system calls fail.
add_library(faults MODULE system/support/faults.cpp)
target_compile_options(faults PRIVATE -fno-sanitize=all)

# The system tests drive the program and real peers. Debian's Python has the packages for them.
file(GLOB system_tests CONFIGURE_DEPENDS system/test_*.py)
foreach(file IN LISTS system_tests)
  cmake_path(GET file STEM name)
  string(REPLACE "test_" "System." name ${name})
  add_test(NAME ${name} COMMAND /usr/bin/python3 -B -m pytest -q -p no:cacheprovider ${file})
  set_tests_properties(${name} PROPERTIES COST 100 SKIP_RETURN_CODE 5
    ENVIRONMENT "SEGSURF_BUILD=${PROJECT_BINARY_DIR};SEGSURF_SANITIZE=${SEGSURF_SANITIZE}")
endforeach()

# These programs are linked elsewhere. Listing them here shows them to clang-tidy.
if(NOT SEGSURF_SANITIZE)
  file(GLOB fuzz_targets CONFIGURE_DEPENDS fuzz/*.cpp)
  file(GLOB examples CONFIGURE_DEPENDS ../examples/*/main.cpp)
  add_library(other_programs OBJECT EXCLUDE_FROM_ALL ${fuzz_targets} ${examples})
  target_link_libraries(other_programs PRIVATE segsurf_server segsurf_public)
endif()
