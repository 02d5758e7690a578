// The vectors that training starts from, and how far it may move each.
#pragma once

#include <algorithm>

#include "core/refine/train/parameters.hpp"
#include "core/refine/training_data.hpp"
#include "core/refine/transform.hpp"

namespace mdlgbc::refine {

/// A table of vectors starts with at most so many components, or with `most_components` if it is
/// *wide*. The rounds then drop those that do little.
inline constexpr Index usual_components = 16, most_components = 96;

/// No table of vectors for these rows has more components.
inline Index component_limit(const TrainingData& data) {
  return data.codes.empty() ? 0
                            : std::clamp(std::ssize(data.codes), usual_components, most_components);
}

/// For each entry of the data's `code_sources`.
std::vector<CodeEvidence> weigh_codes(const TrainingData& data);

/// For each of the data's `code_sources`, the nats that it saves on these rows' labels.
std::vector<double> code_savings(const TrainingData& data, std::span<const RowId> row_ids);

/// Gives a transform the vectors of the codes. `weights` has one for each of the `code_sources`.
/// With `may_be_wide`, the table is wide if that lets most of the codes' variance start in
/// components of its own.
void add_code_vectors(const TrainingData& data, std::span<const double> weights, bool may_be_wide,
                      std::uint64_t seed, Transform& transform);

/// The same transform with the `usual_components` at least, and a short random vector for each
/// knot.
Transform with_knot_vectors(const TrainingData& data, Transform transform);

EntrySettings entry_settings(const TrainingData& data, Index entry);

/// Multiplies each component by its factor, and leaves out those whose factor is 0.
void scale_components(std::span<const double> factors, Transform& transform);

}  // namespace mdlgbc::refine
