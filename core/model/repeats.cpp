#include "core/model/repeats.hpp"

#include <algorithm>

#include "core/base/random.hpp"
#include "core/model/energy.hpp"

namespace mdlgbc {

std::uint64_t hash_of(std::span<const double> row) {
  std::uint64_t hash = 0;
  for (const double value : row) hash = draw(hash ^ from_bits<std::uint64_t>(value + 0.0), 0);
  return hash;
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
    const auto count = static_cast<double>(repeats.counts[label][found - keys.begin()]);
    MixtureLength either;
    either.add(costs[label]);
    either.add(all.value() + weight_length(label) - log(count / repeats.strength));
    costs[label] = either.value();
  }
}

}  // namespace mdlgbc
