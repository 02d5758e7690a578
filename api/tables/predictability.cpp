#include "api/tables/predictability.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "api/tables/cells.hpp"
#include "core/columns/profile.hpp"

namespace mdlgbc::tables {
namespace {

constexpr Index most_bins = 32, usual_bins = 8, most_others = 200;

/// Each sampled row's value as a small number: its own where values are few, else by its rank.
std::vector<Index> binned(const Matrix& values, Index column) {
  const Profile profile(values, column);
  std::vector<Index> bins;
  for (Index row = 0; row < values.rows(); row += (values.rows() / Profile::sample) | 1) {
    const double x = values(row, column);
    const Index rank = std::ranges::lower_bound(profile.values, x) - profile.values.begin();
    bins.push_back(std::isnan(x)                     ? most_bins
                   : profile.distinct() <= most_bins ? rank
                                                     : rank * usual_bins / profile.distinct());
  }
  return bins;
}

/// The nats that code the bins, with one for each bin in use, which offsets the gain by chance.
double code_length(const std::vector<Index>& bins) {
  std::map<Index, double> counts;
  for (const Index bin : bins) ++counts[bin];
  double length = 0;
  for (const auto& [bin, count] : counts)
    length += 1 - count * std::log(count / static_cast<double>(bins.size()));
  return length;
}

bool is_flag(const Matrix& values, Index column) {
  return Profile(values, column).values == std::vector{0.0, 1.0};
}

}  // namespace

Predictability predictability(const Matrix& values, Index column, std::span<const Index> others,
                              bool holds_numbers) {
  const std::vector<Index> own = binned(values, column);
  const double alone = code_length(own);
  const bool may_be_one_hot = holds_numbers && is_flag(values, column);
  Predictability found;
  others = others.first(std::min(std::ssize(others), most_others));
  for (const Index other : others) {
    // The flags of one category foretell each other, label or not.
    if (other == column ||
        (may_be_one_hot && std::abs(other - column) < 8 && is_flag(values, other)))
      continue;
    std::vector<Index> bins = binned(values, other);
    const double given = code_length(bins);
    for (std::size_t i = 0; i < bins.size(); ++i) bins[i] = bins[i] * (most_bins + 1) + own[i];
    const double saved = 1 - (code_length(bins) - given) / alone;
    found.best = std::max(found.best, saved);
    found.mean += saved / static_cast<double>(std::max<Index>(std::ssize(others) - 1, 1));
  }
  return found;
}

}  // namespace mdlgbc::tables
