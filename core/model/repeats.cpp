#include "core/model/repeats.hpp"

#include <algorithm>

#include "core/base/random.hpp"
#include "core/model/class_weights.hpp"
#include "core/model/energy.hpp"

namespace mdlgbc {
namespace {

void apply_to_row(const Model& model, std::int64_t key, std::span<double> costs) {
  const Repeats& repeats = model.refinement->repeats;
  const auto weight_length = [&](std::size_t label) {
    return class_weight_length(model, static_cast<Index>(label));
  };
  MixtureLength all;
  for (std::size_t label = 0; label < costs.size(); ++label)
    all.add(costs[label] - weight_length(label));
  for (std::size_t label = 0; label < costs.size(); ++label) {
    const std::vector<std::int64_t>& keys = repeats.keys[label];
    const auto found = std::ranges::lower_bound(keys, key);
    if (found == keys.end() || *found != key) continue;
    const auto count = static_cast<double>(repeats.counts[label][found - keys.begin()]);
    MixtureLength either;
    either.add(costs[label]);
    either.add(all.value() + weight_length(label) - log(count / repeats.strength));
    costs[label] = either.value();
  }
}

}  // namespace

std::vector<std::uint64_t> row_hashes(MatrixView rows) {
  // Each step of a hash waits for the last, so several rows go side by side.
  constexpr Index together = 8;
  std::vector<std::uint64_t> all(round_up(rows.rows(), together));
  std::vector<double> buffers[together];
  for (Index first = 0; first < rows.rows(); first += together) {
    const double* values[together];
    std::uint64_t hashes[together] = {};
    for (Index k = 0; k < together; ++k)
      values[k] = rows.row(smaller(first + k, rows.rows() - 1), buffers[k]);
    for (Index j = 0; j < rows.cols(); ++j) {
      for (Index k = 0; k < together; ++k)
        hashes[k] = draw(hashes[k] ^ from_bits<std::uint64_t>(values[k][j] + 0.0), 0);
    }
    std::ranges::copy(hashes, &all[first]);
  }
  all.resize(rows.rows());
  return all;
}

std::vector<std::int64_t> row_keys(MatrixView scaled_rows) {
  std::vector<std::int64_t> keys;
  for (const std::uint64_t hash : row_hashes(scaled_rows))
    keys.push_back(static_cast<std::int64_t>(hash % key_limit));
  return keys;
}

void apply_repeats(const Model& model, MatrixView scaled_rows, std::span<double> costs) {
  if (!model.refinement || model.refinement->repeats.keys.empty()) return;
  for (Index row = 0; const std::int64_t key : row_keys(scaled_rows))
    apply_to_row(model, key, costs.subspan(row++ * model.class_count(), model.class_count()));
}

}  // namespace mdlgbc
