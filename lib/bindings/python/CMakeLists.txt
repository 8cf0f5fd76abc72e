# pip builds this as part of the whole project or, by itself, against an installed gmls.
cmake_minimum_required(VERSION 3.22)
project(gmls_python LANGUAGES CXX)

if(NOT TARGET gmls::core)
  find_package(gmls REQUIRED COMPONENTS core OPTIONAL_COMPONENTS io)
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
if(NOT TARGET gmls::io)
  list(FILTER sources EXCLUDE REGEX "/files.cpp$")
endif()
nanobind_add_module(_core NOMINSIZE NB_DOMAIN gmls NB_SUPPRESS_WARNINGS ${sources})
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
                                       INSTALL_RPATH_USE_LINK_PATH ON)
target_compile_options(_core PRIVATE -Wall -Wextra $<$<BOOL:${GMLS_WARNINGS_AS_ERRORS}>:-Werror>)
target_include_directories(_core PRIVATE ..)
target_link_libraries(_core PRIVATE gmls::core OpenMP::OpenMP_CXX)
install(TARGETS _core LIBRARY DESTINATION gmls)

if(TARGET gmls::io)
  target_compile_definitions(_core PRIVATE GMLS_HAS_IO)
  target_link_libraries(_core PRIVATE gmls::io)
  # As a file of the wheel, the reader of VTK's files gets its libraries from auditwheel.
  if(TARGET gmls-read-files)
    add_dependencies(_core gmls-read-files)
    install(PROGRAMS $<TARGET_FILE:gmls-read-files> DESTINATION gmls)
  else()
    install(PROGRAMS ${gmls_DIR}/../../gmls/gmls-read-files DESTINATION gmls)
  endif()
endif()
