file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(shallowblocker SHARED ${sources})
add_library(ShallowBlocker::shallowblocker ALIAS shallowblocker)
target_compile_features(shallowblocker PUBLIC cxx_std_20)
target_include_directories(shallowblocker
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE src)
target_link_libraries(shallowblocker
  PRIVATE absl::time Boost::headers fmt::fmt hwy::hwy hwy::hwy_contrib ICU::i18n ICU::uc LibArchive::LibArchive
          nlohmann_json::nlohmann_json simdjson::simdjson TBB::tbb yaml-cpp ZLIB::ZLIB ${CMAKE_DL_LIBS})
set_source_files_properties(src/tables/cosines.cpp PROPERTIES COMPILE_OPTIONS -O3)
set_source_files_properties(src/report/json.cpp PROPERTIES COMPILE_OPTIONS -O1)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(shallowblocker-cli ${cli_sources})
target_include_directories(shallowblocker-cli PRIVATE src)
target_link_libraries(shallowblocker-cli PRIVATE shallowblocker CLI11::CLI11 fmt::fmt)
set_target_properties(shallowblocker-cli PROPERTIES OUTPUT_NAME shallowblocker INSTALL_RPATH "$ORIGIN/../lib")
# None of this code is hot. But every library uses the program's copies of templates such as std::string, so not -O0.
target_compile_options(shallowblocker-cli PRIVATE -O1)
target_compile_definitions(shallowblocker-cli PRIVATE SHALLOWBLOCKER_VERSION="${PROJECT_VERSION}")

combine_sources(shallowblocker)
combine_sources(shallowblocker-cli)

install(TARGETS shallowblocker EXPORT ShallowBlockerTargets LIBRARY DESTINATION lib)
install(TARGETS shallowblocker-cli RUNTIME DESTINATION bin)
install(DIRECTORY include/ DESTINATION include)
