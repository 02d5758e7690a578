#include "core/refine/fit.hpp"

#include <algorithm>

#include "core/model/ensemble.hpp"
#include "core/model/precision.hpp"
#include "core/model/repeats.hpp"
#include "core/model/scaling.hpp"
#include "core/model/summaries.hpp"
#include "core/refine/demand.hpp"
#include "core/refine/recipe.hpp"
#include "core/refine/repeats.hpp"
#include "core/refine/trees.hpp"
#include "core/refine/vectors.hpp"

namespace mdlgbc::refine {
namespace {

/// A long descent reports its log loss on the calibration rows this many times.
constexpr Index loss_reports = 4;

struct Ensemble {
  GrownBalls first;  ///< The first member's balls, which cover all rows.
  std::vector<Member> members;
  std::vector<ValidationCosts> costs;  ///< Of rows that the members giving them have not seen.
  std::vector<HeldOut> held_out;       ///< For each member but the first.
};

/// The stages that every fit has, or may have whatever its labels are. Finer balls are planned for
/// once the search asks for them.
void plan_stages(const FitContext& context, const std::vector<Split>& splits, bool may_be_long) {
  const TrainingData& data = context.data;
  const Index features = data.numbers() + component_limit(data);
  std::vector<Demand> stages{
      demand_of(data, all_rows(data.count()), fine_grain, 1, features, may_be_long)};
  for (const Split& split : splits) {
    Demand& rounds =
        stages.emplace_back(demand_of(data, split.train_sample, coarse_grain, 1, features, false));
    rounds.versions = most_starting_transforms;
    rounds.networks = 2;  // The best start so far, and its rival.
  }
  context.refiner.plan(stages);
}

/// Replaces the first costs by the mean of all, which must be of the same rows.
void average(std::vector<ValidationCosts>& all) {
  std::vector<float>& means = all.front().costs.values;
  for (std::size_t at = 0; at < means.size(); ++at) {
    for (std::size_t k = 1; k < all.size(); ++k) means[at] += all[k].costs.values[at];
    means[at] /= static_cast<float>(all.size());
  }
  all.resize(1);
}

Ensemble train_short(const FitContext& context, const std::vector<Split>& splits,
                     std::vector<Choice> choices, Monitor& monitor) {
  const TrainingData& data = context.data;
  Ensemble result{grow_on(data, all_rows(data.count()), choices[0].transform, fine_grain,
                          context.refiner, monitor),
                  std::vector<Member>(choices.size()),
                  {},
                  std::vector<HeldOut>(choices.size() - 1)};
  const auto train = [&](const Job& job) {
    const Index k = job.member;
    result.members[k] =
        k == 0 ? train_first(context, result.first, choices[0], job)
               : train_other(context, splits[k], choices[k], result.held_out[k - 1], job);
  };
  context.threads.for_each_member("refining", std::ssize(choices), most_descents + 1, monitor,
                                  train);
  for (Choice& choice : choices) result.costs.push_back(std::move(choice.costs));
  if (data.has_eval_set()) average(result.costs);
  return result;
}

/// Each member but the first grows its balls on its own split, and then learns from all rows but
/// those that were set aside.
Ensemble train_long(const FitContext& context, const Recipe& recipe, const HoldOuts& hold_outs,
                    const std::vector<Choice>& choices, Monitor& monitor) {
  const TrainingData& data = context.data;
  const std::vector<Split>& splits = hold_outs.splits;
  Index fewest = max_rows, most = 0;
  for (const Choice& choice : choices) {
    fewest = smaller(fewest, recipe.levels_for(choice.transform));
    most = larger(most, recipe.levels_for(choice.transform));
  }
  context.refiner.plan(
      {{demand_of(data, all_rows(data.count()), recipe.grain, fewest, most, recipe.has_wide_map)}});

  const Descent descent = recipe.descent();
  Ensemble result{{},
                  std::vector<Member>(choices.size()),
                  std::vector<ValidationCosts>(choices.size() - 1),
                  {}};
  const auto start = [&](Index k, Monitor& own_monitor) {
    GrownBalls balls =
        grow_on(data, k == 0 ? all_rows(data.count()) : hold_outs.without_aside(splits[k].train),
                recipe.transform_for(data, choices[k].transform), recipe.grain, context.refiner,
                own_monitor);
    Trainer trainer(data, balls, context.refiner, context.seed_for(4, k), recipe.style());
    if (k > 0) trainer.also_learn_from(hold_outs.without_aside(splits[k].validation));
    if (k == 0) result.first = std::move(balls);
    return trainer;
  };
  std::vector<std::optional<Trainer>> trainers(choices.size());
  const auto take_turn = [&](const Job& job) {
    const Index k = job.member, before = job.done;
    Trainer& trainer = trainers[k] ? *trainers[k] : trainers[k].emplace(start(k, job.monitor));
    const Index steps = job.done = trainer.descend_from(before, descent, job.monitor);
    if (k > 0 && steps * loss_reports / descent.steps > before * loss_reports / descent.steps) {
      const ValidationCosts& costs = result.costs[k - 1] =
          trainer.validate(hold_outs.calibration, job.monitor);
      job.monitor.set_log_loss(log_loss(data, costs.row_ids, calibrate(data, {&costs, 1}).length));
    }
    if (steps < descent.steps) return true;
    result.members[k] = trainer.member(recipe.strength, job.monitor);
    trainers[k].reset();
    return false;
  };
  context.threads.in_turns("training", std::ssize(choices), descent.steps, monitor, take_turn);
  average(result.costs);
  for (const Member& member : std::span(result.members).subspan(1))
    result.held_out.push_back({member, hold_outs.calibration});
  return result;
}

/// Gives the model the knots that its members use, and makes their curves name features and not
/// the columns of the training data.
void adopt_knots(const TrainingData& data, bool has_fine_knots, Refinement& refinement,
                 std::vector<HeldOut>& held_out) {
  std::vector<Index> features(data.knots.size());
  refinement.curves.assign(data.layout.features, {{0, 1}, {0, 1}});
  for (Index j = 0; j < data.numbers(); ++j) {
    const Index column = has_fine_knots ? data.fine_columns[j] : j;
    refinement.curves[features[column] = data.layout.numbers[j]] = data.knots[column];
  }
  const auto name_features = [&](std::vector<LearnedCurve>& curves) {
    for (LearnedCurve& curve : curves) curve.feature = features[curve.feature];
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

TrainingData prepare(MatrixView features, const Labels& labels, Model unfitted,
                     const Settings& settings, Monitor& monitor, EvalSet eval_set) {
  const bool adds_fine_knots = may_train_long(features.rows(), settings);
  return {features,         labels,  std::move(unfitted), adds_fine_knots,
          settings.threads, monitor, std::move(eval_set)};
}

Model fit(const TrainingData& data, const Backend& backend, const Settings& settings,
          Monitor& monitor, GrownRows* grown, std::vector<HeldOut>* held_out) {
  const std::unique_ptr<Refiner> refiner = backend.refiner(data.knot_positions);
  const FitContext context{data, *refiner, {settings.threads, refiner->batcher()}, settings.seed};
  const HoldOuts hold_outs =
      hold_out(data, context.seed_for(0, 0),
               may_train_long(data.count(), settings) ? std::optional(context.seed_for(3, 0))
                                                      : std::nullopt);
  const std::vector<Split>& splits = hold_outs.splits;
  const bool may_be_long = splits.size() > 1 && !hold_outs.calibration.empty();
  plan_stages(context, splits, may_be_long);

  std::vector<Choice> choices(splits.size());
  context.threads.for_each_member(
      "choosing", std::ssize(choices), most_rounds * most_descents, monitor, [&](const Job& job) {
        choices[job.member] = choose_transform(context, splits[job.member], job);
      });
  if (choices.empty())
    choices.push_back({starting_transforms(data, all_rows(data.count()), context.seed).front()});

  std::optional<Recipe> recipe;
  if (may_be_long) recipe = search_recipe(context, splits[0], choices[0], settings, monitor);
  Ensemble ensemble = recipe ? train_long(context, *recipe, hold_outs, choices, monitor)
                             : train_short(context, splits, std::move(choices), monitor);

  Model model = data.model;
  Refinement& refinement = *model.refinement;
  refinement.members = std::move(ensemble.members);
  const Transform& grown_on = ensemble.first.transform;
  refinement.growth = {grown_on.curves, ensemble.first.min_ball_sizes, true, grown_on.vectors};
  adopt_knots(data, recipe && recipe->has_fine_knots, refinement, ensemble.held_out);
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
