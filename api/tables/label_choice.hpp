// Which column is the label.
#pragma once

#include "api/tables/data_file.hpp"
#include "core/columns/draft.hpp"

namespace mdlgbc::tables {

/// The column that `--label` or the file's format names, if either does.
std::optional<Index> stated_label(const DataFile& file, const FileOptions& options);

/// Throws `InputError` where the file has labels that cannot be used, and no flag gets round that.
void check_label_fault(const DataFile& file, const FileOptions& options);

/// The stated label, or else the best guess, with a notice where another column could be it.
Index choose_label(const DataFile& file, const Draft& draft, const FileOptions& options,
                   std::vector<Notice>& notices);

}  // namespace mdlgbc::tables
