# The rules that make a relocatable package. With GMLS_INSTALL off, they install nothing.

if(GMLS_INSTALL)
  include(GNUInstallDirs)
  include(CMakePackageConfigHelpers)
  set(gmls_package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gmls)
  # Dependencies outside the system's folders are then still found after installing.
  if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
    set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
  endif()
  write_basic_package_version_file(${PROJECT_BINARY_DIR}/package/gmlsConfigVersion.cmake
                                   COMPATIBILITY AnyNewerVersion)
  install(FILES ${PROJECT_BINARY_DIR}/package/gmlsConfigVersion.cmake
          DESTINATION ${gmls_package_dir})
  install(DIRECTORY cmake/ DESTINATION ${gmls_package_dir}
          FILES_MATCHING PATTERN "Find*.cmake" PATTERN "gmlsConfig.cmake")
  install(DIRECTORY lib/include/ TYPE INCLUDE)
  install(FILES LICENSE TYPE DOC RENAME copyright)
  install(FILES tools/paraview/gmls_plugin.py DESTINATION ${CMAKE_INSTALL_DATADIR}/gmls/paraview)
endif()

# gmls_install_library(NAME [USES COMPONENT...] [PACKAGES "PACKAGE [ARGUMENTS]"...])
# Installs the target gmls_NAME as the component NAME, and the target gmls::NAME, of
# find_package(gmls). That loads the components it USES and finds its PACKAGES first.
function(gmls_install_library name)
  if(NOT GMLS_INSTALL)
    return()
  endif()
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;PACKAGES")
  set_target_properties(gmls_${name} PROPERTIES EXPORT_NAME ${name})
  install(TARGETS gmls_${name} EXPORT gmls-${name}-targets
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT gmls-${name}-targets NAMESPACE gmls:: DESTINATION ${gmls_package_dir})
  set(needs ${PROJECT_BINARY_DIR}/package/gmls-${name}-needs.cmake)
  file(CONFIGURE OUTPUT ${needs} CONTENT [[
set(components "@arg_USES@")
set(packages "@arg_PACKAGES@")
]] @ONLY)
  install(FILES ${needs} DESTINATION ${gmls_package_dir})
endfunction()

# Turns targets and library files into what a linker takes: -lNAME where it looks anyway, and
# otherwise the path.
function(gmls_link_items result)
  set(items)
  foreach(item IN LISTS ARGN)
    if(TARGET ${item})
      get_target_property(type ${item} TYPE)
      get_target_property(is_imported ${item} IMPORTED)
      if(type STREQUAL "INTERFACE_LIBRARY" OR NOT is_imported)
        continue()
      endif()
      get_target_property(item ${item} LOCATION)
    endif()
    cmake_path(GET item PARENT_PATH folder)
    if(folder IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES AND item MATCHES "/lib([^/]+)\\.so[.0-9]*$")
      set(item -l${CMAKE_MATCH_1})
    endif()
    list(APPEND items ${item})
  endforeach()
  list(REMOVE_DUPLICATES items)
  set(${result} ${items} PARENT_SCOPE)
endfunction()

# gmls_install_pkg_config(MODULE NAME [REQUIRES MODULE...] [LIBS ITEM...])
# Installs MODULE.pc for the library gmls_NAME.
function(gmls_install_pkg_config module name)
  if(NOT GMLS_INSTALL)
    return()
  endif()
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "REQUIRES;LIBS")
  list(JOIN arg_REQUIRES ", " requires)
  list(JOIN arg_LIBS " " libs)
  file(RELATIVE_PATH headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  set(file ${PROJECT_BINARY_DIR}/package/${module}.pc)
  configure_file(${PROJECT_SOURCE_DIR}/cmake/gmls.pc.in ${file} @ONLY)
  install(FILES ${file} DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()
