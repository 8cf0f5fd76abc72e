find_package(CLI11 REQUIRED)
find_package(hwy REQUIRED)
find_package(LAPACKE REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
gmls_require_version(CLI11 "${CLI11_VERSION}")
gmls_require_version(nlohmann-json "${nlohmann_json_VERSION}")

file(GLOB bench_sources CONFIGURE_DEPENDS bench/*.cpp)
add_executable(gmls-bench ${bench_sources})
gmls_internal_target(gmls-bench)
gmls_compile_together(gmls-bench all bench/*.cpp)
gmls_optimize_lightly(gmls-bench all)
# What gmls is timed against gets every optimization.
set_source_files_properties(bench/baseline.cpp bench/apply.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(gmls-bench SYSTEM PRIVATE ${NANOFLANN_INCLUDE_DIR})
target_link_libraries(gmls-bench PRIVATE gmls::io CLI11::CLI11 hwy::hwy LAPACKE::LAPACKE
                                         OpenMP::OpenMP_CXX gmls_multigrid_loader)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
list(FILTER cli_sources EXCLUDE REGEX "/(gmls|multigrid).cpp$")
add_library(gmls_cli STATIC ${cli_sources})
gmls_internal_target(gmls_cli)
gmls_compile_together(gmls_cli all cli/*.cpp)
# Its time is spent in the library, and optimizing CLI11 and JSON further would only slow the build.
target_compile_options(gmls_cli PRIVATE $<$<CONFIG:Release>:-O1>)
target_include_directories(gmls_cli INTERFACE cli)
target_link_libraries(gmls_cli PUBLIC gmls::io nlohmann_json::nlohmann_json gmls_multigrid_loader
                               PRIVATE CLI11::CLI11)

add_library(gmls_multigrid_loader STATIC cli/multigrid.cpp)
gmls_internal_target(gmls_multigrid_loader)
target_link_libraries(gmls_multigrid_loader PUBLIC gmls::core PRIVATE ${CMAKE_DL_LIBS})

add_executable(gmls cli/gmls.cpp)
gmls_internal_target(gmls)
target_link_libraries(gmls PRIVATE gmls_cli)

if(GMLS_WITH_PETSC)
  # The same path leads from the programs to the module in the build and in an installation.
  target_compile_definitions(gmls_multigrid_loader PRIVATE
    GMLS_MULTIGRID_MODULE="$ORIGIN/../lib/gmls/$<TARGET_FILE_NAME:gmls_multigrid>")
  add_dependencies(gmls_multigrid_loader gmls_multigrid)
  add_subdirectory(mpi)
endif()
