target_sources(mdlgbc_library PRIVATE
  backend.cpp comparison.cpp directions.cpp evaluation.cpp explanation.cpp labels.cpp matrix.cpp
  mixture.cpp model.cpp ranks.cpp spatial_order.cpp threads.cpp training_set.cpp
  io/file.cpp io/json_text.cpp io/model_reader.cpp io/model_writer.cpp io/text.cpp)
target_include_directories(mdlgbc_library PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(mdlgbc_library PRIVATE
  fmt::fmt TBB::tbb
  $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
