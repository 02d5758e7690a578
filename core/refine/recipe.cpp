#include "core/refine/recipe.hpp"

#include <algorithm>
#include <map>

#include "core/refine/demand.hpp"
#include "core/refine/vectors.hpp"

namespace mdlgbc::refine {
namespace {

/// Each change multiplies or divides the samples, or the strength, by this.
constexpr Index step_factor = 4;
/// The search starts at the strength of short training, within these limits. A lower one was safe
/// only because that training stops early, and under a higher one no change can show its worth.
constexpr double least_first_strength = 2, most_first_strength = 32;
constexpr double least_strength = 0.125;
/// A descent has about so many steps, until its batches have their greatest size.
constexpr Index usual_steps = 1000, batch_unit = 256;
/// A wide map gains nothing for some thousands of steps, and then may gain very much at once.
constexpr Index wide_samples = 4'096'000;

/// The caps on one member's training at an effort of 1: the samples for each row of the table, the
/// `work` for each row, and the work in all. The search may do `search_share` times a member's
/// work.
constexpr double most_passes = 20, most_work_per_row = 9e6, most_work = 5e11, search_share = 2.5;
/// A change must shorten the validation code by this share, and by as much again for each factor of
/// e that it adds to the work or to the balls.
constexpr double least_gain = 0.001;
/// It must also save so many nats, or a nearly perfect model would go on growing for nothing.
constexpr double change_length = 4;
/// The members learn from more rows than a trial, and their mean overfits less than one of them.
constexpr double ensemble_factor = 0.5;

/// The search is a hill climb. Each iteration trains the present recipe and its single changes side
/// by side, and then makes all the changes that gained. Once, it also tries *leaps* to recipes that
/// no such path would reach. It ends when nothing gains, or when the budget is spent.
class Search {
 public:
  Search(const FitContext& context, const Split& split, const Transform& transform,
         const Settings& settings, Monitor& monitor)
      : context_(context),
        split_(split),
        transform_(transform),
        settings_(settings),
        monitor_(monitor) {
    const auto rows = static_cast<double>(context.data.count());
    most_samples_ = settings.effort * most_passes * rows;
    most_work_ = settings.effort * smaller(most_work_per_row * rows, most_work);
    budget_ = search_share * most_work_;
    grow({.grain = fine_grain});
  }

  std::optional<Recipe> run(double strength) {
    const Recipe first{settings_.first_samples,
                       std::clamp(strength, least_first_strength, most_first_strength)};
    const std::vector<Recipe> first_changes = try_beside(first, changes_of(first));
    double first_gain = 0;
    for (const Recipe& change : first_changes) first_gain += larger(0.0, gain(first, change));
    // No small change shows what vectors for knots would gain.
    for (const Recipe& leap : try_beside(first, leap_to_knot_vectors()))
      first_gain += larger(0.0, gain(first, leap));
    if (first_gain < settings_.least_first_gain) {
      monitor_.set_log_loss({});
      return std::nullopt;
    }
    Recipe recipe = combine(first, first_changes);
    for (const Recipe& leap : try_beside(recipe, leaps_from(recipe))) {
      if (gain(recipe, leap) > 0) recipe = leap;
    }
    for (bool gains_by_length = recipe.samples > first.samples;;) {
      const std::vector<Recipe> changes = try_beside(recipe, changes_of(recipe));
      // Where the budget ran out while longer training still gained, the members go a step further.
      if (changes.empty() && gains_by_length) recipe = longer(recipe);
      const Recipe next = combine(recipe, changes);
      if (next == recipe) break;
      gains_by_length = next.samples > recipe.samples;
      recipe = next;
    }
    // Costs that are still too timid show that the penalty holds training back.
    recipe.strength *= last_sharpness_ > 1 ? ensemble_factor / step_factor : ensemble_factor;
    return recipe;
  }

