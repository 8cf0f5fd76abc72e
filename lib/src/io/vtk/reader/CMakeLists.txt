# The programs that gmls::io carries inside it, and runs to read a file with VTK.
set(io ${CMAKE_CURRENT_SOURCE_DIR}/../..)
add_library(gmls_vtk_session STATIC data_set.cpp ensight.cpp grid_reader.cpp inspect.cpp
            messages.cpp netcdf.cpp session.cpp ${io}/blocks.cpp ${io}/input_file.cpp
            ${io}/scanner.cpp ${io}/table/cells.cpp)
gmls_compile_together(gmls_vtk_session vtk *.cpp ${io}/blocks.cpp ${io}/input_file.cpp
                      ${io}/scanner.cpp)
target_link_libraries(gmls_vtk_session PUBLIC gmls::core VTK::CommonCore VTK::CommonDataModel
                      VTK::CommonExecutionModel VTK::IOLegacy VTK::IOXML VTK::IOXMLParser)
target_link_options(gmls_vtk_session INTERFACE LINKER:--as-needed)

add_executable(gmls-read-files files_main.cpp)
add_executable(gmls-read-databases databases_main.cpp)
foreach(module IN LISTS database_modules)
  if(TARGET VTK::${module})
    target_link_libraries(gmls-read-databases PRIVATE VTK::${module})
    target_compile_definitions(gmls-read-databases PRIVATE GMLS_HAS_${module})
  endif()
endforeach()
if(TARGET VTK::IOExodus)
  target_sources(gmls-read-databases PRIVATE exodus.cpp)
endif()
if(TARGET VTK::cgns)
  target_sources(gmls-read-databases PRIVATE cgns/cgns.cpp cgns/elements.cpp cgns/node.cpp
                 cgns/zone.cpp ${io}/implied_cells.cpp)
endif()
gmls_compile_together(gmls-read-databases databases databases_main.cpp exodus.cpp cgns/*.cpp)

gmls_internal_target(gmls_vtk_session)
foreach(reader gmls-read-files gmls-read-databases)
  gmls_internal_target(${reader})
  target_link_libraries(${reader} PRIVATE gmls_vtk_session)
  set_target_properties(${reader} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endforeach()
