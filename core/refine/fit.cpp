#include "core/refine/fit.hpp"

#include <algorithm>

#include "core/base/threads.hpp"
#include "core/model/ensemble.hpp"
#include "core/model/precision.hpp"
#include "core/model/repeats.hpp"
#include "core/model/scaling.hpp"
#include "core/model/summaries.hpp"
#include "core/refine/repeats.hpp"
#include "core/refine/rungs.hpp"
#include "core/refine/trees.hpp"
#include "core/refine/vectors.hpp"

namespace mdlgbc::refine {
namespace {

/// Gives the model the knots, and makes its members' curves name features and not the columns of
/// the training data.
void adopt_knots(const TrainingData& data, Refinement& refinement, std::vector<HeldOut>& held_out) {
  refinement.curves.assign(data.layout.features, {{0, 1}, {0, 1}});
  for (Index j = 0; j < data.numbers(); ++j)
    refinement.curves[data.layout.numbers[j]] = data.knots[j];
  const auto name_features = [&](std::vector<LearnedCurve>& curves) {
    for (LearnedCurve& curve : curves) curve.feature = data.layout.numbers[curve.feature];
  };
  name_features(refinement.growth.curves);
  for (Member& member : refinement.members) name_features(member.curves);
  for (HeldOut& part : held_out) name_features(part.member.curves);
}

}  // namespace

Model unfitted_for(std::vector<Column> columns, Model ranges) {
  const Layout layout(columns);
  Model model = ranges;
  model.columns = std::move(columns);
  model.minimum.assign(layout.features, 0);
  model.maximum.assign(layout.features, 1);
  for (std::size_t j = 0; j < layout.numbers.size(); ++j) {
    model.minimum[layout.numbers[j]] = ranges.minimum[j];
    model.maximum[layout.numbers[j]] = ranges.maximum[j];
  }
  for (const CodedColumn& column : layout.coded) {
    if (column.rare > 0) model.maximum[column.rare_feature] = static_cast<double>(column.rare);
  }
  return model;
}

Model outline(const CodedRows& rows, const Labels& labels, std::vector<Column> columns) {
  const Layout layout(columns);
  Model model =
      unfitted_for(std::move(columns),
                   TrainingClasses(labels, rows.values.cols(), {}).unfitted_model(rows.values, 1));
  model.refinement = {.takes_codes = !layout.coded.empty()};
  return model;
}

Model fit(const TrainingData& data, const Backend& backend, const Settings& settings,
          Monitor& monitor, GrownRows* grown, std::vector<HeldOut>* held_out) {
  const std::unique_ptr<Refiner> refiner = backend.refiner(data.knot_positions);
  Trained ensemble;
  on_threads(settings.threads, [&] { ensemble = train(data, *refiner, settings, monitor); });

  Model model = data.model;
  Refinement& refinement = *model.refinement;
  refinement.members = std::move(ensemble.members);
  refinement.recipe = std::move(ensemble.recipe);
  const Transform& grown_on = ensemble.first.transform;
  refinement.growth = {grown_on.curves, ensemble.first.min_ball_sizes, true, grown_on.vectors};
  adopt_knots(data, refinement, ensemble.held_out);
  refinement.sharpness = six_digits(calibrate(data, ensemble.costs).sharpness);
  std::vector<std::int64_t> keys = set_trees(data, ensemble.first, settings.threads, model);
  if (data.has_eval_set())
    std::ranges::copy(row_keys(input_rows(model, CodedRows(data.eval.rows))),
                      std::back_inserter(keys));
  refinement.repeats = learn_repeats(data, keys, ensemble.costs, refinement.sharpness);
  round_for_storage(model);
  scale_summaries(model);
  summarize_first_member(model);
  for (HeldOut& part : ensemble.held_out) part.row_ids = data.in_input(part.row_ids);
  if (held_out != nullptr) *held_out = std::move(ensemble.held_out);
  if (grown != nullptr) *grown = in_input_order(data, std::move(ensemble.first.grown));
  return model;
}

}  // namespace mdlgbc::refine
