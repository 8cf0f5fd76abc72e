# A project of its own, which tools/fuzz.sh builds with clang. Only the parsers are instrumented,
# since the rest would take long; that comes from the ordinary build.
cmake_minimum_required(VERSION 3.22)
project(gmls_fuzz LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 20)
set(root ${PROJECT_SOURCE_DIR}/../..)
list(APPEND CMAKE_MODULE_PATH ${root}/cmake)

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(LAPACKE REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(VTK 9 REQUIRED COMPONENTS CommonDataModel)
find_path(LZF_INCLUDE_DIR lzf.h PATH_SUFFIXES liblzf REQUIRED)

set(io ${root}/lib/src/io)
file(GLOB sources CONFIGURE_DEPENDS ${io}/abaqus/*.cpp ${io}/case/*.cpp ${io}/gmsh/*.cpp
     ${io}/mesh/*.cpp ${io}/particles/*.cpp ${io}/table/*.cpp ${io}/tecplot/*.cpp)
list(FILTER sources EXCLUDE REGEX "/write_")
foreach(name blocks extrusion finish_cloud formats formula implied_cells input_file recipe_keys
        scanner)
  list(APPEND sources ${io}/${name}.cpp)
endforeach()

add_library(parsers OBJECT ${sources} ${root}/lib/src/support/text.cpp)
set_target_properties(parsers PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(folder abaqus case gmsh mesh particles tecplot)
  file(GLOB together ${io}/${folder}/*.cpp)
  set_source_files_properties(${together} PROPERTIES UNITY_GROUP ${folder})
endforeach()
target_include_directories(parsers PUBLIC ${root}/lib/src ${root}/lib/include ${LZF_INCLUDE_DIR}
                           $<TARGET_PROPERTY:VTK::CommonDataModel,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(parsers PUBLIC ${root}/build/lib/libgmls_io.a ${root}/build/lib/libgmls_core.a
                      Eigen3::Eigen fmt::fmt hwy::hwy LAPACKE::LAPACKE tomlplusplus::tomlplusplus
                      gomp lzf muparser z)
# The instrumented objects come first, and win.
target_link_options(parsers PUBLIC LINKER:--allow-multiple-definition)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(parsers PUBLIC -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS ${sanitizers})
target_link_options(parsers PUBLIC ${sanitizers})

function(add_fuzzer name source)
  add_executable(fuzz-${name} ${source})
  target_link_libraries(fuzz-${name} PRIVATE parsers)
  list(JOIN ARGN "\",\"" endings)
  target_compile_definitions(fuzz-${name} PRIVATE "GMLS_ENDINGS=\"${endings}\"")
endfunction()

add_fuzzer(table fuzz_reader.cpp .csv)
add_fuzzer(gmsh fuzz_reader.cpp .msh)
add_fuzzer(surface fuzz_reader.cpp .ply .obj .stl)
add_fuzzer(array fuzz_reader.cpp .npy .node)
add_fuzzer(tecplot fuzz_reader.cpp .dat)
add_fuzzer(atoms fuzz_reader.cpp .dump)
add_fuzzer(scan fuzz_reader.cpp .pcd)
add_fuzzer(abaqus fuzz_reader.cpp .inp)
add_fuzzer(case fuzz_case.cpp)
add_fuzzer(formula fuzz_formula.cpp)
