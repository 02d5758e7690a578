#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc::io {

/// A stretch of a table's text.
struct Cell {
  std::uint64_t offset : 40 = 0;
  std::uint64_t length : 24 = 0;
};

/// A file cut into cells, before any column has been given a meaning.
struct Table {
  std::string source;              ///< The file's name, for messages.
  std::string format;              ///< How it was read, in words.
  std::vector<std::string> names;  ///< One for each column; empty where there is none.
  char decimal_mark = '.';
  std::optional<Index> label;  ///< Where the format says which column it is.
  std::set<Index> nominal;     ///< The columns that the format declares to be categories.
  bool is_sparse = false;      ///< Whether columns that the file never mentions are 0.
  std::string text;
  std::vector<Cell> cells;   ///< Row after row.
  std::vector<Index> lines;  ///< Where each row starts in the file, from 1.

  Index rows() const { return std::ssize(lines); }
  Index columns() const { return std::ssize(names); }
  std::string_view view(Cell cell) const { return {text.data() + cell.offset, cell.length}; }
  std::string_view operator()(Index row, Index column) const {
    return view(cells[row * columns() + column]);
  }

  /// Such as "column 3 ('ash')".
  std::string describe(Index column) const;
  /// Such as "wine.csv, line 7, column 3 ('ash')".
  std::string locate(Index row, Index column) const;
};

/// What becomes of a missing value.
enum class Missing : std::uint8_t { median, error, drop };

/// What the user can say where a file leaves it open.
struct TableOptions {
  std::optional<bool> header;
  std::optional<char> decimal_mark;
  /// Columns go by name, by number from 1, or as "first" or "last".
  std::string label;
  std::vector<std::string> ignore;  ///< "none" among them keeps row numbers and names in.
  std::vector<std::string> categorical;
  Missing missing = Missing::median;
  /// Texts known to be values. A first row that holds one is no header.
  std::set<std::string> known_values;
  bool by_position = false;  ///< Whether to match a model's columns without looking at names.
};

/// Reads a file, or standard input for "-".
Table read_table(const std::string& path, const TableOptions& options = {});
/// The same for bytes in memory. `source` names them in messages.
Table parse_table(std::string bytes, std::string source, const TableOptions& options = {});

}  // namespace mdlgbc::io
