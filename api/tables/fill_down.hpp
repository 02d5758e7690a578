// Merged cells that were saved as CSV: a value, and below it empty cells that stand for the same.
#pragma once

#include "api/tables/data_file.hpp"

namespace mdlgbc::tables {

/// Fills the columns that `options.fill_down` names, or else those that look so, with a notice.
void fill_down(DataFile& file, const FileOptions& options);

}  // namespace mdlgbc::tables
