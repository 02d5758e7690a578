#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "mdlgbc/matrix.hpp"
#include "mdlgbc/table.hpp"

namespace mdlgbc::columns {

/// A stretch of a table's text.
struct Cell {
  enum Escapes : std::uint8_t { no_escapes, doubled_quotes, backslashes };

  std::uint64_t offset : 37 = 0;
  std::uint64_t length : 24 = 0;
  std::uint64_t is_quoted : 1 = 0;
  std::uint64_t escapes : 2 = no_escapes;  ///< Those that a reader has yet to take out.
};

/// What a file's format, a table's types or a flag say that a column holds.
enum class Declared : std::uint8_t { nothing, numbers, categories, text, unused };

/// A value that came with a type, and so is never read from text. It is as in `Table::Series`.
struct TypedValue {
  Table::Type type;
  double value;
};

struct Heading {
  std::string name;  ///< Empty where there is none.
  Declared declared = Declared::nothing;
  bool is_kept = false;  ///< Whether it is a feature however little its values repeat.
  const Table::Series* series = nullptr;  ///< For a column of a `Table`.

  /// The type of all its values, where that is not text. Such a column has no cells.
  std::optional<Table::Type> type() const {
    return series != nullptr && series->texts.empty() ? std::optional(series->type) : std::nullopt;
  }
  bool has_typed_values() const { return series != nullptr && !series->numbers.empty(); }
};

/// Such as "column 3 ('ash')".
std::string describe_column(Index column, const std::string& name);

/// A file or a `Table`, before any column has been given a meaning.
struct Cells {
  std::string source;  ///< For messages.
  std::vector<Heading> headings;
  std::string text;
  std::vector<Cell> cells;          ///< Row after row. Empty if no column has text.
  std::vector<Index> lines;         ///< Where each row starts, from 1.
  std::string_view place = "line";  ///< What `lines` counts.
  bool has_usual_gaps = true;       ///< False where "NA" among words is a word like any other.
  /// Whether a number without quotes was stored as a number. Its point then tells nothing of the
  /// decimal mark in the cells that were stored as text.
  bool has_typed_numbers = false;

  Index rows() const { return std::ssize(lines); }
  Index columns() const { return std::ssize(headings); }
  const std::string& name(Index column) const { return headings[column].name; }
  std::string_view view(Cell cell) const { return {text.data() + cell.offset, cell.length}; }
  Cell cell(Index row, Index column) const { return cells[row * columns() + column]; }
  std::string_view operator()(Index row, Index column) const { return view(cell(row, column)); }

  /// Nothing for a text.
  std::optional<TypedValue> typed(Index row, Index column) const;

  /// Adds to the text.
  Cell append(std::string_view more);
  /// Drops all rows but these, which rise. Only for columns that come as cells.
  void keep_rows(std::span<const Index> kept);

  std::string describe(Index column) const { return describe_column(column, name(column)); }
  /// Such as "wine.csv, line 7, column 3 ('ash')".
  std::string locate(Index row, Index column) const;
};

/// The table must outlive them.
Cells cells_of(const Table& table);

}  // namespace mdlgbc::columns
