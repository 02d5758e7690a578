// The transforms that a member's rounds grow balls on.
#pragma once

#include <array>

#include "core/refine/training_data.hpp"
#include "core/refine/transform.hpp"

namespace mdlgbc::refine {

/// Those that compete in a member's first round. Their curves are half rank and half value; the
/// same, weighted by what each column says of the label; and the plain values.
std::vector<Transform> starting_transforms(const TrainingData& data, std::span<const RowId> row_ids,
                                           std::uint64_t seed);
inline constexpr std::array start_names{"ranked", "weighted", "plain"};

/// A transform after training. Each curve has its new weight.
struct LearnedTransform : Transform {
  std::vector<double> component_weights, component_ranges;
};

/// The transform for the next round: the trained one, with each level stretched to its weight, and
/// without those of very little weight.
Transform regrowing_transform(LearnedTransform learned);

/// Rounds to six significant digits. More would only fill the model file.
double six_digits(double value);

}  // namespace mdlgbc::refine
