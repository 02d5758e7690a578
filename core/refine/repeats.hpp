// Coding a label by those of the training rows that equal its row.
#pragma once

#include "core/refine/splits.hpp"

namespace mdlgbc::refine {

/// Keys are below this, so that any reader of JSON keeps all their digits.
inline constexpr std::int64_t key_limit = std::int64_t{1} << 48;

/// The hash of a scaled row.
std::int64_t key_of(std::span<const double> scaled_row);

/// The rows' counts, if they shorten the code of the held labels by enough, and else nothing.
Repeats learn_repeats(const TrainingData& rows, std::span<const ValidationCosts> parts,
                      double sharpness);

/// Shortens a row's class costs by its twins, so that their softmax goes from p to one that is as
/// twins + strength p. The costs may include class weights, which stay as they are.
void apply_repeats(const Model& model, std::span<const double> scaled_row, std::span<double> costs);

}  // namespace mdlgbc::refine
