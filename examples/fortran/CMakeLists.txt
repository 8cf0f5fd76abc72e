# A project of its own, which uses an installed gmls. It builds as examples/embed does.
cmake_minimum_required(VERSION 3.22)
project(laplacian LANGUAGES Fortran)

find_package(gmls 0.1 REQUIRED COMPONENTS c)

add_executable(laplacian laplacian.f90)
target_link_libraries(laplacian PRIVATE gmls::c)

enable_testing()
add_test(NAME laplacian COMMAND laplacian)
