set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# All of this holds for our folders alone, also in another project's build.
if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release)
elseif(NOT CMAKE_BUILD_TYPE)
  add_compile_options($<$<CONFIG:>:-O2>)
  add_compile_definitions($<$<CONFIG:>:NDEBUG>)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_FLAGS_SANITIZE "-O0 -gdwarf-4 -g1 -DEIGEN_NO_DEBUG -D_GLIBCXX_ASSERTIONS")

# GCC 12 reports copies that cannot overlap inside std::string (its bug 105329).
# It also takes the sources in a unit (see below) for headers, and warns of their unnamed namespaces.
add_compile_options(-Wall -Wextra $<$<BOOL:${SEGSURF_WERROR}>:-Werror> -Wno-missing-field-initializers
  "$<$<CXX_COMPILER_ID:GNU>:-Wno-restrict;-Wno-subobject-linkage>")
add_link_options(LINKER:--as-needed)

# The presets use Clang for these, since it instruments about twice as fast as GCC.
if(SEGSURF_SANITIZE)
  # No path names the checkout, so that ccache serves them all. It notices a change in the list only
  # under that option's older name.
  file(RELATIVE_PATH ignores ${CMAKE_BINARY_DIR} ${CMAKE_CURRENT_LIST_DIR}/sanitizer_ignores.txt)
  add_compile_options(-fsanitize=${SEGSURF_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer
    -fsanitize-blacklist=${ignores} -fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)
  add_link_options(-fsanitize=${SEGSURF_SANITIZE} -fuse-ld=lld)
  if(SEGSURF_SANITIZE MATCHES "address|thread")
    string(TOUPPER ${CMAKE_MATCH_0} sanitizer)
    add_compile_definitions(SEGSURF_${sanitizer}_SANITIZER)
  endif()
endif()

# The counters live in mapped files, so that a process that is killed has counted too.
if(SEGSURF_COVERAGE)
  set(counting -fprofile-instr-generate=${PROJECT_BINARY_DIR}/counts/%c%m.profraw)
  add_compile_options(${counting} -fcoverage-mapping "SHELL:-mllvm -runtime-counter-relocation"
    -fprofile-list=${CMAKE_CURRENT_LIST_DIR}/coverage_ignores.txt)
  add_link_options(${counting} -fuse-ld=lld)
endif()

# Gives a target all the sources under the current folder.
#
# Reading Eigen, DCMTK and the standard library takes most of a small file's compile time, so each
# subfolder is compiled as one unit: names in unnamed namespaces must be unique within it. The files
# that follow ALONE are compiled by themselves. With WHOLE_TREES, a unit has its folder's subfolders too.
function(segsurf_sources target)
  cmake_parse_arguments(PARSE_ARGV 1 arg WHOLE_TREES "" "ALONE;EXCLUDE")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
  foreach(pattern IN LISTS arg_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX ${pattern})
  endforeach()
  target_sources(${target} PRIVATE ${sources})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  list(REMOVE_ITEM sources ${arg_ALONE})
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    if(arg_WHOLE_TREES)
      string(REGEX REPLACE "/.*" "" folder ${folder})
    endif()
    string(MAKE_C_IDENTIFIER "all_${folder}" group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# For code that waits for disks, databases and peers. It compiles in a quarter less time.
function(segsurf_optimise_lightly target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()

function(segsurf_library name)
  add_library(${name} STATIC)
  segsurf_sources(${name} ${ARGN})
  target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_features(${name} PUBLIC cxx_std_20)
endfunction()
