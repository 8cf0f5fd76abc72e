# Defines QhullR::QhullR: Qhull's reentrant C library. Qhull's own package file fails where its
# programs are not installed.
find_path(QHULL_R_INCLUDE_DIR libqhull_r/libqhull_r.h)
find_library(QHULL_R_LIBRARY qhull_r)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(QhullR REQUIRED_VARS QHULL_R_LIBRARY QHULL_R_INCLUDE_DIR)

if(QhullR_FOUND AND NOT TARGET QhullR::QhullR)
  add_library(QhullR::QhullR UNKNOWN IMPORTED)
  set_target_properties(QhullR::QhullR PROPERTIES IMPORTED_LOCATION ${QHULL_R_LIBRARY}
                        INTERFACE_INCLUDE_DIRECTORIES ${QHULL_R_INCLUDE_DIR})
endif()
