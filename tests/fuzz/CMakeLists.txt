# A project of its own, which tools/fuzz.sh builds with clang: the parsers need neither VTK's
# libraries nor the weight kernels, and those take long to instrument.
cmake_minimum_required(VERSION 3.22)
project(gmls_fuzz LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 20)

find_package(fmt REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(VTK 9 REQUIRED COMPONENTS CommonDataModel)
find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp REQUIRED)
find_library(MUPARSER_LIBRARY muparser REQUIRED)

set(src ${PROJECT_SOURCE_DIR}/../../lib/src)
file(GLOB sources CONFIGURE_DEPENDS ${src}/io/table/*.cpp ${src}/io/gmsh/*.cpp ${src}/io/mesh/*.cpp)
list(FILTER sources EXCLUDE REGEX "/write_")
foreach(name cloud/cloud cloud/geometry io/finish_cloud io/formats io/formula io/input_file
             io/scanner search/nanoflann_index search/partition search/tree support/buffer
             support/memory support/parallel support/spelling support/text)
  list(APPEND sources ${src}/${name}.cpp)
endforeach()

add_library(parsers STATIC ${sources})
target_include_directories(parsers PUBLIC ${src} ${src}/../include ${NANOFLANN_INCLUDE_DIR})
target_link_libraries(parsers PUBLIC fmt::fmt OpenMP::OpenMP_CXX VTK::CommonDataModel
                                     ${MUPARSER_LIBRARY})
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
add_fuzzer(formula fuzz_formula.cpp)
