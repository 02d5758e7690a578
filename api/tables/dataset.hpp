#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "api/tables/table.hpp"
#include "mdlgbc/labels.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::io {

/// A table whose columns have been given their meanings, but from which nothing has been learned.
struct Dataset {
  std::vector<Column> columns;
  /// Rows by input columns: a number, or a position in the column's categories. NaN stands for a
  /// missing value or an unknown category.
  Matrix values;
  std::optional<Labels> labels;
  Missing missing = Missing::median;
  std::vector<std::string> notices;  ///< The first says how the file was read.

  std::vector<Index> all_rows() const;
};

Dataset read_for_training(const Table& table, const TableOptions& options);

/// With `with_labels`, the rows that have a label. Without, every row and no labels.
Dataset read_for_model(const Table& table, const Model& model, const TableOptions& options,
                       bool with_labels);

/// The dataset's columns, with the medians and the categories of these rows alone.
std::vector<Column> learn_columns(const Dataset& data, std::span<const Index> rows);

/// The features of these rows: gaps filled with medians, and categories one-hot.
Matrix encode(const Dataset& data, const std::vector<Column>& columns, std::span<const Index> rows);

}  // namespace mdlgbc::io
