#include "core/refine/train/sampler.hpp"

#include <array>
#include <numeric>

namespace mdlgbc::refine {
namespace {

/// This share of the draws is spread evenly, and the rest in proportion to the rows' priorities.
constexpr double even_share = 0.15;
/// A row helped to form its own ball, so that ball fits it better than it will fit a new row,
/// above all if the ball is small. So each ball is dropped for this many of its rows, on average.
constexpr double rows_without_own_ball = 6;

/// In several chains, which need not wait for each other.
template <typename Term>
double sum_of(Index count, const Term& term) {
  constexpr Index chains = 8;
  std::array<double, chains> sums{};
  Index i = 0;
  for (; i + chains <= count; i += chains) {
    for (Index k = 0; k < chains; ++k) sums[k] += term(i + k);
  }
  for (; i < count; ++i) sums[0] += term(i);
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

/// Makes the array the caller's alone, to be changed.
std::vector<float>& unshared(std::shared_ptr<std::vector<float>>& array) {
  if (array.use_count() > 1) array = std::make_shared<std::vector<float>>(*array);
  return *array;
}

}  // namespace

std::vector<Sample> plain_samples(const TrainingData& data, std::span<const RowId> row_ids) {
  std::vector<Sample> samples;
  for (const RowId row : row_ids) samples.push_back({row, data.label(row)});
  return samples;
}

void Sampler::add(const TrainingData& data, std::span<const RowId> more) {
  labels_ = data.labels.codes().data();
  if (!weights_) {
    weights_ = std::make_shared<std::vector<float>>(data.count());
    priorities_ = std::make_shared<std::vector<float>>(data.count(), 0.5F);
  }
  std::vector<float>& weights = unshared(weights_);
  for (const RowId row : more) weights[row] = static_cast<float>(data.labels.weight(row));
  all_weights_ = sum_of(data.count(), [&](Index row) { return weights[row]; });
  count_ += std::ssize(more);
}

void Sampler::set_balls(const TrainingData& data, const GrownBalls& balls) {
  drop_chances_.clear();
  for (const ClassTree& tree : balls.model.trees) {
    for (const Ball& ball : tree.balls) {
      const double chance =
          data.redundancy * rows_without_own_ball / static_cast<double>(ball.size);
      drop_chances_.push_back(tree.balls.size() > 1 ? static_cast<float>(chance) : 0);
    }
  }
  grown_rows_.assign(balls.row_ids.size() + 1, {no_row, 0});
  for (std::size_t i = 0; i < balls.row_ids.size(); ++i)
    grown_rows_[i] = {balls.row_ids[i], static_cast<std::int32_t>(balls.membership[i])};
}

void Sampler::record(std::span<const Sample> samples, std::span<const float> errors) {
  std::vector<float>& priorities = unshared(priorities_);
  // Noise and dropout make a single error uncertain, so a priority moves only halfway to it.
  for (std::size_t k = 0; k < errors.size(); ++k) {
    float& priority = priorities[samples[k].row];
    priority = 0.5F * (priority + sqrtf(errors[k] + 1e-20F));
  }
}

std::vector<Sample> Sampler::draw(Index count, Random& random) const {
  const std::vector<float>&weights = *weights_, &priorities = *priorities_;
  const Index rows = std::ssize(weights);
  const double all_priorities =
      sum_of(rows, [&](Index row) { return static_cast<double>(weights[row]) * priorities[row]; });
  const double mean_weight = all_weights_ / static_cast<double>(count_),
               per_priority = (1 - even_share) * all_weights_ / all_priorities,
               draws_per_weight = static_cast<double>(count + 1) / all_weights_;
  const auto favour = [&](Index row) { return even_share + per_priority * priorities[row]; };
  // Systematic sampling: a row is drawn wherever the running sum passes a whole number. Each row
  // claims the next draw, and the one that passes it claims it last. That needs no branch.
  std::vector<RowId> claims(count + 3);
  double due = random.fraction();
  for (Index row = 0; row < rows; ++row) {
    claims[static_cast<Index>(due)] = static_cast<RowId>(row);
    due += weights[row] * favour(row) * draws_per_weight;
  }
  std::vector<Sample> samples(static_cast<Index>(due));
  RowId row = 0;
  auto grown = grown_rows_.begin();
  for (std::size_t k = 0; k < samples.size(); ++k) {
    row = larger(row, claims[k]);  // No row claims a draw that repeats the one before.
    while (grown->row < row) ++grown;
    const std::array dropped{-1, grown->row == row ? grown->ball : -1};
    samples[k] = {row, labels_[row],
                  dropped[random.fraction() < drop_chances_[grown->ball] ? 1 : 0],
                  static_cast<float>(mean_weight / favour(row))};
  }
  random.shuffle(samples);
  samples.resize(count);
  return samples;
}

}  // namespace mdlgbc::refine
