// Predicting with the labels of the training rows that are equal to a row: its *repeats*.
#pragma once

#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// Keys are below this, so that any reader of JSON keeps all their digits.
inline constexpr std::int64_t key_limit = std::int64_t{1} << 48;

std::uint64_t hash_of(std::span<const double> row);

inline std::int64_t key_of(std::span<const double> scaled_row) {
  return static_cast<std::int64_t>(hash_of(scaled_row) % key_limit);
}

/// Shortens a row's class costs by its repeats. A class that had probability p, and in which the
/// row occurred n times, gets a probability in proportion to n + strength * p. Any class weights in
/// the costs keep their effect.
void apply_repeats(const Model& model, std::span<const double> scaled_row, std::span<double> costs);

}  // namespace mdlgbc
