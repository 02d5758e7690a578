// Which column is the label, which are features, and which are neither.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "api/tables/table.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::io {

/// The column that a flag's value means: a name, a number from 1, "first" or "last".
Index find_column(const Table& table, const std::string& wanted, std::string_view flag);

/// The label column where a flag, the file's format or a column's name says which it is.
std::optional<Index> stated_label(const Table& table, const TableOptions& options);

/// Whether a column counts the rows, or holds texts that hardly repeat.
bool looks_like_identifiers(const Table& table, Index column);

/// Each column's name and role, for a table to learn from.
std::vector<Column> assign_roles(const Table& table, const TableOptions& options);

}  // namespace mdlgbc::io
