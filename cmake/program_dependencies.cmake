# What the program needs besides.
find_package(CLI11 REQUIRED)
find_package(CURL 7.85 REQUIRED)
find_package(ICU REQUIRED COMPONENTS uc i18n)
find_path(THREE_JS build/three.module.js PATHS /usr/share/javascript/three REQUIRED)
find_package(spdlog REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(yaml-cpp REQUIRED)
pkg_check_modules(Crypt REQUIRED IMPORTED_TARGET libcrypt)
pkg_check_modules(Pango REQUIRED IMPORTED_TARGET pangocairo cairo-pdf)
pkg_check_modules(Postgres REQUIRED IMPORTED_TARGET libpq)
pkg_check_modules(Systemd REQUIRED IMPORTED_TARGET libsystemd)

# Embree's own package looks for TBB in its own way.
find_path(EMBREE_HEADERS NAMES embree4/rtcore.h embree3/rtcore.h REQUIRED)
find_library(EMBREE_LIBRARY NAMES embree4 embree3 REQUIRED)
add_library(Embree INTERFACE IMPORTED)
target_include_directories(Embree INTERFACE ${EMBREE_HEADERS})
target_link_libraries(Embree INTERFACE ${EMBREE_LIBRARY})

# Open CASCADE's own package wants all its modules installed.
find_path(OPEN_CASCADE_HEADERS STEPControl_Writer.hxx PATH_SUFFIXES opencascade REQUIRED)
# Version 7.8 renamed it.
find_library(OPEN_CASCADE_STEP NAMES TKDESTEP TKSTEP REQUIRED)
add_library(OpenCascade INTERFACE IMPORTED)
target_include_directories(OpenCascade INTERFACE ${OPEN_CASCADE_HEADERS})
target_link_libraries(OpenCascade INTERFACE
  ${OPEN_CASCADE_STEP} TKXSBase TKTopAlgo TKBRep TKGeomBase TKG3d TKG2d TKMath TKernel)
