#pragma once

#include <cstdint>
#include <optional>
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
  std::string text;
  std::vector<Cell> cells;   ///< Row after row.
  std::vector<Index> lines;  ///< Where each row starts in the file, from 1.

  Index rows() const { return std::ssize(lines); }
  Index columns() const { return std::ssize(names); }
  std::string_view view(Cell cell) const { return {text.data() + cell.offset, cell.length}; }
  std::string_view operator()(Index row, Index column) const {
    return view(cells[row * columns() + column]);
  }
  bool has_header() const;
  /// Such as "column 3 ('ash')".
  std::string describe(Index column) const;
  /// Such as "wine.csv, line 7, column 3 ('ash')".
  std::string locate(Index row, Index column) const;
};

/// What the user can say where a file leaves it open.
struct TableOptions {
  std::optional<bool> header;
  std::optional<char> decimal_mark;
};

/// Reads a file, or standard input for "-".
Table read_table(const std::string& path, const TableOptions& options = {});
/// The same for bytes in memory. `source` names them in messages.
Table parse_table(std::string bytes, std::string source, const TableOptions& options = {});

}  // namespace mdlgbc::io
