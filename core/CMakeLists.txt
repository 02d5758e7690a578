mdlgbc_add_group(mdlgbc_library core
  axes.cpp backend.cpp comparison.cpp evaluation.cpp explanation.cpp greatest.cpp labels.cpp
  matrix.cpp mixture.cpp members.cpp membership.cpp model.cpp parallel.cpp prediction.cpp ranks.cpp
  scaling.cpp spatial_order.cpp thread_limits.cpp threads.cpp training_classes.cpp
  training_set.cpp variant.cpp refine/batches.cpp refine/crew.cpp refine/curves.cpp
  refine/first_member.cpp refine/growth.cpp refine/holdout.cpp refine/host_descent.cpp
  refine/host_refiner.cpp refine/learner.cpp refine/meeting.cpp refine/refine.cpp refine/repeats.cpp
  refine/rows.cpp refine/start.cpp refine/state.cpp)
# The first file's settings of Eigen hold for the rest.
mdlgbc_add_group(mdlgbc_library eigen
  directions.cpp insight/axes.cpp insight/column_lines.cpp insight/description.cpp
  insight/importance.cpp insight/inputs.cpp insight/plane.cpp insight/specimens.cpp insight/words.cpp)
mdlgbc_add_group(mdlgbc_library text
  columns/cells.cpp columns/dates.cpp columns/decimal_marks.cpp columns/draft.cpp
  columns/encoding.cpp columns/gaps.cpp columns/kinds.cpp columns/known.cpp columns/levels.cpp
  columns/notation.cpp columns/numbers.cpp columns/profile.cpp columns/scan.cpp
  columns/screening.cpp columns/spelling.cpp columns/table.cpp
  io/file.cpp io/json_parser.cpp io/json_text.cpp io/model_reader.cpp io/model_writer.cpp
  io/refinement_reader.cpp io/saving.cpp io/text.cpp
  OPTIONS ${MDLGBC_FOR_TEXT})
target_include_directories(mdlgbc_library PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_include_directories(mdlgbc_library SYSTEM PRIVATE ${UTF8PROC_INCLUDE_DIR})
target_link_libraries(mdlgbc_library PRIVATE
  fmt::fmt TBB::tbb ${UTF8PROC_LIBRARY}
  $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
