# Highway compiles its users once for each instruction set.
segsurf_library(segsurf_pipeline ALONE
  certify/leaf_pairs.cpp methods/lattice/star.cpp volume/bit_runs.cpp
  base/version.cpp certify/exact.cpp certify/hausdorff.cpp formats/volume_file.cpp)
target_link_libraries(segsurf_pipeline
  PUBLIC Eigen3::Eigen fmt::fmt
  PRIVATE TBB::tbb hwy::hwy hwy::hwy_contrib nlohmann_json::nlohmann_json PkgConfig::Zip ZLIB::ZLIB)
target_compile_options(segsurf_pipeline PRIVATE $<$<CONFIG:Release>:-O3> -fno-math-errno)
set_source_files_properties(base/version.cpp PROPERTIES
  COMPILE_DEFINITIONS SEGSURF_VERSION="${PROJECT_VERSION}")

# Linking CGAL::CGAL would put -frounding-math on every file, so its users get it one by one.
set_source_files_properties(certify/exact.cpp certify/hausdorff.cpp PROPERTIES
  COMPILE_OPTIONS -frounding-math)
target_link_libraries(segsurf_pipeline PRIVATE ${GMP_LIBRARIES} ${MPFR_LIBRARIES})

target_include_directories(segsurf_pipeline SYSTEM PRIVATE ${ITK_INCLUDE_DIRS})
target_link_libraries(segsurf_pipeline PRIVATE ${ITK_LIBRARIES})
