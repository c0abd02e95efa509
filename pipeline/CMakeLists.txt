# Highway compiles its users once for each instruction set.
segsurf_library(segsurf_pipeline ALONE
  certify/leaf_pairs.cpp methods/lattice/star.cpp volume/bit_runs.cpp
  base/version.cpp certify/exact.cpp certify/hausdorff.cpp correct/subtract.cpp formats/itk_volume.cpp
  methods/ram/poisson.cpp methods/ram/refine.cpp
  EXCLUDE step_module ${SEGSURF_UNSANITIZED})
if(SEGSURF_UNSANITIZED)
  target_link_libraries(segsurf_pipeline PRIVATE ${PROJECT_SOURCE_DIR}/build/pipeline/libsegsurf_pipeline.a)
endif()
target_link_libraries(segsurf_pipeline
  PUBLIC Eigen3::Eigen fmt::fmt
  PRIVATE TBB::tbb hwy::hwy hwy::hwy_contrib nlohmann_json::nlohmann_json PkgConfig::Zip ZLIB::ZLIB
    ICU::uc LibXml2::LibXml2 ${CMAKE_DL_LIBS})
target_compile_options(segsurf_pipeline PRIVATE $<IF:$<CONFIG:Debug,Sanitize>,-Og,-O3> -fno-math-errno)
set_source_files_properties(base/version.cpp PROPERTIES
  COMPILE_DEFINITIONS SEGSURF_VERSION="${PROJECT_VERSION}")

# Linking CGAL::CGAL would put -frounding-math on every file, so its users get it one by one.
set_source_files_properties(certify/exact.cpp certify/hausdorff.cpp PROPERTIES
  COMPILE_OPTIONS -frounding-math)
# These are little but CGAL, which takes minutes to optimise further.
set_source_files_properties(correct/subtract.cpp methods/ram/poisson.cpp methods/ram/refine.cpp
  PROPERTIES COMPILE_OPTIONS "-frounding-math;-DCGAL_NDEBUG;-g0;-O1")
target_link_libraries(segsurf_pipeline PRIVATE ${GMP_LIBRARIES} ${MPFR_LIBRARIES})

target_include_directories(segsurf_pipeline SYSTEM PRIVATE ${ITK_INCLUDE_DIRS})
target_link_libraries(segsurf_pipeline PRIVATE ${ITK_LIBRARIES})
