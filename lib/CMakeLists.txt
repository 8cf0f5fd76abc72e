if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE)
endif()
find_package(hwy REQUIRED)
find_package(LAPACKE REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_path(SPECTRA_INCLUDE_DIR Spectra/GenEigsSolver.h REQUIRED)
gmls_require_version(Eigen "${Eigen3_VERSION}")
gmls_require_version(Highway "${hwy_VERSION}")
gmls_require_version_in(Spectra ${SPECTRA_INCLUDE_DIR}/Spectra/Util/Version.h)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/*.cpp)
set(io_sources ${core_sources})
list(FILTER core_sources EXCLUDE REGEX "/lib/src/(io|commands)/")
list(FILTER io_sources INCLUDE REGEX "/lib/src/(io|commands)/")
list(FILTER io_sources EXCLUDE REGEX "/lib/src/io/vtk/reader/")

# Static, so that a host has no file of ours to ship. Position-independent, so that the host can be
# a shared library or a Python module; hidden symbols keep that from costing speed.
set(embeddable POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)

add_library(gmls_core STATIC ${core_sources})
set_target_properties(gmls_core PROPERTIES ${embeddable})
add_library(gmls::core ALIAS gmls_core)
gmls_internal_target(gmls_core)
gmls_isolate_eigen(gmls_core)
foreach(folder support cloud search geometry shapes fit rows fields stepping analysis embedding)
  gmls_compile_together(gmls_core ${folder} src/${folder}/*.cpp)
endforeach()
gmls_compile_together(gmls_core pde src/pde/*.cpp src/pde/strong/*.cpp)
gmls_compile_together(gmls_core terms src/pde/terms/*.cpp src/pde/bounded/*.cpp)
gmls_compile_together(gmls_core simulation src/simulation/*.cpp src/simulation/coupled/*.cpp)
gmls_optimize_lightly(gmls_core simulation)
gmls_compile_together(gmls_core weak src/pde/weak/*.cpp)
gmls_compile_together(gmls_core operators src/operators/*.cpp src/solvers/*.cpp)
set_source_files_properties(src/operators/multiply.cpp src/solvers/direct_factors.cpp
                            src/analysis/eigenvalues.cpp src/search/group_search.cpp
                            src/search/batched_search.cpp
                            src/search/point_queries.cpp src/geometry/delaunay.cpp
                            src/geometry/predicates.cpp src/geometry/sight_lines.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_features(gmls_core PUBLIC cxx_std_20)
# Nothing reads errno after a square root, and setting it keeps loops from being vectorized.
target_compile_options(gmls_core PRIVATE -fno-math-errno)
# Its exact sums need each product rounded by itself.
set_source_files_properties(src/geometry/predicates.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
# Its short loops with gathers get slower when the compiler vectorizes them.
set_source_files_properties(src/operators/multiply.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # Its loops over a few vectors would become calls to memset and memmove.
  file(GLOB kernels src/fit/simd/*.cpp)
  set_source_files_properties(${kernels} PROPERTIES COMPILE_OPTIONS
                              -fno-tree-loop-distribute-patterns)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64"
   AND NOT CMAKE_CXX_FLAGS MATCHES "-m(arch|cpu)=")
  # Highway marks its NEON vectors as needing this, and GCC then cannot put them in a std::array
  # that was declared without it. The kernels use none of the extension's instructions.
  foreach(source IN LISTS core_sources)
    file(STRINGS ${source} has_kernels REGEX "hwy/foreach_target.h")
    if(has_kernels)
      set_property(SOURCE ${source} APPEND PROPERTY COMPILE_OPTIONS -march=armv8-a+crypto)
    endif()
  endforeach()
endif()
target_include_directories(gmls_core PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_include_directories(gmls_core SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR})
target_link_libraries(gmls_core PUBLIC Eigen3::Eigen
                                PRIVATE hwy::hwy LAPACKE::LAPACKE OpenMP::OpenMP_CXX)
gmls_install_library(core PACKAGES Eigen3 fmt hwy LAPACKE "OpenMP COMPONENTS CXX")
gmls_link_items(core_links fmt::fmt hwy::hwy ${LAPACKE_LIBRARY} ${LAPACK_LIBRARIES})
gmls_install_pkg_config(gmls core REQUIRES eigen3 LIBS ${core_links} ${OpenMP_CXX_FLAGS})

if(GMLS_BUILD_IO)
  # Only here, and in no folder above: VTK's targets belong to the first folder that finds it, and
  # cannot see the packages that further components bring in a folder below.
  set(database_modules cgns IOEnSight IOExodus IOHDF hdf5)
  find_package(VTK QUIET COMPONENTS CommonCore CommonDataModel CommonExecutionModel IOCore IOLegacy
                                    IOXML IOXMLParser OPTIONAL_COMPONENTS ${database_modules})
endif()

# pip asks for this, so that the package builds with the core's dependencies alone too.
if(GMLS_BUILD_IO STREQUAL "AUTO")
  find_package(tomlplusplus QUIET)
  find_package(nlohmann_json QUIET)
  find_library(MUPARSER_LIBRARY muparser)
  find_library(LZF_LIBRARY lzf)
  set(GMLS_BUILD_IO OFF)
  if(VTK_FOUND AND tomlplusplus_FOUND AND nlohmann_json_FOUND AND MUPARSER_LIBRARY AND LZF_LIBRARY)
    set(GMLS_BUILD_IO ON)
  endif()
  set(GMLS_BUILD_IO ${GMLS_BUILD_IO} PARENT_SCOPE)
endif()

if(GMLS_BUILD_IO)
  if(NOT VTK_FOUND)
    message(FATAL_ERROR "gmls::io needs VTK 9. Install it, or set GMLS_BUILD_IO to OFF.")
  endif()
  gmls_require_version(VTK "${VTK_VERSION}")
  set(gmls_vtk_version ${VTK_MAJOR_VERSION}.${VTK_MINOR_VERSION} PARENT_SCOPE)
  find_path(LZF_INCLUDE_DIR lzf.h PATH_SUFFIXES liblzf REQUIRED)
  find_library(LZF_LIBRARY lzf REQUIRED)
  find_path(MUPARSER_INCLUDE_DIR muParser.h REQUIRED)
  find_library(MUPARSER_LIBRARY muparser REQUIRED)
  find_package(tomlplusplus REQUIRED)
  gmls_require_version(toml++ "${tomlplusplus_VERSION}")
  find_package(ZLIB REQUIRED)
  find_package(nlohmann_json REQUIRED)
  gmls_require_version(nlohmann-json "${nlohmann_json_VERSION}")
  add_library(gmls_io STATIC ${io_sources})
  set_target_properties(gmls_io PROPERTIES ${embeddable})
  add_library(gmls::io ALIAS gmls_io)
  gmls_internal_target(gmls_io)
  gmls_isolate_eigen(gmls_io)
  gmls_compile_together(gmls_io parsers src/io/mesh/*.cpp src/io/table/read_npy.cpp
                        src/io/table/assemble.cpp src/io/scanner.cpp src/io/formats.cpp
                        src/io/finish_cloud.cpp)
  gmls_compile_together(gmls_io cases src/io/case/*.cpp src/io/plot/*.cpp src/io/listed_files.cpp
                        src/io/probe_table.cpp src/io/time_series.cpp)
  gmls_optimize_lightly(gmls_io cases)
  gmls_compile_together(gmls_io commands src/commands/*.cpp)
  gmls_optimize_lightly(gmls_io commands)
  set_source_files_properties(src/commands/multigrid.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  if(GMLS_WITH_PETSC)
    # The same path leads from the programs to the module in the build and in an installation.
    set_source_files_properties(src/commands/multigrid.cpp PROPERTIES COMPILE_DEFINITIONS
      GMLS_MULTIGRID_MODULE="$ORIGIN/../lib/gmls/$<TARGET_FILE_NAME:gmls_multigrid>")
  endif()
  gmls_compile_together(gmls_io writers src/io/matrix/*.cpp src/io/table/write_table.cpp
                        src/io/output_file.cpp src/io/solution_file.cpp src/io/text_columns.cpp
                        src/io/write_cloud.cpp)
  gmls_compile_together(gmls_io tables src/io/table/angles.cpp src/io/table/dates.cpp
                        src/io/table/number_style.cpp src/io/table/separator.cpp
                        src/io/table/survey.cpp src/io/table/totals.cpp)
  gmls_compile_together(gmls_io readers src/io/gmsh/*.cpp src/io/input_file.cpp src/io/read_*.cpp)
  gmls_compile_together(gmls_io solvers src/io/abaqus/*.cpp src/io/particles/*.cpp
                        src/io/tecplot/*.cpp)
  gmls_compile_together(gmls_io openfoam src/io/openfoam/*.cpp src/io/implied_cells.cpp)
  gmls_compile_together(gmls_io vtk src/io/vtk/*.cpp src/io/blocks.cpp src/io/extrusion.cpp)

  # Only the two readers link VTK. The library takes its numbers for cells, and their programs.
  add_subdirectory(src/io/vtk/reader)
  foreach(reader gmls-read-files gmls-read-databases)
    add_custom_command(OUTPUT ${reader}.bin DEPENDS ${reader}
                       COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:${reader}> ${reader}.bin)
    list(APPEND readers ${CMAKE_CURRENT_BINARY_DIR}/${reader}.bin)
  endforeach()
  if(GMLS_INSTALL)
    # For a host that ships VTK's libraries, as the Python wheel does.
    install(TARGETS gmls-read-files DESTINATION ${gmls_package_dir}/../../gmls)
  endif()
  target_sources(gmls_io PRIVATE ${readers})
  # With link-time optimization, its labels could be parted from their uses.
  set_source_files_properties(src/io/vtk/embedded/programs.cpp PROPERTIES OBJECT_DEPENDS "${readers}"
    COMPILE_DEFINITIONS GMLS_READERS="${CMAKE_CURRENT_BINARY_DIR}" COMPILE_OPTIONS -fno-lto)
  target_include_directories(gmls_io SYSTEM PRIVATE ${MUPARSER_INCLUDE_DIR} ${LZF_INCLUDE_DIR}
                             $<TARGET_PROPERTY:VTK::CommonDataModel,INTERFACE_INCLUDE_DIRECTORIES>)
  set(io_needs ${MUPARSER_LIBRARY} ${LZF_LIBRARY} tomlplusplus::tomlplusplus ZLIB::ZLIB)
  # A host gets these by name, and need not find their packages.
  gmls_link_items(io_links ${io_needs})
  target_link_libraries(gmls_io PUBLIC gmls::core
                        PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
                                "$<BUILD_INTERFACE:${io_needs}>" "$<INSTALL_INTERFACE:${io_links}>")
  gmls_install_library(io USES core)
  gmls_install_pkg_config(gmls-io io REQUIRES gmls LIBS ${io_links})
endif()

if(GMLS_BUILD_C)
  add_subdirectory(bindings/c)
endif()

if(CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  # Both sanitizers on the unrolled kernels, for every instruction set, take the compiler far too long.
  file(GLOB simd_sources src/fit/simd/*.cpp)
  set(kernel_flags -fno-sanitize=undefined -DHWY_COMPILE_ONLY_STATIC)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND kernel_flags -march=haswell -maes)
  endif()
  set_source_files_properties(${simd_sources} PROPERTIES COMPILE_OPTIONS "${kernel_flags}")
endif()
