find_package(CLI11 REQUIRED)
find_package(hwy REQUIRED)
find_package(LAPACKE REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

file(GLOB bench_sources CONFIGURE_DEPENDS bench/*.cpp)
add_executable(gmls-bench ${bench_sources})
gmls_internal_target(gmls-bench)
gmls_compile_together(gmls-bench all bench/*.cpp)
target_include_directories(gmls-bench SYSTEM PRIVATE ${NANOFLANN_INCLUDE_DIR})
target_link_libraries(gmls-bench PRIVATE gmls::core CLI11::CLI11 hwy::hwy LAPACKE::LAPACKE
                                         OpenMP::OpenMP_CXX)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(gmls ${cli_sources})
gmls_internal_target(gmls)
gmls_compile_together(gmls all cli/*.cpp)
target_link_libraries(gmls PRIVATE gmls::io CLI11::CLI11 nlohmann_json::nlohmann_json)
