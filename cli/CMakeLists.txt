add_executable(segsurf)
segsurf_sources(segsurf ALONE main.cpp)
target_link_libraries(segsurf PRIVATE segsurf_server CLI11::CLI11)
set_target_properties(segsurf PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
