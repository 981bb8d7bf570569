# Stages as a user would write them.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

shallowblocker_add_plugin(stage close-numbers ${PROJECT_SOURCE_DIR}/examples/close-numbers/close_numbers.cpp)
shallowblocker_add_plugin(stage same-initial ${PROJECT_SOURCE_DIR}/examples/same-initial/same_initial.cpp)
shallowblocker_add_plugin(stage every-pass every_pass.cpp)
target_compile_options(stage-close-numbers PRIVATE -O0)
target_compile_options(stage-same-initial PRIVATE -O0)
target_compile_options(stage-every-pass PRIVATE -O0)
