// What inspect and explain both print.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "api/cli/console.hpp"
#include "core/columns/encoding.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::cli {

/// The positions from 0 to `count` with the greatest keys, greatest first.
template <typename Key>
std::vector<Index> top(Index count, Index most, const Key& key) {
  std::vector<Index> positions = tables::first_rows(count);
  std::ranges::stable_sort(positions, std::greater(), key);
  positions.resize(std::min(count, most));
  return positions;
}

/// The width of a column of a table that holds these names.
std::size_t widest(const std::vector<std::string>& names);

/// `position` counts within the class.
Json ball_json(const Model& model, Index label, Index position);

/// How the model departs from the paper's, as a sentence; empty where it does not.
std::string describe_variant(const Model& model);

}  // namespace mdlgbc::cli
