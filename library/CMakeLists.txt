segsurf_library(segsurf_public)
target_include_directories(segsurf_public PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(segsurf_public PRIVATE segsurf_conversion segsurf_outputs)

# The names are the same in a build tree as in the installed package.
add_library(segsurf::segsurf ALIAS segsurf_public)
add_library(segsurf::pipeline ALIAS segsurf_pipeline)
add_library(segsurf::dicom ALIAS segsurf_dicom)
