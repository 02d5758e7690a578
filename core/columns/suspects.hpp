// Columns of numbers that are no measurements, and numbers that are no values.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/columns/cells.hpp"
#include "core/columns/dataset.hpp"

namespace mdlgbc::columns {

/// Such as "id", "customer_id" or "PassengerId", but not "LIPID".
bool is_identifier_name(std::string_view name);

/// What pandas calls its index when it becomes a column, such as "Unnamed: 0".
bool is_index_name(std::string_view name);

/// Whether a column of numbers surely numbers or names the rows.
bool is_identifier(const Cells& cells, const Matrix& values, Index column);

/// The numeric columns of a table to learn from that may well be ids.
std::vector<Notice> doubt_identifiers(const Cells& cells, const Dataset& data,
                                      const ValueOptions& options);

/// The columns' least or greatest values that look like marks for a gap. `values` are as a
/// `Dataset` has them.
std::vector<Notice> doubt_extremes(const std::vector<Column>& columns, MatrixView values,
                                   const ValueOptions& options);

/// A notice where a column's numbers are written as codes are, such as "00501". Padded hours and
/// months have two digits, and get none.
std::optional<Notice> doubt_leading_zeros(const Cells& cells, Index column,
                                          const ValueOptions& options);

/// A notice where two of the columns in use have one name.
std::optional<Notice> doubt_repeated_names(const std::vector<Column>& columns);

/// A notice where two of these labels or categories differ only in their spelling.
std::optional<Notice> doubt_twins(const std::vector<std::string>& texts, const std::string& where);

}  // namespace mdlgbc::columns
