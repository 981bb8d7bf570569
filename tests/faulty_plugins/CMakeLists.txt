# Plugin libraries that are wrong on purpose, for tests/framework/cli.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

foreach(fault no_symbol wrong_version incomplete unresolved old_function)
  add_library(measure-${fault} MODULE unloadable.cpp)
  target_compile_definitions(measure-${fault} PRIVATE FAULT_${fault})
  set_target_properties(measure-${fault} PROPERTIES PREFIX "")
endforeach()

shallowblocker_add_plugin(blocker faulty faulty.cpp)
target_compile_options(blocker-faulty PRIVATE -O0)

# The guide's examples are built by a test, against an installation. This gives the linter their flags.
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*/*.cpp)
list(FILTER examples EXCLUDE REGEX "close_numbers|same_initial")
add_library(examples-for-lint OBJECT EXCLUDE_FROM_ALL ${examples})
target_link_libraries(examples-for-lint PRIVATE shallowblocker)

# No plugin: it is preloaded, to make the disk fail.
add_library(faulty-disk MODULE faulty_disk.cpp)
target_link_libraries(faulty-disk PRIVATE ${CMAKE_DL_LIBS})
