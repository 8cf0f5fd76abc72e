# Each script is a host project of its own, which sees only the installed files.
if(NOT GMLS_INSTALL OR NOT GMLS_BUILD_C OR CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  return()
endif()

set(hosts install embed cpp native c pip released subproject petsc_file)
if(GMLS_WITH_PETSC)
  list(APPEND hosts petsc)
endif()
foreach(name ${hosts})
  add_test(NAME interface-${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh)
  set_tests_properties(interface-${name} PROPERTIES SKIP_RETURN_CODE 77 COST 100
                                                    ENVIRONMENT GMLS_BUILD=${PROJECT_BINARY_DIR})
  if(name STREQUAL "install")
    set_tests_properties(interface-${name} PROPERTIES FIXTURES_SETUP installed)
  else()
    set_tests_properties(interface-${name} PROPERTIES FIXTURES_REQUIRED installed)
  endif()
endforeach()
