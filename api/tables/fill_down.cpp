#include "api/tables/fill_down.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "api/tables/label_names.hpp"
#include "api/tables/sample.hpp"

namespace mdlgbc::tables {
namespace {

/// A guess needs so many rows, and an empty cell among the first few dozen.
constexpr Index least_guessed_rows = 8, first_rows_looked_at = 40;

/// A column as runs, each of one filled cell and the empty ones below it.
struct Runs {
  Runs(const DataFile& file, Index column) {
    for (Index row = 0; row < file.rows(); ++row) {
      if (const std::string_view cell = file(row, column); !cell.empty()) {
        lengths.push_back(1);
        texts.insert(cell);
      } else if (!file.is_empty(row)) {
        ++lengths.back();
      }
    }
    rows = file.rows() - std::ssize(file.empty_rows);
  }

  Index count() const { return std::ssize(lengths); }
  /// The last run may have been cut short.
  std::span<const Index> whole() const { return std::span(lengths).first(lengths.size() - 1); }
  bool are_even() const {
    return count() >= 3 && std::ranges::min(whole()) == std::ranges::max(whole()) && lengths[0] > 1;
  }
  /// Values that are merely sparse would sometimes be neighbours.
  bool never_touch() const { return std::ranges::min(whole()) > 1; }
  bool are_sorted_groups() const { return std::ssize(texts) == count() && 3 * count() <= rows; }
  bool hold_words() const {
    return std::ranges::all_of(texts,
                               [](std::string_view text) { return shape_of(text) == Shape::word; });
  }

  std::vector<Index> lengths;
  std::set<std::string_view> texts;
  Index rows = 0;
};

bool starts_with_a_run(const DataFile& file, Index column) {
  if (file(0, column).empty()) return false;
  for (Index row = 1; row < std::min(file.rows(), first_rows_looked_at); ++row) {
    if (file(row, column).empty() && !file.is_empty(row)) return true;
  }
  return false;
}

bool looks_merged(const DataFile& file, Index column, bool is_label) {
  if (!starts_with_a_run(file, column)) return false;
  const Runs runs(file, column);
  return runs.texts.size() >= 2 && 2 * runs.count() <= runs.rows &&
         (runs.never_touch() || runs.are_sorted_groups()) &&
         (runs.hold_words() || (is_label && runs.are_sorted_groups()) ||
          (column == 0 && runs.are_even()));
}

void fill(DataFile& file, Index column) {
  Cell above;
  for (Index row = 0; row < file.rows(); ++row) {
    if (file.is_empty(row)) continue;
    Cell& cell = file.cells[row * file.columns() + column];
    above = cell = cell.length > 0 ? cell : above;
  }
}

}  // namespace

void fill_down(DataFile& file, const FileOptions& options) {
  if (file.cells.empty()) return;
  for (const std::string& name : options.fill_down) {
    if (name != "none") fill(file, find_column(file, name, "--fill-down"));
  }
  if (!options.fill_down.empty() || file.rows() < least_guessed_rows) return;
  // People merge the groups at the left of a table, perhaps after its ids, and the label.
  Index last_leading = 1;
  const std::optional<Index> stated = column_named(file, options.label);
  for (Index column = 0; column < file.columns(); ++column) {
    const bool is_label = label_name(file.name(column)) >= LabelName::usual || column == stated;
    if ((column > last_leading && !is_label) || !looks_merged(file, column, is_label)) continue;
    fill(file, column);
    if (column <= last_leading) last_leading = column + 1;
    file.notices.push_back({fmt::format(
        "guessed that the empty cells of {} repeat the value above, as merged cells do; "
        "--fill-down none makes them gaps",
        file.describe(column))});
  }
}

}  // namespace mdlgbc::tables
