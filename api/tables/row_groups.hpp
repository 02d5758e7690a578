// The groups of related rows that `--groups` names.
#pragma once

#include <optional>

#include "api/tables/data_file.hpp"
#include "mdlgbc/labels.hpp"

namespace mdlgbc::tables {

/// The column of groups, which is marked as unused. Nothing without the flag.
std::optional<Index> take_group_column(DataFile& file, const FileOptions& options);

/// The labels of the rows at these lines, with their groups. Throws `InputError` for a group that
/// is missing, and where the label is the groups' own column.
Labels with_groups(const Labels& labels, const std::vector<Index>& lines, const DataFile& file,
                   Index column, Index label_column, const ValueOptions& options);

}  // namespace mdlgbc::tables
