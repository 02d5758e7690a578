// One worksheet of a workbook.
#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "api/tables/data_file.hpp"
#include "api/tables/excel/workbook.hpp"

namespace mdlgbc::tables {

/// A block of cells, such as B2:C9. Rows count from 1, and columns from 0.
struct CellRange {
  Index first_row, first_column, last_row, last_column;
};

struct Sheet {
  /// A cell with something in it.
  struct Entry {
    std::int32_t row;
    std::int16_t column;
    bool is_shared;  ///< Whether its text is among the workbook's strings.
    bool is_value;   ///< Whether it is stored as a number, a date or a boolean, and not as text.
    Cell cell;
  };

  /// The workbook must outlive it. `path` is the sheet's in the archive.
  Sheet(const Archive& archive, const Workbook& workbook, const std::string& path);

  std::string_view text(const Entry& entry) const {
    return (entry.is_shared ? book->strings : own).view(entry.cell);
  }

  const Workbook* book;
  Cells own;                   ///< The text of the entries that are not shared.
  std::vector<Entry> entries;  ///< Row after row.
  std::vector<CellRange> merged;
  std::vector<char> is_hidden_column;
  Index hidden_rows = 0;        ///< Those that have entries. A filter hides rows too.
  std::set<Index> totals_rows;  ///< Those that a table declares, or that sum up the cells above.
  std::string fault;            ///< Why its values cannot be trusted. Empty if they can.
};

/// Sets the file's text to the sheet as CSV, so that its titles, header and footer are found as any
/// file's are. Merged cells are filled in, and columns with nothing in them are left out.
void write_as_csv(const Sheet& sheet, DataFile& file);

}  // namespace mdlgbc::tables
