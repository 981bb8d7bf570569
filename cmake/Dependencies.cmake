# Finds the libraries, and names all that are missing in one message.
set(missing_debian "")
set(missing_fedora "")

# need(DEBIAN_PACKAGE FEDORA_PACKAGE NAME [FIND_PACKAGE_ARGUMENT...])
macro(need debian fedora name)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    string(APPEND missing_debian " ${debian}")
    string(APPEND missing_fedora " ${fedora}")
  endif()
endmacro()

need(libabsl-dev abseil-cpp-devel absl)
need(libarchive-dev libarchive-devel LibArchive 3.4)
need(libboost-dev boost-devel Boost 1.74)
need(libcli11-dev cli11-devel CLI11)
need(libfmt-dev fmt-devel fmt)
need(libhwy-dev highway-devel hwy)
need(libicu-dev libicu-devel ICU COMPONENTS i18n uc)
need(nlohmann-json3-dev json-devel nlohmann_json 3.9)
need(libsimdjson-dev simdjson-devel simdjson)
need(libtbb-dev tbb-devel TBB)
need(libyaml-cpp-dev yaml-cpp-devel yaml-cpp)
need(zlib1g-dev zlib-devel ZLIB)
if(SHALLOWBLOCKER_PYTHON)
  need(python3-dev python3-devel Python 3.11 COMPONENTS Interpreter Development.Module)
endif()

find_path(XXHASH_HEADERS xxhash.h)
if(NOT XXHASH_HEADERS)
  string(APPEND missing_debian " libxxhash-dev")
  string(APPEND missing_fedora " xxhash-devel")
endif()

find_path(HNSWLIB_HEADERS hnswlib/hnswlib.h)
if(NOT HNSWLIB_HEADERS)
  string(APPEND missing_debian " libhnswlib-dev")
  string(APPEND missing_fedora " hnswlib-devel")
endif()

if(missing_debian)
  message(FATAL_ERROR "ShallowBlocker needs development packages that are not installed. On Debian or Ubuntu:\n"
                      "  sudo apt-get install${missing_debian}\n"
                      "On Fedora:\n"
                      "  sudo dnf install${missing_fedora}\n")
endif()

if(SHALLOWBLOCKER_PYTHON)
  execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                  OUTPUT_VARIABLE nanobind_scripts OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT IS_DIRECTORY "${nanobind_scripts}")
    message(FATAL_ERROR "The Python package needs nanobind:\n  ${Python_EXECUTABLE} -m pip install nanobind\n")
  endif()
  # pip puts nanobind in a new folder for each build. A copy has the same path each time, as ccache needs.
  cmake_path(GET nanobind_scripts PARENT_PATH nanobind_folder)
  file(COPY ${nanobind_folder}/ DESTINATION ${PROJECT_BINARY_DIR}/nanobind PATTERN *.py* EXCLUDE)
  set(nanobind_DIR ${PROJECT_BINARY_DIR}/nanobind/cmake)
  find_package(nanobind CONFIG REQUIRED)
endif()
