# Plugins as a user of release d8c9aba has them: compiled against that release's headers, which include/ keeps unchanged.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# Passes on today's library without today's headers.
add_library(released-interface INTERFACE)
target_include_directories(released-interface INTERFACE include)
target_link_libraries(released-interface INTERFACE $<LINK_ONLY:shallowblocker>)

foreach(kind tokenizer weighting measure join objective optimizer reranker blocker)
  add_library(${kind}-released MODULE plugins/${kind}.cpp)
  target_link_libraries(${kind}-released PRIVATE released-interface)
  target_compile_options(${kind}-released PRIVATE -O0)
  set_target_properties(${kind}-released PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endforeach()
