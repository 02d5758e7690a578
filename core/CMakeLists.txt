mdlgbc_add_group(mdlgbc_library core
  base/cpu_quota.cpp base/folds.cpp base/labels.cpp base/leading_axes.cpp base/matrix.cpp
  base/threads.cpp base/weights.cpp
  method/comparison.cpp method/membership.cpp method/spatial_order.cpp method/training_classes.cpp
  method/training_set.cpp method/variant.cpp model/class_weights.cpp model/ensemble.cpp
  model/explanation.cpp
  model/first_member.cpp model/layout.cpp model/mixture.cpp model/model.cpp model/precision.cpp
  model/prediction.cpp
  model/ranks.cpp model/repeats.cpp model/scaling.cpp model/scores.cpp model/summaries.cpp
  model/wild_values.cpp)
mdlgbc_add_group(mdlgbc_library refinement
  refine/calibration.cpp refine/curves.cpp refine/ensemble.cpp refine/eval_set.cpp refine/fit.cpp
  refine/growth.cpp refine/host_refiner.cpp
  refine/initialization.cpp refine/member_threads.cpp refine/repeats.cpp
  refine/related_rows.cpp refine/rungs.cpp
  refine/splits.cpp refine/trainer.cpp refine/training_data.cpp refine/trees.cpp
  refine/vectors.cpp
  refine/train/host_network.cpp refine/train/sampler.cpp refine/train/state.cpp
  OPTIONS -fno-trapping-math)  # It changes no value, and lets loops with choices become vectors.
# The first file's settings of Eigen hold for the rest.
mdlgbc_add_group(mdlgbc_library eigen
  base/eigenvector.cpp insight/plot_axes.cpp insight/column_lines.cpp insight/contributions.cpp
  insight/description.cpp insight/groups.cpp insight/held_out.cpp insight/importance.cpp
  insight/inputs.cpp insight/majority.cpp insight/novelty.cpp insight/plane.cpp insight/rules.cpp
  insight/specimens.cpp insight/words.cpp)
mdlgbc_add_group(mdlgbc_library text
  columns/cells.cpp columns/dates.cpp columns/decimal_marks.cpp columns/draft.cpp
  columns/encoding.cpp columns/gaps.cpp columns/kinds.cpp columns/known.cpp
  columns/label_doubts.cpp columns/levels.cpp columns/new_row_doubts.cpp
  columns/notation.cpp columns/numbers.cpp columns/profile.cpp columns/scan.cpp
  columns/suspects.cpp columns/spelling.cpp columns/table.cpp
  io/file.cpp io/json_text.cpp io/json_view.cpp io/model_reader.cpp io/model_writer.cpp
  io/packed_balls.cpp io/packed_table.cpp io/refinement_reader.cpp io/saving.cpp io/text.cpp
  OPTIONS ${MDLGBC_FOR_TEXT})
target_include_directories(mdlgbc_library PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_include_directories(mdlgbc_library SYSTEM PRIVATE ${UTF8PROC_INCLUDE_DIR})
target_link_libraries(mdlgbc_library PRIVATE
  fmt::fmt TBB::tbb ${UTF8PROC_LIBRARY}
  $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
