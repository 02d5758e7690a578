// Rows of a table that are no data: totals and subtotals, and the notes below the table.
#pragma once

#include <map>
#include <span>

#include "api/tables/data_file.hpp"
#include "api/tables/sample.hpp"

namespace mdlgbc::tables {

/// Whether a line of the wrong width that starts with this cell could be a note or hold totals.
bool could_start_footer(std::string_view cell);

/// Takes such rows out of the file, and returns words for its format that count them. `shapes` are
/// the columns', and `ragged_lines` maps the lines that had another width to that width.
std::string drop_totals_and_notes(DataFile& file, std::span<const Shape> shapes,
                                  const std::map<Index, Index>& ragged_lines,
                                  const FileOptions& options);

}  // namespace mdlgbc::tables
