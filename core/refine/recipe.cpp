#include "core/refine/recipe.hpp"

#include <algorithm>
#include <map>

namespace mdlgbc::refine {
namespace {

/// About the rows that a member draws in short training, which is where the search starts.
constexpr Index short_samples = 61'440;
/// Each change multiplies or divides the samples, or the strength, by this.
constexpr Index step_factor = 4;
/// Short training may end at a lower strength, since it stops before it can overfit.
constexpr double least_first_strength = 2, least_strength = 0.125;
/// A descent has about so many steps, until its batches have their greatest size.
constexpr Index usual_steps = 1000, batch_unit = 256;

/// The caps on one member's training at an effort of 1: the samples for each row of the table, the
/// `work` for each row, and the work in all. The search may do `search_share` times a member's
/// work.
constexpr double most_passes = 20, most_work_per_row = 4.5e6, most_work = 2.5e11, search_share = 2.5;
/// A change must shorten the validation code by this share. The first must do more, since it gives
/// up short training, which is several times faster.
constexpr double least_gain = 0.002, least_first_gain = 0.01;

/// Each iteration trains the present recipe and its single changes side by side, and then makes
/// all the changes that gained. It ends when none does, or when the budget is spent.
class Search {
 public:
  Search(const FitContext& context, const Split& split, const Choice& choice, double effort,
         Monitor& monitor)
      : context_(context), split_(split), choice_(choice), monitor_(monitor) {
    const auto rows = static_cast<double>(context.data.count());
    most_samples_ = effort * most_passes * rows;
    most_work_ = effort * smaller(most_work_per_row * rows, most_work);
    budget_ = search_share * most_work_;
  }

  std::optional<Recipe> run() {
    const Recipe first{short_samples, larger(choice_.strength(), least_first_strength)};
    Recipe recipe = first;
    bool gains_by_length = false;
    for (bool is_first = true;; is_first = false) {
      const std::vector<Recipe> changes = try_changes(recipe, is_first);
      if (changes.empty()) break;
      const Recipe next = combine(recipe, changes, is_first ? least_first_gain : least_gain);
      gains_by_length = next.samples > recipe.samples;
      if (next == recipe) break;
      recipe = next;
    }
    if (recipe == first) {
      monitor_.set_log_loss({});
      return std::nullopt;
    }
    // The budget ran out while longer training still gained, so the members go one step further.
    if (gains_by_length) recipe = longer(recipe);
    return recipe;
  }

 private:
  /// A step's time goes as its samples, times the balls, times a length's terms and a fixed part.
  double work(const Recipe& recipe) const {
    constexpr Index fixed_terms = 24;
    const Index axes = axis_count(std::ssize(choice_.curves), recipe.has_wide_map);
    return static_cast<double>(recipe.samples) * ball_count(recipe.grain) *
           static_cast<double>(2 * axes + fixed_terms);
  }
  /// An estimate, for a grain that has not been grown yet.
  double ball_count(Grain grain) const {
    const auto found = balls_.find(grain);
    return found != balls_.end() ? static_cast<double>(found->second.model.ball_count())
                                 : 3 * ball_count(grain - 1);
  }

  /// With `step_factor` times the samples, or as many as the caps allow.
  Recipe longer(Recipe recipe) const {
    const auto samples = static_cast<double>(recipe.samples);
    const double most = smaller(most_samples_, samples * most_work_ / work(recipe));
    recipe.samples = static_cast<Index>(larger(samples, smaller(step_factor * samples, most)));
    return recipe;
  }

  /// The recipes that differ from this one in one way, most promising first.
  std::vector<Recipe> changes_of(const Recipe& recipe, bool is_first) {
    std::vector<Recipe> changes;
    const auto add = [&](bool is_possible, const auto& change) {
      Recipe changed = recipe;
      change(changed);
      if (is_possible && work(changed) <= most_work_) changes.push_back(changed);
    };
    const Index features = std::ssize(choice_.curves);
    add(has_finer_grain(recipe.grain), [](Recipe& next) { ++next.grain; });
    add(!recipe.has_fine_knots && on_fine_knots(context_.data, choice_.curves) != choice_.curves,
        [](Recipe& next) { next.has_fine_knots = true; });
    add(2 * longer(recipe).samples >= 3 * recipe.samples,
        [&](Recipe& next) { next = longer(next); });
    // A sharpness under 1 shows costs that are too confident, which calls for a stronger penalty.
    const double factor = !is_first && last_sharpness_ < 1 ? step_factor : 1.0 / step_factor;
    add(!is_first && recipe.strength * factor >= least_strength,
        [&](Recipe& next) { next.strength *= factor; });
    add(!is_first && axis_count(features, true) > axis_count(features, recipe.has_wide_map),
        [](Recipe& next) { next.has_wide_map = true; });
    return changes;
  }

  bool has_finer_grain(Grain grain) const {
    const TrainingData& data = context_.data;
    const TrainingClasses classes =
        classes_of({split_.train, choice_.curves}, data.labels, data.model.variant);
    return min_ball_sizes(data, classes, grain + 1) != min_ball_sizes(data, classes, grain);
  }

