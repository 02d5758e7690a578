// Predicting with the labels of the training rows that are equal to a row: its *repeats*.
#pragma once

#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// Keys are below this, so that any reader of JSON keeps all their digits.
inline constexpr int key_bits = 48;
inline constexpr std::int64_t key_limit = std::int64_t{1} << key_bits;

std::vector<std::uint64_t> row_hashes(MatrixView rows);
std::vector<std::int64_t> row_keys(MatrixView scaled_rows);

/// Shortens each row's class costs, which lie row after row, by its repeats. A class that had
/// probability p, and in which the row occurred n times, gets a probability in proportion to n +
/// strength * p. Any class weights in the costs keep their effect.
void apply_repeats(const Model& model, MatrixView scaled_rows, std::span<double> costs);

}  // namespace mdlgbc
