include(${CMAKE_CURRENT_LIST_DIR}/library_dependencies.cmake)

find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_path(NANOFLANN_HEADER nanoflann.hpp REQUIRED)
find_package(spdlog REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(yaml-cpp REQUIRED)
pkg_check_modules(Postgres REQUIRED IMPORTED_TARGET libpq)
pkg_check_modules(Systemd REQUIRED IMPORTED_TARGET libsystemd)

set(CGAL_DO_NOT_WARN_ABOUT_CMAKE_BUILD_TYPE ON)
set(CGAL_DATA_DIR unused)
find_package(CGAL REQUIRED)
