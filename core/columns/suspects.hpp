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

/// Whether a column of numbers surely numbers or names the rows.
bool is_identifier(const Cells& cells, const Matrix& values, Index column);

/// What is suspect in the numeric columns of a table to learn from: likely ids and sentinels.
std::vector<Notice> doubt_numbers(const Cells& cells, const Dataset& data,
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
