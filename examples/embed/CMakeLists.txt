# A project of its own, which uses an installed gmls:
#   cmake -S examples/embed -B build-embed -DCMAKE_PREFIX_PATH=PREFIX
#   cmake --build build-embed && ctest --test-dir build-embed
cmake_minimum_required(VERSION 3.22)
project(embed LANGUAGES CXX)

find_package(gmls 0.1 REQUIRED COMPONENTS core)

add_executable(embed main.cpp)
target_link_libraries(embed PRIVATE gmls::core)

enable_testing()
add_test(NAME embed COMMAND embed)
