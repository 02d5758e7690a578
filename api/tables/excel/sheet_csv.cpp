// `write_as_csv`, of sheet.hpp.
#include <algorithm>
#include <map>
#include <utility>

#include "api/tables/excel/sheet.hpp"
#include "core/columns/numbers.hpp"
#include "core/columns/spelling.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

using Entry = Sheet::Entry;

/// So many empty rows in a run are written as delimiters, and any more as blank lines.
constexpr Index most_empty_rows = 100;

/// Text that spells a number is quoted, to tell it from a true number.
std::string csv_field(std::string_view text, bool is_value) {
  const bool could_mislead = !is_value && (read_quantity(text) || is_formula_error(text));
  if (!could_mislead && text.find_first_of(",\"'\n") == std::string_view::npos)
    return std::string(text);
  std::string field = "\"";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

/// The sheet's used columns, with each merged range's value in all its cells.
class Grid {
 public:
  explicit Grid(const Sheet& sheet) : sheet_(sheet) {
    std::set<Index> used;
    for (const Entry& entry : sheet.entries) used.insert(entry.column);
    columns.assign(used.begin(), used.end());
    for (const CellRange& range : sheet.merged)
      merged_.emplace(std::pair(range.first_row, range.first_column), range);
  }

  /// A small file can stand for a huge grid: by sharing a long text, by merging, or by leaving
  /// gaps.
  void check_size(std::string_view source) const {
    const Index width = std::ssize(columns), last_row = sheet_.entries.back().row;
    io::check_shape(last_row, width, source);
    Index bytes = 0, rows = 0, row = 0;
    for (const Entry& entry : sheet_.entries) {
      const Index step = entry.row - std::exchange(row, entry.row);
      rows += step <= most_empty_rows + 1 ? step : 1;
      const auto range = merged_.find({entry.row, entry.column});
      const Index copies =
          range == merged_.end()
              ? 1
              : (std::min(range->second.last_row, last_row) - row + 1) *
                    (place_of(range->second.last_column + 1) - place_of(entry.column));
      bytes += copies * static_cast<Index>(entry.cell.length);
      io::check_limit(bytes, io::limits::unpacked_bytes, source, "bytes unpacked");
    }
    if (rows * width > 100 * std::ssize(sheet_.entries))
      io::check_limit(rows * width, io::limits::sparse_sheet_cells, source,
                      "cells in a sheet that is 99% empty");
  }

  /// Calls `take(row, cells)` for each row that has entries of its own. An empty cell is null.
  template <typename Take>
  void for_each_row(const Take& take) const {
    std::vector<const Entry*> cells(columns.size());
    std::vector<Index> last_rows(columns.size());  // Down to which each of those cells reaches.
    for (std::span<const Entry> left = sheet_.entries; !left.empty();) {
      const Index row = left.front().row;
      const auto own =
          left.first(std::ranges::upper_bound(left, row, {}, &Entry::row) - left.begin());
      left = left.subspan(own.size());
      for (std::size_t k = 0; k < cells.size(); ++k)
        cells[k] = last_rows[k] >= row ? cells[k] : nullptr;
      // A title, a note or a group of names spans columns too, but is no value of each.
      const bool holds_data = own.size() > 2 && std::ranges::any_of(own, &Entry::is_value);
      for (const Entry& entry : own) {
        const Index first = place_of(entry.column);
        if (cells[first] != nullptr) continue;
        const auto range = merged_.find({row, entry.column});
        const bool is_merged = range != merged_.end();
        const Index end =
            is_merged && holds_data ? place_of(range->second.last_column + 1) : first + 1;
        std::fill(cells.begin() + first, cells.begin() + end, &entry);
        std::fill(last_rows.begin() + first, last_rows.begin() + end,
                  is_merged ? range->second.last_row : row);
      }
      take(row, cells);
    }
  }

  std::vector<Index> columns;

 private:
  Index place_of(Index column) const {
    return std::ranges::lower_bound(columns, column) - columns.begin();
  }

  const Sheet& sheet_;
  std::map<std::pair<Index, Index>, CellRange> merged_;  ///< By their first cells.
};

}  // namespace

void write_as_csv(const Sheet& sheet, DataFile& file) {
  if (!sheet.fault.empty()) throw InputError(sheet.fault);
  if (sheet.entries.empty()) return;
  const Grid grid(sheet);
  const Index width = std::ssize(grid.columns);
  grid.check_size(file.source);

  Index next_row = 1, inner_line_ends = 0;
  grid.for_each_row([&](Index row, const std::vector<const Entry*>& cells) {
    const Index delimiters = row - next_row <= most_empty_rows ? width - 1 : 0;
    for (; next_row < row; ++next_row) file.text.append(delimiters, ',') += '\n';
    ++next_row;
    if (sheet.totals_rows.contains(row)) file.totals_lines.insert(row + inner_line_ends);
    for (const Entry* entry : cells) {
      if (entry != nullptr) {
        file.text += csv_field(sheet.text(*entry), entry->is_value);
        inner_line_ends += std::ranges::count(sheet.text(*entry), '\n');
      }
      file.text += ',';
    }
    file.text.back() = '\n';
  });
  for (Index k = 0; k < width; ++k) {
    if (sheet.is_hidden_column[grid.columns[k]] != 0) file.hidden_columns.insert(k);
  }
}

}  // namespace mdlgbc::tables
