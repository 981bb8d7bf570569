option(SHALLOWBLOCKER_FORMATS "Build the formats that are not plain tables of text, which need pyarrow's wheel"
       ${SHALLOWBLOCKER_PYTHON})

foreach(name arrow workbook database references)
  set(advice ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/format-${name}.missing)
  if(SHALLOWBLOCKER_FORMATS)
    file(REMOVE ${advice})
  else()
    # The loader quotes this line to whoever asks for the plugin.
    file(REMOVE ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/format-${name}.so)
    file(WRITE ${advice} "run scripts/build-formats in the source folder, or give CMake -DSHALLOWBLOCKER_FORMATS=ON\n")
    install(FILES ${advice} DESTINATION ${SHALLOWBLOCKER_PLUGIN_DIR})
  endif()
endforeach()
if(NOT SHALLOWBLOCKER_FORMATS)
  return()
endif()

# Few distributions have Arrow, so its libraries and headers are taken from pyarrow.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter)
execute_process(COMMAND ${Python_EXECUTABLE} -c "import importlib.util as u; print(u.find_spec('pyarrow').origin)"
                OUTPUT_VARIABLE pyarrow OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
cmake_path(GET pyarrow PARENT_PATH pyarrow)
file(GLOB libraries ${pyarrow}/libarrow.so.26[0-9][0-9] ${pyarrow}/libparquet.so.26[0-9][0-9])
if(NOT libraries)
  message(FATAL_ERROR "The formats need the wheel of pyarrow 26. Leave them out with -DSHALLOWBLOCKER_FORMATS=OFF, or:\n"
                      "  ${Python_EXECUTABLE} -m pip install -r ${PROJECT_SOURCE_DIR}/scripts/packages/readers.txt\n")
endif()

# The installation has its own copy of the libraries, so it works beside any version of pyarrow, or none. The headers
# are copied since pip puts them in a new folder for each build, and ccache needs the same path.
set(support_dir lib/shallowblocker/formats)
set(support ${PROJECT_BINARY_DIR}/${support_dir})
file(GLOB notices ${pyarrow}-*.dist-info/licenses/*.txt)
file(COPY ${libraries} ${notices} DESTINATION ${support})
file(COPY ${pyarrow}/include/arrow ${pyarrow}/include/parquet DESTINATION ${CMAKE_CURRENT_BINARY_DIR}/include)
file(GLOB readers CONFIGURE_DEPENDS */*.py)
foreach(script ${readers})
  configure_file(${script} ${scripts} COPYONLY)
endforeach()
if(NOT SKBUILD)
  file(WRITE ${scripts}/python.txt "${Python_EXECUTABLE}\n")
endif()
install(DIRECTORY ${support}/ DESTINATION ${support_dir})
list(TRANSFORM libraries REPLACE ".*/" "${support}/")

file(GLOB sources CONFIGURE_DEPENDS arrow/*.cpp)
ship_plugin(format arrow ${sources})
target_include_directories(format-arrow SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
target_link_libraries(format-arrow PRIVATE ${libraries} nlohmann_json::nlohmann_json)
set_property(TARGET format-arrow APPEND PROPERTY INSTALL_RPATH "$ORIGIN/../formats")
# Its time is spent inside Arrow, whose headers are slow to optimise.
target_compile_options(format-arrow PRIVATE -O0)

ship_plugin(format workbook workbook/workbook.cpp)
target_link_libraries(format-workbook PRIVATE processes nlohmann_json::nlohmann_json)

add_library(python_table STATIC python_table/python_table.cpp)
target_include_directories(python_table PUBLIC .)
target_include_directories(python_table SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
target_link_libraries(python_table PUBLIC ShallowBlocker::shallowblocker
                      PRIVATE ${libraries} processes nlohmann_json::nlohmann_json)
target_compile_options(python_table PRIVATE -O0)
set_target_properties(python_table PROPERTIES CXX_VISIBILITY_PRESET hidden)
foreach(name database references)
  ship_plugin(format ${name} ${name}/${name}.cpp)
  target_link_libraries(format-${name} PRIVATE python_table)
  set_property(TARGET format-${name} APPEND PROPERTY INSTALL_RPATH "$ORIGIN/../formats")
endforeach()
