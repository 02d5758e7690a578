#include "cpu/grow/nonzeros.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/threads.hpp"

namespace mdlgbc::cpu {
namespace {

/// An entry takes about as long as this many values in vectors.
constexpr Index entry_cost = 7, fewest_listed_features = 32;

Index count_nonzeros(const TrainingSet& training, Index row) {
  return training.features() - std::count(training.row(row), training.row(row + 1), 0U);
}

}  // namespace

Nonzeros::Nonzeros(const TrainingSet& training) {
  const Index n = training.rows(), d = training.features(), grain = ceil_div(1 << 16, d);
  Index sampled = 0, found = 0;
  for (Index row = 0; row < n; row += ceil_div(n, 256), ++sampled)
    found += count_nonzeros(training, row);
  if (d < fewest_listed_features || found * entry_cost >= sampled * d) return;

  begins_.resize(n + 1);
  for_each_range(n, grain, [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) begins_[row + 1] = count_nonzeros(training, row);
  });
  std::partial_sum(begins_.begin(), begins_.end(), begins_.begin());
  entries_.resize(begins_.back());
  for_each_range(n, grain, [&](Index begin, Index end) {
    constexpr Index stretch = 8;
    Entry* next = entries_.data() + begins_[begin];
    for (Index row = begin; row < end; ++row) {
      const Coordinate* values = training.row(row);
      for (Index first = 0; first < d; first += stretch) {
        if (first + stretch <= d &&
            std::reduce(values + first, values + first + stretch, 0U, std::bit_or()) == 0)
          continue;
        for (Index j = first; j < smaller(first + stretch, d); ++j) {
          if (values[j] != 0) *next++ = {static_cast<std::uint32_t>(j), values[j]};
        }
      }
    }
  });
}

bool Nonzeros::beat(Index features) const {
  return !begins_.empty() && features >= fewest_listed_features &&
         begins_.back() * entry_cost < features * (std::ssize(begins_) - 1);
}

}  // namespace mdlgbc::cpu
