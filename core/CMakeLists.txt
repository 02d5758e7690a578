target_sources(mdlgbc_library PRIVATE
  backend.cpp comparison.cpp directions.cpp evaluation.cpp explanation.cpp labels.cpp matrix.cpp
  mixture.cpp model.cpp ranks.cpp spatial_order.cpp threads.cpp training_set.cpp
  io/file.cpp io/json_text.cpp io/model_reader.cpp io/model_writer.cpp io/text.cpp)
target_include_directories(mdlgbc_library PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(mdlgbc_library PRIVATE
  fmt::fmt TBB::tbb
  $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

if(MDLGBC_BUILD_CLI OR MDLGBC_BUILD_TESTS)
  # Only the command reads tables, so only it needs zlib.
  mdlgbc_require(ZLIB zlib1g-dev)
  add_library(mdlgbc_tables STATIC
    io/arff.cpp io/cell.cpp io/dataset.cpp io/delimited.cpp io/encoding.cpp io/gzip.cpp
    io/layout.cpp io/libsvm.cpp io/mat_file.cpp io/matching.cpp io/matlab.cpp io/records.cpp
    io/roles.cpp io/table.cpp)
  mdlgbc_configure(mdlgbc_tables)
  target_link_libraries(mdlgbc_tables PUBLIC mdlgbc_library fmt::fmt PRIVATE ZLIB::ZLIB)
endif()
