add_executable(segsurf)
segsurf_sources(segsurf ALONE main.cpp)
segsurf_optimise_lightly(segsurf)
target_link_libraries(segsurf PRIVATE segsurf_server CLI11::CLI11)
set_target_properties(segsurf PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Loaded only to write STEP: see pipeline/formats/step.h.
add_library(segsurf_step MODULE ../pipeline/formats/step_module.cpp)
target_include_directories(segsurf_step PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(segsurf_step PRIVATE Eigen3::Eigen OpenCascade)
set_target_properties(segsurf_step PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_dependencies(segsurf segsurf_step segsurf_drawing)
