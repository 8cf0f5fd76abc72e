find_package(PETSc REQUIRED)
set(launcher ${CMAKE_CURRENT_SOURCE_DIR}/mpiexec.sh ${MPIEXEC_EXECUTABLE})

target_sources(gmls-tests PRIVATE program_test.cpp)
list(JOIN launcher "' '" launcher_words)
set_source_files_properties(program_test.cpp TARGET_DIRECTORY gmls-tests PROPERTIES COMPILE_DEFINITIONS
                            "GMLS_MPIEXEC=\"'${launcher_words}'\"")
add_dependencies(gmls-tests gmls-mpi)

# Runs on several ranks, which Catch2 knows nothing of.
add_executable(gmls-petsc-tests operators_test.cpp)
gmls_internal_target(gmls-petsc-tests)
target_compile_options(gmls-petsc-tests PRIVATE $<$<CONFIG:Release>:-O0>)
target_link_libraries(gmls-petsc-tests PRIVATE gmls::petsc ${CMAKE_DL_LIBS})
foreach(ranks 1 2 4)
  add_test(NAME "distributed operators on ${ranks} rank(s) are those of the whole cloud"
           COMMAND ${launcher} ${ranks} $<TARGET_FILE:gmls-petsc-tests>)
endforeach()
add_test(NAME "gmls-mpi-bench runs" COMMAND ${launcher} 2 $<TARGET_FILE:gmls-mpi-bench> 1000 1)
