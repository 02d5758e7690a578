#pragma once

#include <vector>

#include "core/columns/scan.hpp"

namespace mdlgbc::columns {

/// Counts the gaps in the input columns. Throws `InputError`
/// at the first gap that the options or its column do not allow.
std::vector<Notice> count_gaps(const Scan& scan, const std::vector<Column>& columns,
                               const ValueOptions& options);

/// The rows with no gap in any input column.
std::vector<Index> complete_rows(const Dataset& data);

}  // namespace mdlgbc::columns
