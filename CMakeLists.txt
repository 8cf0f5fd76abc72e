cmake_minimum_required(VERSION 3.22)
file(STRINGS lib/include/gmls/version.h version REGEX "^#define GMLS_VERSION_[A-Z]+ [0-9]+$")
string(REGEX MATCHALL "[0-9]+" version "${version}")
list(JOIN version . version)
# VTK's package files need the C language.
project(gmls VERSION ${version} LANGUAGES C CXX
        DESCRIPTION "Sparse differential operators on scattered points")

option(GMLS_BUILD_IO "Build gmls::io, which needs VTK" ON)
option(GMLS_BUILD_C "Build gmls::c, the interface for C and Fortran" ON)
option(GMLS_BUILD_TOOLS "Build the program, the benchmark and the examples" ${PROJECT_IS_TOP_LEVEL})
option(GMLS_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(GMLS_INSTALL "Install the libraries, their packages and the program" ${PROJECT_IS_TOP_LEVEL})
option(GMLS_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)
set(GMLS_WITH_PETSC AUTO CACHE STRING
    "Build gmls::petsc, gmls-mpi and multigrid: ON, OFF, or AUTO for the tools if PETSc is found")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)

include(cmake/Install.cmake)
include(cmake/Versions.cmake)
gmls_require_version(${CMAKE_CXX_COMPILER_ID} "${CMAKE_CXX_COMPILER_VERSION}")

if(NOT TARGET fmt::fmt)
  find_package(fmt REQUIRED)
  gmls_require_version(fmt "${fmt_VERSION}")
endif()

if(GMLS_WITH_PETSC STREQUAL "AUTO")
  if(GMLS_BUILD_TOOLS AND GMLS_BUILD_IO)
    find_package(PETSc 3.18 QUIET)
  endif()
  # This hides the cache's entry, so a PETSc that is installed later is still found.
  set(GMLS_WITH_PETSC OFF)
  if(GMLS_BUILD_TOOLS AND PETSc_FOUND)
    set(GMLS_WITH_PETSC ON)
  endif()
endif()

function(gmls_warn target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                                           $<$<BOOL:${GMLS_WARNINGS_AS_ERRORS}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12")
    # GCC 12 reports an impossible overlap inside std::string's operator+ (its bug 105651).
    target_compile_options(${target} PRIVATE -Wno-restrict)
  endif()
endfunction()

# For the targets that may include the library's internal headers.
function(gmls_internal_target target)
  gmls_warn(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/lib/src)
  target_link_libraries(${target} PRIVATE fmt::fmt)
endfunction()

# Lets a static library be linked by a host that is compiled for another instruction set.
function(gmls_isolate_eigen target)
  target_compile_options(${target} PRIVATE
                         "SHELL:-include support/eigen_allocator.hpp")
  add_custom_command(TARGET ${target} POST_BUILD VERBATIM
    COMMAND ${CMAKE_COMMAND} -DARCHIVE=$<TARGET_FILE:${target}> -DNM=${CMAKE_NM}
            -DOBJCOPY=${CMAKE_OBJCOPY} -P ${PROJECT_SOURCE_DIR}/cmake/IsolateEigen.cmake)
endfunction()

# Compiles and lints files as one, since reading headers is most of the time that they take.
# Names in their anonymous namespaces must then differ.
function(gmls_compile_together target group)
  file(GLOB sources ${ARGN})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
endfunction()

# For such a group whose time is spent in what it calls. Optimizing it further would only slow the build.
function(gmls_optimize_lightly target group)
  set(unit ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_${group}_cxx.cxx)
  set_source_files_properties(${unit} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
endfunction()

if(PROJECT_IS_TOP_LEVEL OR GMLS_INSTALL)
  add_subdirectory(lib)
else()
  # A parent project builds only the libraries that it links.
  add_subdirectory(lib EXCLUDE_FROM_ALL)
endif()
if(GMLS_WITH_PETSC)
  add_subdirectory(lib/bindings/petsc)
endif()
if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  add_subdirectory(lib/bindings/python)
endif()
if(GMLS_BUILD_TOOLS AND GMLS_BUILD_IO)
  enable_testing()
  add_subdirectory(tools)
  if(GMLS_INSTALL)
    install(TARGETS gmls)
  endif()
  add_subdirectory(examples)
  if(GMLS_BUILD_TESTS)
    add_subdirectory(tests)
    add_subdirectory(tests/interfaces)
  endif()
endif()
if(GMLS_INSTALL AND PROJECT_IS_TOP_LEVEL)
  include(cmake/Package.cmake)
endif()
