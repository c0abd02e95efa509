cmake_minimum_required(VERSION 3.25)
project(convert_a_file LANGUAGES CXX)

find_package(segsurf 0.5 REQUIRED)
add_executable(convert_a_file main.cpp)
target_link_libraries(convert_a_file PRIVATE segsurf::segsurf)
