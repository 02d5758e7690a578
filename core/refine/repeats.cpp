#include "core/refine/repeats.hpp"

#include <algorithm>

#include "core/model/repeats.hpp"

namespace mdlgbc::refine {
namespace {

/// The counts fill the model file, so they must save both so many nats and this share of the code.
constexpr double least_saving = 5, least_saved_share = 0.01;
constexpr int least_doublings = -6, most_doublings = 9;

using KeyAndLabel = std::pair<std::int64_t, std::int32_t>;

/// Counts how many of some rows have a given key, or a given key and label.
class RowCounts {
 public:
  RowCounts(const std::vector<KeyAndLabel>& all, std::span<const RowId> row_ids) {
    for (const RowId row : row_ids) sorted.push_back(all[row]);
    std::ranges::sort(sorted);
  }

  double with_key(const KeyAndLabel& row) const {
    return between({row.first, 0}, {row.first + 1, 0});
  }
  double with_both(const KeyAndLabel& row) const {
    return between(row, {row.first, row.second + 1});
  }
  double between(const KeyAndLabel& first, const KeyAndLabel& end) const {
    return static_cast<double>(std::ranges::lower_bound(sorted, end) -
                               std::ranges::lower_bound(sorted, first));
  }

  std::vector<KeyAndLabel> sorted;
};

}  // namespace

Repeats learn_repeats(const TrainingData& data, std::span<const std::int64_t> keys,
                      std::span<const ValidationCosts> parts, double sharpness) {
  // The file has whole counts, which cannot stand for weights.
  if (!data.labels.weights().empty()) return {};
  std::vector<KeyAndLabel> keyed;
  for (RowId row = 0; row < data.count(); ++row) keyed.emplace_back(keys[row], data.label(row));
  const RowCounts all(keyed, all_rows(data.count()));
  double plain_length = 0;
  std::vector<double> savings(most_doublings - least_doublings + 1);
  for (const ValidationCosts& part : parts) {
    const RowCounts unseen(keyed, part.row_ids);
    const std::vector<double> probabilities = LabelOdds(data, part).probabilities(sharpness);
    for (Index i = 0; i < part.costs.rows; ++i) {
      const KeyAndLabel& row = keyed[part.row_ids[i]];
      const double probability = probabilities[i], equal = all.with_key(row) - unseen.with_key(row),
                   agreeing = all.with_both(row) - unseen.with_both(row);
      plain_length -= portable_log(probability);
      for (int k = 0; k < std::ssize(savings) && equal > 0; ++k) {
        const double strength = std::ldexp(1.0, least_doublings + k);
        savings[k] += portable_log((agreeing / probability + strength) / (equal + strength));
      }
    }
  }
  const auto best = std::ranges::max_element(savings);
  if (*best <= larger(least_saving, least_saved_share * plain_length)) return {};
  Repeats repeats{std::ldexp(1.0, least_doublings + static_cast<int>(best - savings.begin()))};
  repeats.keys.resize(data.classes());
  repeats.counts.resize(data.classes());
  for (const auto& [key, label] : all.sorted) {
    if (repeats.keys[label].empty() || repeats.keys[label].back() != key) {
      repeats.keys[label].push_back(key);
      repeats.counts[label].push_back(0);
    }
    ++repeats.counts[label].back();
  }
  return repeats;
}

}  // namespace mdlgbc::refine