  /// Trains the recipe and as many changes of it as the budget allows, and returns those changes.
  std::vector<Recipe> try_changes(const Recipe& recipe, bool is_first) {
    grow(recipe.grain);
    const bool is_new = find(recipe) == nullptr;
    double left = budget_ - (is_new ? work(recipe) : 0);
    std::vector<Recipe> changes, untried(is_new ? 1 : 0, recipe);
    for (const Recipe& change : changes_of(recipe, is_first)) {
      if (find(change) == nullptr) {
        if (work(change) > left) continue;
        left -= work(change);
        untried.push_back(change);
      }
      changes.push_back(change);
    }
    if (changes.empty()) return {};
    budget_ = left;
    train(untried);
    last_sharpness_ = find(recipe)->sharpness;
    return changes;
  }

  /// Makes the changes that gained enough, as far as the caps allow. Those that gained most for
  /// their extra work come first.
  Recipe combine(const Recipe& recipe, std::vector<Recipe> changes, double least_share) {
    const double length = find(recipe)->length;
    const auto gain = [&](const Recipe& change) { return 1 - find(change)->length / length; };
    std::erase_if(changes, [&](const Recipe& change) { return !(gain(change) > least_share); });
    std::ranges::stable_sort(changes, std::greater(), [&](const Recipe& change) {
      return gain(change) / (portable_log(work(change) / work(recipe)) + 0.01);
    });
    Recipe all = recipe;
    for (const Recipe& change : changes) {
      Recipe next = change.samples > recipe.samples ? longer(all) : all;
      if (change.strength != recipe.strength) next.strength = change.strength;
      next.grain = larger(next.grain, change.grain);
      next.has_fine_knots |= change.has_fine_knots;
      next.has_wide_map |= change.has_wide_map;
      // A change that passes the cap may give up as much as half of the samples to fit.
      const double affordable = smaller(1.0, most_work_ / work(next));
      next.samples = static_cast<Index>(affordable * static_cast<double>(next.samples));
      if (affordable >= 0.5) all = next;
      if (change.samples > recipe.samples) last_sharpness_ = find(change)->sharpness;
    }
    return all;
  }

  void grow(Grain grain) {
    if (balls_.contains(grain)) return;
    balls_[grain] =
        grow_on(context_.data, split_.train, choice_.curves, grain, context_.refiner, monitor_);
  }

  void train(std::vector<Recipe> recipes) {
    for (const Recipe& recipe : recipes) grow(recipe.grain);
    // The longest start first, so that the threads end together.
    std::ranges::stable_sort(recipes, std::greater(), [&](const Recipe& one) { return work(one); });
    std::vector<Calibration> found(recipes.size());
    const TrainingData& data = context_.data;
    context_.threads.for_each_member(
        "searching", std::ssize(recipes), 1, monitor_, [&](const Job& job) {
          const Recipe& recipe = recipes[job.member];
          GrownBalls balls = balls_.at(recipe.grain);
          balls.growth.curves = recipe.curves_for(data, choice_.curves);
          // All trials have the same draws, so that chance counts for less in their differences.
          Trainer trainer(data, balls, context_.refiner, context_.seed_for(5, 0), recipe.style());
          trainer.descend(recipe.descent(), job.monitor);
          const ValidationCosts costs = trainer.validate(split_.validation_sample, job.monitor);
          found[job.member] = calibrate(data, {&costs, 1});
        });
    for (std::size_t k = 0; k < recipes.size(); ++k) trials_.emplace_back(recipes[k], found[k]);
    const auto best =
        std::ranges::min(trials_, {}, [](const auto& one) { return one.second.length; });
    monitor_.set_log_loss(best.second.length /
                          static_cast<double>(split_.validation_sample.size()));
  }

  const Calibration* find(const Recipe& recipe) const {
    const auto found = std::ranges::find(trials_, recipe, &std::pair<Recipe, Calibration>::first);
    return found != trials_.end() ? &found->second : nullptr;
  }

  const FitContext& context_;
  const Split& split_;
  const Choice& choice_;
  Monitor& monitor_;
  double most_samples_, most_work_, budget_, last_sharpness_ = 1;
  std::map<Grain, GrownBalls> balls_;
  std::vector<std::pair<Recipe, Calibration>> trials_;
};

}  // namespace

Descent Recipe::descent() const {
  const Index batch =
      std::clamp(samples / usual_steps / batch_unit * batch_unit, batch_unit, max_batch);
  return {strength, samples / batch, batch};
}

Curves Recipe::curves_for(const TrainingData& data, const Curves& chosen) const {
  return has_fine_knots ? on_fine_knots(data, chosen) : chosen;
}

bool may_train_long(Index rows, double effort) {
  return effort * most_passes * static_cast<double>(rows) >= step_factor * short_samples;
}

std::optional<Recipe> search_recipe(const FitContext& context, const Split& split,
                                    const Choice& choice, double effort, Monitor& monitor) {
  return Search(context, split, choice, effort, monitor).run();
}

}  // namespace mdlgbc::refine
