cmake_minimum_required(VERSION 3.25)
project(ShallowBlocker VERSION 0.1.0 LANGUAGES CXX)

option(SHALLOWBLOCKER_TESTS "Build the tests" OFF)
option(SHALLOWBLOCKER_PYTHON "Build the Python package into python/ of the build folder" OFF)
option(SHALLOWBLOCKER_WERROR "Treat compiler warnings as errors" OFF)
option(SHALLOWBLOCKER_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# The build tree has the layout of an installation.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(SHALLOWBLOCKER_PLUGIN_DIR lib/shallowblocker/plugins)
set(CMAKE_BUILD_RPATH_USE_ORIGIN ON)

# Fused multiply-add would make scores depend on the processor.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -ffp-contract=off
                    -fno-math-errno -fno-semantic-interposition)
if(SHALLOWBLOCKER_WERROR)
  add_compile_options(-Werror)
endif()
if(SHALLOWBLOCKER_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
  # Each instruction set takes half a minute to compile so. AVX2 and the portable code stand for the rest.
  add_compile_definitions("HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3)")
endif()

include(cmake/CombineSources.cmake)
include(cmake/Dependencies.cmake)
include(cmake/ShallowBlockerPlugin.cmake)

# All that a user runs, and none of the tests. Each shipped plugin adds itself.
add_custom_target(program)
add_dependencies(program shallowblocker-cli pipelines)

add_subdirectory(framework)
add_subdirectory(plugins)
include(cmake/Pipelines.cmake)
include(cmake/Package.cmake)
add_subdirectory(bench)
add_subdirectory(training)
if(SHALLOWBLOCKER_PYTHON)
  add_subdirectory(python)
endif()
if(SHALLOWBLOCKER_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(fuzz)
endif()