 private:
  /// Roughly the multiply-adds of a descent. Each sample is measured against each ball, and each
  /// sample and each step's centres go through the curves and the map.
  double work(const Recipe& recipe) const {
    constexpr double work_of_loss = 60, work_of_curve = 200;
    const Index features = recipe.levels_for(transform_);
    const auto terms = static_cast<double>(2 * axis_count(features, recipe.has_wide_map)),
               samples = static_cast<double>(recipe.samples), balls = ball_count(recipe.grain),
               mapped = samples + static_cast<double>(recipe.descent().steps) * balls;
    return samples * balls * (terms + work_of_loss) +
           mapped * static_cast<double>(features) * (1.5 * terms + work_of_curve);
  }
  /// An estimate, for a grain that has not been grown yet.
  double ball_count(Grain grain) const {
    const auto found = balls_.lower_bound({grain, false});
    return found != balls_.end() && found->first.first == grain
               ? static_cast<double>(found->second.model.ball_count())
           : grain == broad_grain ? ball_count(fine_grain) / 4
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
  std::vector<Recipe> changes_of(const Recipe& recipe) const {
    std::vector<Recipe> changes;
    const auto add = [&](bool is_possible, const auto& change) {
      if (is_possible) change(changes.emplace_back(recipe));
    };
    const Grain finer = larger(recipe.grain + 1, fine_grain);
    add(ball_sizes(finer) != ball_sizes(recipe.grain), [&](Recipe& next) { next.grain = finer; });
    add(!recipe.has_fine_knots && !recipe.has_knot_vectors &&
            on_fine_knots(context_.data, transform_) != transform_,
        [](Recipe& next) { next.has_fine_knots = true; });
    add(2 * longer(recipe).samples >= 3 * recipe.samples,
        [&](Recipe& next) { next = longer(next); });
    // A sharpness under 1 shows costs that are too confident, which calls for a stronger penalty.
    const double factor = last_sharpness_ < 1 ? step_factor : 1.0 / step_factor;
    add(recipe.samples > settings_.first_samples && recipe.strength * factor >= least_strength,
        [&](Recipe& next) { next.strength *= factor; });
    return changes;
  }

  /// Vectors for knots let the numbers act together with the codes. They start near 0, so they need
  /// a low strength. A table that lacks numbers or codes has no such leap.
  std::vector<Recipe> leap_to_knot_vectors() const {
    if (context_.data.codes.empty() || context_.data.numbers() == 0) return {};
    return {longer({.samples = step_factor * settings_.first_samples,
                    .strength = least_first_strength,
                    .grain = broad_grain,
                    .has_knot_vectors = true})};
  }

  /// Few balls that are trained for long, as they are, with vectors for knots, and with a wide map.
  std::vector<Recipe> leaps_from(const Recipe& recipe) const {
    std::vector<Recipe> leaps{longer({step_factor * settings_.first_samples, recipe.strength,
                                      broad_grain, recipe.has_fine_knots})};
    std::ranges::copy(leap_to_knot_vectors(), std::back_inserter(leaps));
    // A wide map is for few features, and each code counts as one.
    const Index features = std::ssize(transform_.curves) + transform_.vectors.rows();
    const auto samples = static_cast<Index>(smaller<double>(wide_samples, most_samples_));
    if (axis_count(features, true) > features)
      leaps.push_back({samples, least_strength, broad_grain, false, true});
    return leaps;
  }

  std::vector<Index> ball_sizes(Grain grain) const {
    const TrainingData& data = context_.data;
    return min_ball_sizes(
        data, classes_of({split_.train, transform_}, data.labels, data.model.variant), grain);
  }

  /// Trains the recipe and as many of its rivals as the caps allow, and returns those rivals.
  std::vector<Recipe> try_beside(const Recipe& recipe, const std::vector<Recipe>& rivals) {
    const bool is_new = find(recipe) == nullptr;
    double left = budget_ - (is_new ? work(recipe) : 0);
    std::vector<Recipe> tried, untried(is_new ? 1 : 0, recipe);
    for (const Recipe& rival : rivals) {
      if (find(rival) == nullptr) {
        if (work(rival) > smaller(left, most_work_)) continue;
        left -= work(rival);
        untried.push_back(rival);
      }
      tried.push_back(rival);
    }
    if (tried.empty()) return {};
    budget_ = left;
    train(untried);
    last_sharpness_ = find(recipe)->sharpness;
    return tried;
  }

  /// The natural logarithm of the rival's work over the recipe's.
  double extra_work(const Recipe& recipe, const Recipe& rival) const {
    return portable_log(work(rival) / work(recipe));
  }
  /// The share of the code that the rival saves, beyond what it must save to be worth its cost.
  double gain(const Recipe& recipe, const Recipe& rival) const {
    const double extra_balls = portable_log(ball_count(rival.grain) / ball_count(recipe.grain));
    return 1 - (find(rival)->length + change_length) / find(recipe)->length -
           least_gain * (1 + extra_work(recipe, rival) + extra_balls);
  }

  /// Makes the changes that gained enough, as far as the caps allow. Those that gained most for
  /// their extra work come first.
  Recipe combine(const Recipe& recipe, std::vector<Recipe> changes) {
    std::erase_if(changes, [&](const Recipe& change) { return !(gain(recipe, change) > 0); });
    std::ranges::stable_sort(changes, std::greater(), [&](const Recipe& change) {
      return gain(recipe, change) / (extra_work(recipe, change) + 0.01);
    });
    Recipe all = recipe;
    for (const Recipe& change : changes) {
      Recipe next = change.samples > recipe.samples ? longer(all) : all;
      if (change.strength != recipe.strength) next.strength = change.strength;
      next.grain = larger(next.grain, change.grain);
      next.has_fine_knots |= change.has_fine_knots;
      // A change that passes the cap may give up as much as half of the samples to fit.
      const double affordable = smaller(1.0, most_work_ / work(next));
      next.samples = static_cast<Index>(affordable * static_cast<double>(next.samples));
      if (affordable >= 0.5) all = next;
      if (change.samples > recipe.samples) last_sharpness_ = find(change)->sharpness;
    }
    return all;
  }

  /// Recipes with the same key start from the same balls.
  static std::pair<Grain, bool> key_of(const Recipe& recipe) {
    return {recipe.grain, recipe.has_knot_vectors};
  }

  void grow(const Recipe& recipe) {
    if (balls_.contains(key_of(recipe))) return;
    const TrainingData& data = context_.data;
    const Index features = recipe.levels_for(transform_);
    if (recipe.grain > fine_grain)
      context_.refiner.plan(
          {{demand_of(data, split_.train, recipe.grain, features, features, false)}});
    balls_[key_of(recipe)] =
        grow_on(data, split_.train,
                recipe.has_knot_vectors ? recipe.transform_for(data, transform_) : transform_,
                recipe.grain, context_.refiner, monitor_);
  }

  void train(std::vector<Recipe> recipes) {
    for (const Recipe& recipe : recipes) grow(recipe);
    // The longest start first, so that the threads end together.
    std::ranges::stable_sort(recipes, std::greater(), [&](const Recipe& one) { return work(one); });
    std::vector<Calibration> found(recipes.size());
    const TrainingData& data = context_.data;
    context_.threads.for_each_member(
        "searching", std::ssize(recipes), 1, monitor_, [&](const Job& job) {
          const Recipe& recipe = recipes[job.member];
          GrownBalls balls = balls_.at(key_of(recipe));
          balls.transform = recipe.transform_for(data, transform_);
          // All trials have the same draws, so that chance counts for less in their differences.
          Trainer trainer(data, balls, context_.refiner, context_.seed_for(5, 0), recipe.style());
          trainer.descend(recipe.descent(), job.monitor);
          const ValidationCosts costs = trainer.validate(split_.validation_sample, job.monitor);
          found[job.member] = calibrate(data, {&costs, 1});
        });
    for (std::size_t k = 0; k < recipes.size(); ++k) trials_.emplace_back(recipes[k], found[k]);
    const auto best =
        std::ranges::min(trials_, {}, [](const auto& one) { return one.second.length; });
    monitor_.set_log_loss(log_loss(data, split_.validation_sample, best.second.length));
  }

  const Calibration* find(const Recipe& recipe) const {
    const auto found = std::ranges::find(trials_, recipe, &std::pair<Recipe, Calibration>::first);
    return found != trials_.end() ? &found->second : nullptr;
  }

  const FitContext& context_;
  const Split& split_;
  const Transform& transform_;
  const Settings& settings_;
  Monitor& monitor_;
  double most_samples_, most_work_, budget_, last_sharpness_ = 1;
  std::map<std::pair<Grain, bool>, GrownBalls> balls_;
  std::vector<std::pair<Recipe, Calibration>> trials_;
};

}  // namespace

Descent Recipe::descent() const {
  // With broad balls, a small batch gives each ball enough rows. With very many balls, it would
  // spend most of its time on updating them.
  const Index steps = grain == broad_grain ? step_factor * usual_steps : usual_steps,
              least = grain > fine_grain + 1 ? 2 * batch_unit : batch_unit,
              batch = std::clamp(samples / steps / batch_unit * batch_unit, least, max_batch);
  return {strength, samples / batch, batch};
}

Transform Recipe::transform_for(const TrainingData& data, const Transform& chosen) const {
  if (has_knot_vectors) return with_knot_vectors(data, chosen);
  return has_fine_knots ? on_fine_knots(data, chosen) : chosen;
}

Index Recipe::levels_for(const Transform& chosen) const {
  return larger(chosen.levels(),
                has_knot_vectors ? std::ssize(chosen.curves) + usual_components : 0);
}

bool may_train_long(Index rows, const Settings& settings) {
  return settings.effort * most_passes * static_cast<double>(rows) >=
         static_cast<double>(step_factor * settings.first_samples);
}

std::optional<Recipe> search_recipe(const FitContext& context, const Split& split,
                                    const Choice& choice, const Settings& settings,
                                    Monitor& monitor) {
  return Search(context, split, choice.transform, settings, monitor).run(choice.strength());
}

}  // namespace mdlgbc::refine
