# A project of its own, which tools/test-aarch64.sh builds: the tests of the code that has SIMD
# kernels, without VTK and the program.
cmake_minimum_required(VERSION 3.22)
project(gmls_cross LANGUAGES C CXX)

set(GMLS_BUILD_IO OFF)
set(GMLS_BUILD_C OFF)
add_subdirectory(../.. gmls)
find_package(Catch2 REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS ../operators/*.cpp ../search/*.cpp ../weights/*.cpp)
add_executable(gmls-core-tests ${sources} ../support/dirichlet.cpp ../support/helpers.cpp
                               ../support/main.cpp ../../lib/src/io/input_file.cpp no_files.cpp)
target_include_directories(gmls-core-tests PRIVATE .. ../../lib/src)
target_compile_options(gmls-core-tests PRIVATE -O1)
set_target_properties(gmls-core-tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP tests)
target_link_libraries(gmls-core-tests PRIVATE gmls::core Catch2::Catch2 fmt::fmt hwy::hwy)
