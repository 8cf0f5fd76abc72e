find_package(CLI11 REQUIRED)
find_package(hwy REQUIRED)
find_package(LAPACKE REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
gmls_require_version(CLI11 "${CLI11_VERSION}")

file(GLOB bench_sources CONFIGURE_DEPENDS bench/*.cpp)
add_executable(gmls-bench ${bench_sources})
gmls_internal_target(gmls-bench)
gmls_compile_together(gmls-bench all bench/*.cpp)
gmls_optimize_lightly(gmls-bench all)
# What gmls is timed against gets every optimization.
set_source_files_properties(bench/baseline.cpp bench/apply.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp REQUIRED)
gmls_require_version_in(nanoflann ${NANOFLANN_INCLUDE_DIR}/nanoflann.hpp)
target_include_directories(gmls-bench SYSTEM PRIVATE ${NANOFLANN_INCLUDE_DIR})
target_link_libraries(gmls-bench PRIVATE gmls::io CLI11::CLI11 hwy::hwy LAPACKE::LAPACKE
                                         OpenMP::OpenMP_CXX)

# The programs see only the public headers, so they can do nothing that a host cannot.
add_library(gmls_cli STATIC cli/command_line.cpp cli/progress_bar.cpp cli/terminal.cpp)
gmls_warn(gmls_cli)
gmls_compile_together(gmls_cli all cli/*.cpp)
# Its time is spent in the library, and optimizing CLI11 would only slow the build.
target_compile_options(gmls_cli PRIVATE $<$<CONFIG:Release>:-O0>)
target_include_directories(gmls_cli INTERFACE cli)
target_link_libraries(gmls_cli PUBLIC gmls::io PRIVATE CLI11::CLI11 fmt::fmt ${CMAKE_DL_LIBS})

add_executable(gmls cli/gmls.cpp)
gmls_warn(gmls)
target_link_libraries(gmls PRIVATE gmls_cli)

if(GMLS_WITH_PETSC)
  add_dependencies(gmls gmls_multigrid)
  add_dependencies(gmls-bench gmls_multigrid)
  add_subdirectory(mpi)
endif()
