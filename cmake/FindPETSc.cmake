# Defines PETSc::PETSc, with MPI. Set PETSC_DIR, and PETSC_ARCH, for a PETSc that pkg-config lacks.
include(FindPackageHandleStandardArgs)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI QUIET COMPONENTS CXX)
find_package(PkgConfig QUIET)
if(PkgConfig_FOUND)
  set(_petsc_prefixes "${CMAKE_PREFIX_PATH}")
  if(DEFINED ENV{PETSC_DIR})
    list(PREPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
  endif()
  pkg_search_module(PC_PETSC QUIET PETSc petsc)
  set(CMAKE_PREFIX_PATH "${_petsc_prefixes}")
endif()
find_package_handle_standard_args(
  PETSc REQUIRED_VARS PC_PETSC_LINK_LIBRARIES MPI_CXX_FOUND VERSION_VAR PC_PETSC_VERSION
  REASON_FAILURE_MESSAGE "On Debian, run tools/install-packages.sh libpetsc-real-dev pkgconf")

if(PETSc_FOUND AND NOT TARGET PETSc::PETSc)
  add_library(PETSc::PETSc INTERFACE IMPORTED)
  target_include_directories(PETSc::PETSc INTERFACE ${PC_PETSC_INCLUDE_DIRS})
  target_link_libraries(PETSc::PETSc INTERFACE ${PC_PETSC_LINK_LIBRARIES} MPI::MPI_CXX)
endif()
