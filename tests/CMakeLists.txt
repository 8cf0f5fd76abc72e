find_package(Catch2 REQUIRED)
gmls_require_version(Catch2 "${Catch2_VERSION}")
find_package(hwy REQUIRED)
find_package(LAPACKE REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(VTK 9 REQUIRED COMPONENTS CommonCore CommonDataModel FiltersVerdict IOLegacy IOXML)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER test_sources EXCLUDE REGEX "/tests/(cross|fuzz|interfaces|petsc|released)/")
add_executable(gmls-tests ${test_sources})
gmls_internal_target(gmls-tests)
target_include_directories(gmls-tests PRIVATE .)
target_compile_definitions(gmls-tests PRIVATE GMLS_PROGRAM="$<TARGET_FILE:gmls>"
                                              GMLS_DATA="${PROJECT_SOURCE_DIR}/data"
                                              GMLS_SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/io/samples")
target_link_libraries(gmls-tests PRIVATE gmls::io Catch2::Catch2 hwy::hwy LAPACKE::LAPACKE
                                         nlohmann_json::nlohmann_json ${VTK_LIBRARIES})
# The tests spend their time in the library, so optimizing them would only slow the build.
target_compile_options(gmls-tests PRIVATE $<$<CONFIG:Release>:-O0>)
set_source_files_properties(support/dirichlet.cpp PROPERTIES COMPILE_OPTIONS -O1)
gmls_compile_together(gmls-tests operators operators/*.cpp search/*.cpp weights/*.cpp)
gmls_compile_together(gmls-tests files io/*.cpp shapes/*.cpp cloud/*.cpp cli/*.cpp)
gmls_compile_together(gmls-tests equations pde/*.cpp solvers/*.cpp stepping/*.cpp analysis/*.cpp
                      simulation/*.cpp support/problems.cpp support/helpers.cpp)
gmls_compile_together(gmls-tests embedding embedding/*.cpp coupled/*.cpp)
gmls_compile_together(gmls-tests geometry geometry/*.cpp)
gmls_compile_together(gmls-tests fields surfaces/*.cpp fields/*.cpp)
add_dependencies(gmls-tests gmls example-elasticity example-particles)
if(GMLS_WITH_PETSC)
  add_subdirectory(petsc)
endif()

list(APPEND CMAKE_MODULE_PATH ${Catch2_DIR})
include(Catch)
catch_discover_tests(gmls-tests PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED:")

add_test(NAME "gmls-bench runs" COMMAND gmls-bench --points 1000 --large-points 2000
                                        --pde-points 1500 --rounds 1)
