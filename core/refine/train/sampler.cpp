#include "core/refine/train/sampler.hpp"

#include <algorithm>
#include <numeric>

namespace mdlgbc::refine {
namespace {

constexpr double learning_rate = 0.07;
/// A batch is about a twelfth of the rows, between `least_batch` and `max_batch`.
constexpr Index batches_per_pass = 12, least_batch = 128;
/// This share of the draws is spread evenly, and the rest in proportion to the rows' priorities.
constexpr double even_share = 0.3;
/// A row helped to form its own ball, so that ball fits it better than it will fit a new row,
/// above all if the ball is small. So each ball is dropped for this many of its rows, on average.
constexpr double rows_without_own_ball = 3;
constexpr Index most_recent_samples = 4096;
/// Easy rows mostly stay easy, so only this many of the hardest have their errors measured again.
constexpr Index most_measured_again = 16384;

}  // namespace

std::vector<Sample> plain_samples(const TrainingData& data, std::span<const RowId> row_ids) {
  std::vector<Sample> samples;
  for (const RowId row : row_ids) samples.push_back({row, data.label(row)});
  return samples;
}

Sampler::Sampler(const TrainingData& data, const GrownBalls& balls, std::uint64_t seed)
    : rows_(plain_samples(data, balls.row_ids)), random_(seed) {
  std::vector<float> probabilities;
  for (const ClassTree& tree : balls.model.trees) {
    for (const Ball& ball : tree.balls) {
      const double probability = rows_without_own_ball / static_cast<double>(ball.size);
      probabilities.push_back(tree.balls.size() > 1 ? static_cast<float>(probability) : 0);
    }
  }
  for (const Index ball : balls.membership)
    own_balls_.push_back({static_cast<std::int32_t>(ball), probabilities[ball]});
}

void Sampler::add(const TrainingData& data, std::span<const RowId> more) {
  std::ranges::copy(plain_samples(data, more), std::back_inserter(rows_));
  own_balls_.resize(rows_.size());
}

void Sampler::update_priorities(Network& network, Monitor& monitor) {
  std::vector<RowId> stale = all_rows(std::ssize(rows_));
  const Index known = std::ssize(priorities_);
  if (known > most_measured_again) {
    const auto end = stale.begin() + known;
    std::ranges::nth_element(stale.begin(), stale.begin() + most_measured_again, end,
                             std::greater(), [&](RowId i) { return std::pair(priorities_[i], i); });
    stale.erase(stale.begin() + most_measured_again, end);
  }
  std::vector<Sample> samples;
  for (const RowId i : stale) samples.push_back(rows_[i]);
  const std::vector<float> errors = network.errors(samples, monitor);
  priorities_.resize(rows_.size());
  for (std::size_t k = 0; k < stale.size(); ++k) priorities_[stale[k]] = sqrtf(errors[k] + 1e-20F);
}

std::vector<std::pair<Index, float>> Sampler::draw_rows(Network& network, Index count,
                                                        Monitor& monitor) {
  const Index rows = std::ssize(rows_);
  std::vector<std::pair<Index, float>> chosen;
  if (rows <= least_batch) {
    for (Index i = 0; i < count; ++i) chosen.emplace_back(i % rows, 1);
    return chosen;
  }
  update_priorities(network, monitor);
  const double mean_priority =
      std::accumulate(priorities_.begin(), priorities_.end(), 0.0) / static_cast<double>(rows);
  // Systematic sampling: a row is drawn wherever the running sum passes a whole number.
  const double draws_per_row = static_cast<double>(count + 1) / static_cast<double>(rows);
  double due = random_.fraction();
  for (Index i = 0; i < rows; ++i) {
    const double favour = even_share + (1 - even_share) * priorities_[i] / mean_priority;
    due += favour * draws_per_row;
    while (due >= 1) {
      chosen.emplace_back(i, static_cast<float>(1 / favour));
      due -= 1;
    }
  }
  random_.shuffle(chosen);
  chosen.resize(count);
  return chosen;
}

std::vector<Step> Sampler::make_steps(double strength, Index steps, Index batch) {
  std::vector<Step> schedule;
  for (Index step = 0; step < steps; ++step) {
    beta1_power_ *= beta1;
    beta2_power_ *= beta2;
    // The rate falls to 0 over the second half, which averages out the batches' noise.
    const double left = 1 - (static_cast<double>(step) + 0.5) / static_cast<double>(steps),
                 rate = learning_rate * smaller(1.0, 2 * left) * sqrt(1 - beta2_power_) /
                        (1 - beta1_power_);
    schedule.push_back({random_.bits(), static_cast<float>(rate), static_cast<float>(strength),
                        static_cast<float>(sqrt(strength)),
                        static_cast<float>(rows_.size()) / static_cast<float>(batch)});
  }
  return schedule;
}

Schedule Sampler::plan(Network& network, double strength, Index steps, Monitor& monitor) {
  const Index rows = std::ssize(rows_),
              batch = smaller(
                  rows, round_up(std::clamp(rows / batches_per_pass, least_batch, max_batch), 64));
  Schedule schedule{make_steps(strength, steps, batch), {}};
  recent_.clear();
  for (const auto& [position, weight] : draw_rows(network, steps * batch, monitor)) {
    const Sample& row = rows_[position];
    const OwnBall& own = own_balls_[position];
    schedule.samples.push_back(
        {row.row, row.label, random_.fraction() < own.drop_probability ? own.ball : -1, weight});
    if (std::ssize(recent_) < smaller(rows, most_recent_samples))
      recent_.push_back({row.row, row.label, -1, sqrtf(weight)});
  }
  return schedule;
}

}  // namespace mdlgbc::refine
