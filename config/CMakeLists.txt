segsurf_library(segsurf_config)
segsurf_optimise_lightly(segsurf_config)
target_link_libraries(segsurf_config PUBLIC segsurf_outputs PRIVATE PkgConfig::Crypt yaml-cpp)
