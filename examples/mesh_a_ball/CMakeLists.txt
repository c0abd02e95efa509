cmake_minimum_required(VERSION 3.25)
project(mesh_a_ball LANGUAGES C CXX)

find_package(segsurf 0.1 REQUIRED)
add_executable(mesh_a_ball main.cpp)
target_link_libraries(mesh_a_ball PRIVATE segsurf::dicom)
