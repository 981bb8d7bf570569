find_package(doctest REQUIRED)

add_library(test-main OBJECT main.cpp)
target_link_libraries(test-main PUBLIC doctest::doctest)

# The folders mirror the sources, and the C++ tests of each are one program.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*/*_test.cpp)
list(TRANSFORM sources REPLACE "/[^/]*$" "" OUTPUT_VARIABLE folders)
list(REMOVE_DUPLICATES folders)
foreach(folder IN LISTS folders)
  cmake_path(GET folder FILENAME suite)
  file(GLOB suite_sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(test-${suite} ${suite_sources})
  target_include_directories(test-${suite} PRIVATE . ${PROJECT_SOURCE_DIR}/framework/src)
  target_link_libraries(test-${suite} PRIVATE shallowblocker test-main fmt::fmt hwy::hwy)
  target_compile_definitions(test-${suite} PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
  # Tests spend their time in the product, so they are built for a quick compile.
  target_compile_options(test-${suite} PRIVATE -O0)
  combine_sources(test-${suite})
  add_test(NAME ${suite} COMMAND test-${suite})
endforeach()

add_subdirectory(faulty_plugins)
add_subdirectory(stage_plugins)
target_link_libraries(test-optimizers PRIVATE estimators)
target_link_libraries(test-parsers PRIVATE parsers)
target_link_libraries(test-comparisons PRIVATE comparisons)
