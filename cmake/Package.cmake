# `cpack` in the build folder makes a Debian package.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gmls authors" CACHE STRING "The Debian package's maintainer")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Generalized moving least squares: the gmls program, and libraries for C++, C and Fortran.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# What a host needs to link gmls::core, and then gmls::io.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libeigen3-dev, libfmt-dev, libhwy-dev, liblapacke-dev, libopenblas-dev")
if(GMLS_BUILD_IO)
  # The readers that need it are inside the program, where dpkg-shlibdeps does not look.
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libvtk${gmls_vtk_version}")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "liblzf-dev, libmuparser-dev, libtomlplusplus-dev, zlib1g-dev")
endif()
include(CPack)
