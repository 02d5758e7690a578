#include "core/refine/repeats.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/hash_sort.hpp"
#include "core/base/random.hpp"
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
  template <typename Keyed>
  RowCounts(Index rows, const Keyed& keyed)
      : sorted(sorted_by_hash(rows, keyed, std::mem_fn(&KeyAndLabel::first), key_bits)) {}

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

/// How many equal rows are one observation: the number that divides every count, which is 1 for
/// nearly every table. So it is too where that would leave no row any repeat to judge by.
double times_listed(const RowCounts& counts) {
  Index times = 0;
  double most_equal = 0;
  for (auto row = counts.sorted.begin(); row != counts.sorted.end() && times != 1;) {
    const auto count = static_cast<Index>(counts.with_both(*row));
    times = std::gcd(times, count);
    most_equal = larger(most_equal, counts.with_key(*row));
    row += count;
  }
  return most_equal > static_cast<double>(times) ? static_cast<double>(times) : 1;
}

/// How many training rows are equal to a validation row, and how many of those have its label. The
/// row itself is left out, and so are those that are known to be related to it.
class OtherRows {
 public:
  OtherRows(const TrainingData& data, std::span<const std::int64_t> keys)
      : data_(data),
        keys_(keys),
        all_(data.count(), [&](RowId row) { return in_table(row); }),
        by_group_(std::ssize(data.labels.groups()), [&](RowId row) { return in_group(row); }),
        times_listed_(times_listed(all_)) {}

  std::pair<double, double> equal_and_agreeing(RowId row) const {
    const double equal = all_.with_key(in_table(row)), agreeing = all_.with_both(in_table(row));
    if (row >= data_.count()) return {equal, agreeing};
    if (data_.labels.groups().empty()) return {equal - times_listed_, agreeing - times_listed_};
    return {equal - by_group_.with_key(in_group(row)),
            agreeing - by_group_.with_both(in_group(row))};
  }
  const std::vector<KeyAndLabel>& sorted() const { return all_.sorted; }

 private:
  KeyAndLabel in_table(RowId row) const { return {keys_[row], data_.label(row)}; }
  KeyAndLabel in_group(RowId row) const {
    return {draw(keys_[row], data_.groups[row]) % key_limit, data_.label(row)};
  }

  const TrainingData& data_;
  std::span<const std::int64_t> keys_;
  RowCounts all_, by_group_;
  double times_listed_;
};

}  // namespace

Repeats learn_repeats(const TrainingData& data, std::span<const std::int64_t> keys,
                      const ValidationCosts& costs, double sharpness) {
  // The file has whole counts, which cannot stand for weights.
  if (!data.labels.weights().empty()) return {};
  const OtherRows others(data, keys);
  double plain_length = 0;
  std::vector<double> savings(most_doublings - least_doublings + 1);
  const std::vector<double> probabilities = LabelOdds(data, costs).probabilities(sharpness);
  for (Index i = 0; i < costs.costs.rows; ++i) {
    const auto [equal, agreeing] = others.equal_and_agreeing(costs.row_ids[i]);
    const double probability = probabilities[i], weight = data.evidence(costs.row_ids[i]);
    plain_length -= weight * portable_log(probability);
    for (int k = 0; k < std::ssize(savings) && equal > 0; ++k) {
      const double strength = std::ldexp(1.0, least_doublings + k);
      savings[k] += weight * portable_log((agreeing / probability + strength) / (equal + strength));
    }
  }
  const auto best = std::ranges::max_element(savings);
  if (*best <= larger(least_saving, least_saved_share * plain_length)) return {};
  Repeats repeats{std::ldexp(1.0, least_doublings + static_cast<int>(best - savings.begin()))};
  repeats.keys.resize(data.classes());
  repeats.counts.resize(data.classes());
  for (const auto& [key, label] : others.sorted()) {
    if (repeats.keys[label].empty() || repeats.keys[label].back() != key) {
      repeats.keys[label].push_back(key);
      repeats.counts[label].push_back(0);
    }
    ++repeats.counts[label].back();
  }
  return repeats;
}

}  // namespace mdlgbc::refine
