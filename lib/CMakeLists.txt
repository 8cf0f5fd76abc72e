if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE)
endif()
find_package(hwy REQUIRED)
find_package(LAPACKE REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp REQUIRED)
find_path(SPECTRA_INCLUDE_DIR Spectra/GenEigsSolver.h REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/*.cpp)
set(io_sources ${core_sources})
list(FILTER core_sources EXCLUDE REGEX "/lib/src/io/")
list(FILTER io_sources INCLUDE REGEX "/lib/src/io/")

# Static, so that a host has no file of ours to ship. Position-independent, so that the host can be
# a shared library or a Python module; hidden symbols keep that from costing speed.
set(embeddable POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)

add_library(gmls_core STATIC ${core_sources})
set_target_properties(gmls_core PROPERTIES ${embeddable})
add_library(gmls::core ALIAS gmls_core)
gmls_internal_target(gmls_core)
foreach(folder support cloud search geometry shapes fit rows pde stepping analysis simulation embedding)
  gmls_compile_together(gmls_core ${folder} src/${folder}/*.cpp)
endforeach()
gmls_compile_together(gmls_core operators src/operators/*.cpp src/solvers/*.cpp)
set_source_files_properties(src/operators/multiply.cpp src/solvers/direct_factors.cpp
                            src/analysis/eigenvalues.cpp src/search/group_search.cpp
                            src/search/batched_search.cpp src/search/nanoflann_index.cpp
                            src/search/point_queries.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_features(gmls_core PUBLIC cxx_std_20)
target_compile_definitions(gmls_core PRIVATE GMLS_VERSION="${PROJECT_VERSION}")
# Nothing reads errno after a square root, and setting it keeps loops from being vectorized.
target_compile_options(gmls_core PRIVATE -fno-math-errno)
# Its short loops with gathers get slower when the compiler vectorizes them.
set_source_files_properties(src/operators/multiply.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # Its loops over a few vectors would become calls to memset and memmove.
  file(GLOB kernels src/fit/simd/*.cpp)
  set_source_files_properties(${kernels} PROPERTIES COMPILE_OPTIONS
                              -fno-tree-loop-distribute-patterns)
endif()
target_include_directories(gmls_core PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_include_directories(gmls_core SYSTEM PRIVATE ${NANOFLANN_INCLUDE_DIR} ${SPECTRA_INCLUDE_DIR})
target_link_libraries(gmls_core PUBLIC Eigen3::Eigen
                                PRIVATE hwy::hwy LAPACKE::LAPACKE OpenMP::OpenMP_CXX)
gmls_install_library(core PACKAGES Eigen3 fmt hwy LAPACKE "OpenMP COMPONENTS CXX")
gmls_link_items(core_links fmt::fmt hwy::hwy ${LAPACKE_LIBRARY} ${LAPACK_LIBRARIES})
gmls_install_pkg_config(gmls core REQUIRES eigen3 LIBS ${core_links} ${OpenMP_CXX_FLAGS})

if(GMLS_BUILD_IO)
  find_package(VTK 9 COMPONENTS CommonCore CommonDataModel CommonExecutionModel IOCore IOLegacy
                                IOXML IOXMLParser)
  if(NOT VTK_FOUND)
    message(FATAL_ERROR "gmls::io needs VTK 9. Install it, or set GMLS_BUILD_IO to OFF.")
  endif()
  find_path(MUPARSER_INCLUDE_DIR muParser.h REQUIRED)
  find_library(MUPARSER_LIBRARY muparser REQUIRED)
  find_package(tomlplusplus REQUIRED)
  find_package(ZLIB REQUIRED)
  add_library(gmls_io STATIC ${io_sources})
  set_target_properties(gmls_io PROPERTIES ${embeddable})
  add_library(gmls::io ALIAS gmls_io)
  gmls_internal_target(gmls_io)
  gmls_compile_together(gmls_io parsers src/io/mesh/*.cpp src/io/table/read_npy.cpp
                        src/io/table/assemble.cpp src/io/scanner.cpp src/io/formats.cpp
                        src/io/finish_cloud.cpp)
  gmls_compile_together(gmls_io cases src/io/case/*.cpp src/io/plot/*.cpp src/io/time_series.cpp)
  gmls_compile_together(gmls_io writers src/io/matrix/*.cpp src/io/table/write_table.cpp
                        src/io/output_file.cpp src/io/solution_file.cpp src/io/write_cloud.cpp)
  gmls_compile_together(gmls_io readers src/io/gmsh/*.cpp src/io/input_file.cpp src/io/read_*.cpp)
  gmls_compile_together(gmls_io vtk src/io/vtk/*.cpp)
  target_include_directories(gmls_io SYSTEM PRIVATE ${MUPARSER_INCLUDE_DIR})
  set(io_needs ${VTK_LIBRARIES} ${MUPARSER_LIBRARY} tomlplusplus::tomlplusplus ZLIB::ZLIB)
  # A host gets these by name, as VTK's own package would make it enable C and search for MPI.
  gmls_link_items(io_links ${io_needs} VTK::vtksys)
  target_link_libraries(gmls_io PUBLIC gmls::core
                        PRIVATE "$<BUILD_INTERFACE:${io_needs}>" "$<INSTALL_INTERFACE:${io_links}>")
  gmls_install_library(io USES core)
  gmls_install_pkg_config(gmls-io io REQUIRES gmls LIBS ${io_links})
endif()

if(GMLS_BUILD_C)
  add_subdirectory(bindings/c)
endif()

if(CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  # Instrumenting the unrolled kernels for every instruction set takes the compiler far too long.
  file(GLOB simd_sources src/fit/simd/*.cpp)
  set_source_files_properties(${simd_sources} PROPERTIES COMPILE_OPTIONS
                              "-O0;-DHWY_COMPILE_ONLY_STATIC")
endif()
