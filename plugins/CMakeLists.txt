set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${SHALLOWBLOCKER_PLUGIN_DIR})

# A plugin like any user's, installed with the program.
function(ship_plugin kind name)
  shallowblocker_add_plugin(${kind} ${name} ${ARGN})
  target_link_libraries(${kind}-${name} PRIVATE fmt::fmt)
  set_target_properties(${kind}-${name} PROPERTIES INSTALL_RPATH "$ORIGIN/../..")
  install(TARGETS ${kind}-${name} LIBRARY DESTINATION ${SHALLOWBLOCKER_PLUGIN_DIR})
  if(SHALLOWBLOCKER_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL Clang)
    # Clang links the sanitizers into the program only. The fuzzers run too little of a plugin to optimise it.
    target_link_options(${kind}-${name} PRIVATE LINKER:-z,undefs)
    target_compile_options(${kind}-${name} PRIVATE -O0)
  endif()
  add_dependencies(program ${kind}-${name})
  combine_sources(${kind}-${name})
endfunction()

file(GLOB sources CONFIGURE_DEPENDS rewriters/spelling/*.cpp)
ship_plugin(rewriter spelling ${sources})
target_link_libraries(rewriter-spelling PRIVATE ICU::i18n ICU::uc)
ship_plugin(rewriter synonyms rewriters/synonyms.cpp)

ship_plugin(tokenizer word tokenizers/word.cpp)
ship_plugin(tokenizer qgram tokenizers/qgram.cpp)
# Dates and numbers are read alike by the tokenizer that compares them and by the stage that finds them.
file(GLOB sources CONFIGURE_DEPENDS tokenizers/parsers/*.cpp)
add_library(parsers STATIC ${sources})
combine_sources(parsers)
target_include_directories(parsers PUBLIC tokenizers)
target_link_libraries(parsers PUBLIC ShallowBlocker::shallowblocker)
set_target_properties(parsers PROPERTIES CXX_VISIBILITY_PRESET hidden)
ship_plugin(tokenizer cells tokenizers/cells.cpp)
target_link_libraries(tokenizer-cells PRIVATE parsers)

ship_plugin(weighting binary weightings/binary.cpp)
ship_plugin(weighting tfidf weightings/tfidf.cpp)
ship_plugin(weighting bm25 weightings/bm25.cpp)

foreach(name jaccard dice cosine overlap dot)
  ship_plugin(measure ${name} measures/${name}.cpp)
endforeach()

ship_plugin(join exhaustive joins/exhaustive.cpp)
file(GLOB sources CONFIGURE_DEPENDS joins/ttrk/*.cpp)
ship_plugin(join ttrk ${sources})
target_include_directories(join-ttrk PRIVATE joins/ttrk)
target_link_libraries(join-ttrk PRIVATE hwy::hwy)

file(GLOB sources CONFIGURE_DEPENDS joins/keyed/*.cpp)
ship_plugin(join keyed ${sources})
target_link_libraries(join-keyed PRIVATE hwy::hwy hwy::hwy_contrib)

file(GLOB sources CONFIGURE_DEPENDS joins/dense/*.cpp)
ship_plugin(join dense ${sources})
target_include_directories(join-dense SYSTEM PRIVATE ${HNSWLIB_HEADERS})

# Fellegi and Sunter's match weights, by which the stage `columns` scores pairs and the optimizer judges joins.
file(GLOB sources CONFIGURE_DEPENDS stages/match_weights/*.cpp)
add_library(match-weights STATIC ${sources})
combine_sources(match-weights)
target_include_directories(match-weights PUBLIC stages)
target_link_libraries(match-weights PUBLIC parsers fmt::fmt)
set_target_properties(match-weights PROPERTIES CXX_VISIBILITY_PRESET hidden)

# The estimators watch any join through its interface, and are a library for the optimizers.
file(GLOB sources CONFIGURE_DEPENDS optimizers/estimators/*.cpp)
add_library(estimators STATIC ${sources})
combine_sources(estimators)
target_include_directories(estimators PUBLIC optimizers)
target_link_libraries(estimators PUBLIC match-weights)
set_target_properties(estimators PROPERTIES CXX_VISIBILITY_PRESET hidden)

ship_plugin(optimizer shallowblocker optimizers/shallowblocker.cpp)
target_link_libraries(optimizer-shallowblocker PRIVATE estimators)
file(GLOB sources CONFIGURE_DEPENDS optimizers/auto/*.cpp)
ship_plugin(optimizer auto-shallowblocker ${sources})
target_link_libraries(optimizer-auto-shallowblocker PRIVATE estimators)
ship_plugin(objective recall-target objectives/recall_target.cpp)
ship_plugin(objective linear objectives/linear.cpp)

# Some plugins leave their work to a Python script.
add_library(processes STATIC processes/python_process.cpp)
target_include_directories(processes PUBLIC .)
target_link_libraries(processes PUBLIC ShallowBlocker::shallowblocker PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(processes PROPERTIES CXX_VISIBILITY_PRESET hidden)
set(scripts ${PROJECT_BINARY_DIR}/lib/shallowblocker/scripts)
file(MAKE_DIRECTORY ${scripts})
install(DIRECTORY ${scripts} DESTINATION lib/shallowblocker)
configure_file(encoders/embed.py ${scripts} COPYONLY)
ship_plugin(encoder sentence-transformers encoders/sentence_transformers.cpp)
target_link_libraries(encoder-sentence-transformers PRIVATE processes)

add_subdirectory(baselines)
add_subdirectory(formats)

# The options and the typed values that several stages share.
add_library(scoring STATIC stages/scoring/options.cpp)
target_include_directories(scoring PUBLIC stages)
target_link_libraries(scoring PUBLIC ShallowBlocker::shallowblocker)
set_target_properties(scoring PROPERTIES CXX_VISIBILITY_PRESET hidden)

foreach(name advice allowed answers clusters columns cut explain groups min-score mutual one-to-one pool preference
                probability similarity top vectors)
  string(REPLACE "-" "_" stem ${name})
  file(GLOB sources CONFIGURE_DEPENDS stages/${stem}.cpp stages/${stem}/*.cpp)
  ship_plugin(stage ${name} ${sources})
  target_link_libraries(stage-${name} PRIVATE scoring)
endforeach()
target_link_libraries(stage-columns PRIVATE estimators)

# How two values compare, by their column's role.
file(GLOB sources CONFIGURE_DEPENDS stages/comparisons/*.cpp)
add_library(comparisons STATIC ${sources})
combine_sources(comparisons)
target_link_libraries(comparisons PUBLIC parsers scoring)
set_target_properties(comparisons PROPERTIES CXX_VISIBILITY_PRESET hidden)
target_link_libraries(stage-probability PRIVATE comparisons hwy::hwy)
target_include_directories(stage-probability PRIVATE stages/probability)

# The model is compiled in, as one string.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS stages/probability/model.txt)
file(READ stages/probability/model.txt model)
file(CONFIGURE OUTPUT model/probability_model.inc CONTENT "R\"model(@model@)model\"\n" @ONLY)
target_include_directories(stage-probability PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/model)
