#pragma once

#include <optional>
#include <vector>

#include "api/tables/table.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::io {

/// Where a table holds what a model needs.
struct Matching {
  /// For a column that a sparse file never mentions.
  static constexpr Index all_zero = -1;

  std::vector<Index> inputs;  ///< The table's column for each of the model's input columns.
  std::optional<Index> label;
  bool by_name = false;
};

/// By name where both sides have names, else by position.
Matching match_columns(const Table& table, const Model& model, const TableOptions& options);

}  // namespace mdlgbc::io
