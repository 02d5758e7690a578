#include "core/refine/repeats.hpp"

#include <algorithm>

#include "core/base/random.hpp"
#include "core/model/energy.hpp"

namespace mdlgbc::refine {
namespace {

/// The counts fill the model file, so they must save both so many nats and this share of the code.
constexpr double least_saving = 5, least_saved_share = 0.01;
constexpr int least_doublings = -6, most_doublings = 9;

using KeyAndLabel = std::pair<std::int64_t, std::int32_t>;

/// How many of some rows have a key, and how many have the label too.
class Twins {
 public:
  Twins(const std::vector<KeyAndLabel>& all, std::span<const RowId> row_ids) {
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

std::int64_t key_of(std::span<const double> scaled_row) {
  std::uint64_t hash = 0;
  for (const double value : scaled_row)
    hash = draw(hash ^ from_bits<std::uint64_t>(value + 0.0), 0);
  return static_cast<std::int64_t>(hash % key_limit);
}

Repeats learn_repeats(const TrainingData& rows, std::span<const ValidationCosts> parts,
                      double sharpness) {
  std::vector<KeyAndLabel> keyed;
  for (RowId row = 0; row < rows.count(); ++row)
    keyed.emplace_back(key_of(rows.scaled.row(row)), rows.label(row));
  const Twins all(keyed, all_rows(rows.count()));
  double plain_length = 0;
  std::vector<double> savings(most_doublings - least_doublings + 1);
  for (const auto& [row_ids, costs] : parts) {
    const Twins validation_sample(keyed, row_ids);
    for (Index i = 0; i < costs.rows; ++i) {
      const KeyAndLabel& row = keyed[row_ids[i]];
      const double chance = label_probability(
                       row.second, {costs[i], static_cast<std::size_t>(costs.cols)}, sharpness),
                   twins = all.with_key(row) - validation_sample.with_key(row),
                   agreeing = all.with_both(row) - validation_sample.with_both(row);
      plain_length -= portable_log(chance);
      for (int k = 0; k < std::ssize(savings) && twins > 0; ++k) {
        const double strength = std::ldexp(1.0, least_doublings + k);
        savings[k] += portable_log((agreeing / chance + strength) / (twins + strength));
      }
    }
  }
  const auto best = std::ranges::max_element(savings);
  if (*best <= larger(least_saving, least_saved_share * plain_length)) return {};
  Repeats repeats{std::ldexp(1.0, least_doublings + static_cast<int>(best - savings.begin()))};
  repeats.keys.resize(rows.classes());
  repeats.counts.resize(rows.classes());
  for (const auto& [key, label] : all.sorted) {
    if (repeats.keys[label].empty() || repeats.keys[label].back() != key) {
      repeats.keys[label].push_back(key);
      repeats.counts[label].push_back(0);
    }
    ++repeats.counts[label].back();
  }
  return repeats;
}

void apply_repeats(const Model& model, std::span<const double> scaled_row,
                   std::span<double> costs) {
  const Repeats& repeats = model.refinement->repeats;
  if (repeats.keys.empty()) return;
  const auto weight_length = [&](std::size_t label) {
    return model.class_weights.empty() ? 0 : -log(model.class_weights[label]);
  };
  MixtureLength all;
  for (std::size_t label = 0; label < costs.size(); ++label)
    all.add(costs[label] - weight_length(label));
  const std::int64_t key = key_of(scaled_row);
  for (std::size_t label = 0; label < costs.size(); ++label) {
    const std::vector<std::int64_t>& keys = repeats.keys[label];
    const auto found = std::ranges::lower_bound(keys, key);
    if (found == keys.end() || *found != key) continue;
    const auto twins = static_cast<double>(repeats.counts[label][found - keys.begin()]);
    MixtureLength either;
    either.add(costs[label]);
    either.add(all.value() + weight_length(label) - log(twins / repeats.strength));
    costs[label] = either.value();
  }
}

}  // namespace mdlgbc::refine
