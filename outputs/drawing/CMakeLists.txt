# Loaded only to draw: see artist.h.
add_library(segsurf_drawing MODULE)
segsurf_sources(segsurf_drawing)
target_include_directories(segsurf_drawing PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(segsurf_drawing PRIVATE Eigen3::Eigen fmt::fmt Embree PkgConfig::Pango)
target_compile_options(segsurf_drawing PRIVATE $<IF:$<CONFIG:Debug,Sanitize>,-O1,-O3> -fno-math-errno)
set_target_properties(segsurf_drawing PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
