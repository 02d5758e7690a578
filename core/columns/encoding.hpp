// From a dataset's values to rows for a model. All that this learns comes from the rows that it is
// given.
#pragma once

#include <span>
#include <vector>

#include "core/columns/dataset.hpp"
#include "mdlgbc/table.hpp"

namespace mdlgbc::columns {

std::vector<Index> first_rows(Index count);

/// `columns` with the medians and the categories of these rows, and with what a refined fit adds.
std::vector<Column> learn_columns(std::vector<Column> columns, MatrixView values,
                                  std::span<const Index> rows, const ValueOptions& options);

/// The values of `CodedRows` for these rows.
Matrix code_rows(const Dataset& data, const std::vector<Column>& columns,
                 std::span<const Index> rows);
/// Their features: gaps filled with medians, and categories one-hot.
Matrix encode(const Dataset& data, const std::vector<Column>& columns, std::span<const Index> rows);

/// A program's table as a model takes it.
struct Encoded {
  std::vector<Column> columns;
  Matrix rows;
  std::vector<Notice> notices;
  Matrix values = {};    ///< As a `Dataset` has them.
  bool is_coded = true;  ///< Whether `rows` are coded ones, or else features.
};

/// Works out the columns from the table itself.
Encoded encode_to_learn(const Table& table, const ValueOptions& options);

/// Under a model's columns, which match by name or, where either side has no names, by position.
/// With `is_encoded`, the table has a column for each feature instead, and may have gaps.
Encoded encode_for(const Table& table, const Model& model, bool is_encoded = false);

}  // namespace mdlgbc::columns
