#include "core/refine/train/sampler.hpp"

#include <algorithm>
#include <array>

namespace mdlgbc::refine {
namespace {

constexpr double learning_rate = 0.07;
/// Unless a descent says otherwise, a batch is about a twelfth of the rows, within these limits.
constexpr Index batches_per_pass = 12, least_batch = 128, usual_batch = 256;
/// A schedule has at least this many steps, and at most a quarter as many samples as there are
/// rows.
constexpr Index least_planned_steps = 40, plans_per_pass = 4;
/// This share of the draws is spread evenly, and the rest in proportion to the rows' priorities.
constexpr double even_share = 0.3;
/// A row helped to form its own ball, so that ball fits it better than it will fit a new row,
/// above all if the ball is small. So each ball is dropped for this many of its rows, on average.
constexpr double rows_without_own_ball = 6;
constexpr Index most_recent_samples = 4096;

/// Until a row has been trained on, its gap stands in for its error: rows near another class are
/// the likely errors.
std::vector<float> priorities_by_gap(const std::vector<double>& gaps2) {
  std::vector<double> sorted = gaps2;
  const auto quartile = sorted.begin() + std::ssize(sorted) / 4;
  std::ranges::nth_element(sorted, quartile);
  std::vector<float> priorities;
  for (const double gap2 : gaps2)
    priorities.push_back(gap2 > 0 ? static_cast<float>(*quartile / (*quartile + gap2)) + 0.01F : 1);
  return priorities;
}

}  // namespace

std::vector<Sample> plain_samples(const TrainingData& data, std::span<const RowId> row_ids) {
  std::vector<Sample> samples;
  for (const RowId row : row_ids) samples.push_back({row, data.label(row)});
  return samples;
}

Index most_planned_samples(Index rows) {
  return larger(least_planned_steps * padded(smaller(rows, max_batch)), rows / plans_per_pass);
}

Sampler::Sampler(const TrainingData& data, const GrownBalls& balls, std::uint64_t seed,
                 const Style& style)
    : priorities_(data.classes() > 1 ? priorities_by_gap(balls.grown.gaps2)
                                     : std::vector<float>(balls.row_ids.size(), 1)),
      random_(seed),
      min_gradient_(style.min_gradient),
      redundancy_(static_cast<float>(data.redundancy)) {
  std::vector<float> probabilities;
  for (const ClassTree& tree : balls.model.trees) {
    for (const Ball& ball : tree.balls) {
      const double probability =
          data.redundancy * rows_without_own_ball / static_cast<double>(ball.size);
      probabilities.push_back(tree.balls.size() > 1 ? static_cast<float>(probability) : 0);
    }
  }
  rows_.reserve(data.count());
  for (const Index ball : balls.membership) {
    const RowId row = balls.row_ids[rows_.size()];
    rows_.push_back({row, data.label(row), static_cast<std::int32_t>(ball), probabilities[ball]});
    weights_.push_back(static_cast<float>(data.labels.weight(row)));
  }
}

void Sampler::add(const TrainingData& data, std::span<const RowId> more) {
  for (const RowId row : more) {
    rows_.push_back({row, data.label(row)});
    weights_.push_back(static_cast<float>(data.labels.weight(row)));
  }
  priorities_.resize(rows_.size(), 0.5F);
}

void Sampler::record(std::span<const float> errors) {
  // Noise and dropout make a single error uncertain, so a priority moves only halfway to it.
  for (std::size_t k = 0; k < errors.size(); ++k) {
    float& priority = priorities_[drawn_[k].position];
    priority = 0.5F * (priority + sqrtf(errors[k] + 1e-20F));
  }
}

void Sampler::draw_rows(Index count) {
  const Index rows = std::ssize(rows_);
  drawn_.clear();
  if (rows <= least_batch) {
    for (Index i = 0; i < count; ++i)
      drawn_.push_back({static_cast<RowId>(i % rows), weights_[i % rows]});
    return;
  }
  double all_weights = 0, all_priorities = 0;
  for (Index i = 0; i < rows; ++i) {
    all_weights += weights_[i];
    all_priorities += static_cast<double>(weights_[i]) * priorities_[i];
  }
  const double mean_weight = all_weights / static_cast<double>(rows),
               mean_priority = all_priorities / all_weights;
  // Systematic sampling: a row is drawn wherever the running sum passes a whole number.
  const double draws_per_weight = static_cast<double>(count + 1) / all_weights;
  double due = random_.fraction();
  drawn_.resize(count + 4);  // The sum passes `count + 1` whole numbers, but for its rounding.
  std::size_t found = 0;
  for (Index i = 0; i < rows; ++i) {
    const double favour = even_share + (1 - even_share) * priorities_[i] / mean_priority;
    const Draw draw{static_cast<RowId>(i), static_cast<float>(mean_weight / favour)};
    due += weights_[i] * favour * draws_per_weight;
    while (due >= 2) {
      drawn_[found++] = draw;
      due -= 1;
    }
    // Whether a row is drawn cannot be foreseen, so this is written to need no branch.
    const int is_drawn = due >= 1 ? 1 : 0;
    drawn_[found] = draw;
    found += is_drawn;
    due -= is_drawn;
  }
  drawn_.resize(found);
  random_.shuffle(drawn_);
  drawn_.resize(count);
}

Step Sampler::make_step(const Descent& descent, Index step, Index batch) {
  beta1_power_ *= beta1;
  beta2_power_ *= beta2;
  // The rate falls to 0 over the second half, which averages out the batches' noise.
  const double left = 1 - (static_cast<double>(step) + 0.5) / static_cast<double>(descent.steps),
               rate = learning_rate * smaller(1.0, 2 * left) * sqrt(1 - beta2_power_) /
                      (1 - beta1_power_);
  return {random_.bits(),
          static_cast<float>(rate),
          static_cast<float>(descent.strength),
          static_cast<float>(sqrt(descent.strength)),
          static_cast<float>(rows_.size()) / redundancy_ / static_cast<float>(batch),
          min_gradient_};
}

Schedule Sampler::plan(const Descent& descent, Index first) {
  const Index rows = std::ssize(rows_),
              usual = round_up(std::clamp(rows / batches_per_pass, least_batch, usual_batch), 64),
              batch = smaller(rows, descent.batch > 0 ? descent.batch : usual),
              steps = smaller(descent.steps - first,
                              larger(least_planned_steps, rows / plans_per_pass / batch));
  Schedule schedule;
  for (Index k = 0; k < steps; ++k) schedule.steps.push_back(make_step(descent, first + k, batch));
  draw_rows(steps * batch);
  recent_.clear();
  schedule.samples.resize(drawn_.size());
  for (Index k = 0; k < std::ssize(drawn_); ++k) {
    __builtin_prefetch(&rows_[ahead_of(drawn_, k).position]);
    const Row row = rows_[drawn_[k].position];
    const std::array dropped{-1, row.own_ball};
    schedule.samples[k] = {row.id, row.label,
                           dropped[random_.fraction() < row.drop_probability ? 1 : 0],
                           drawn_[k].weight};
  }
  for (const Sample& sample :
       std::span(schedule.samples).first(std::min({rows, most_recent_samples, steps * batch})))
    recent_.push_back({sample.row, sample.label, -1, sqrtf(sample.weight)});
  return schedule;
}

}  // namespace mdlgbc::refine
