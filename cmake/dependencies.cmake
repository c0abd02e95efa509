# What the libraries need to be built: those that they link, and those that are only headers.
include(${CMAKE_CURRENT_LIST_DIR}/library_dependencies.cmake)

find_package(Boost 1.74 REQUIRED)
find_path(NANOFLANN_HEADER nanoflann.hpp REQUIRED)
set(CGAL_DO_NOT_WARN_ABOUT_CMAKE_BUILD_TYPE ON)
set(CGAL_DATA_DIR unused)
find_package(CGAL REQUIRED)
