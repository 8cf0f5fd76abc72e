# Shared, so that a C or Fortran host links one library and needs nothing of C++.
add_library(gmls_c SHARED c_interface.cpp)
add_library(gmls::c ALIAS gmls_c)
gmls_internal_target(gmls_c)
set_target_properties(gmls_c PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0
                                        CXX_VISIBILITY_PRESET default)
target_include_directories(gmls_c PRIVATE ..
                           INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/lib/include>)
target_link_libraries(gmls_c PRIVATE gmls::core)
if(NOT APPLE)
  target_link_options(gmls_c PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
endif()
gmls_install_library(c)
gmls_install_pkg_config(gmls-c c)
