#pragma once

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "api/tables/cells.hpp"
#include "core/columns/dataset.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::tables {

/// A file cut into cells, with what its format says about them.
struct DataFile : Cells {
  std::string format;                 ///< How it was read, in words.
  std::optional<Index> label;         ///< Where the format says which column it is.
  std::optional<Index> likely_label;  ///< Where the format only hints at it.
  std::string label_fault;            ///< Why the labels that the file has cannot be used.
  bool is_sparse = false;             ///< Whether columns that the file never mentions are 0.
  Index first_index = 1;              ///< What such a file counts its columns from.
  Index unused_indices = 0;           ///< Those that were given no column, as most never occur.
  bool quotes_only_text = false;      ///< Whether quotes tell the word "NA" from a gap.
  std::vector<Index> empty_rows;      ///< Those that hold nothing but delimiters.
  Index blank_lines = 0;              ///< Skipped, above the last row.
  std::set<Index> totals_lines;       ///< Those that the format declares to hold totals.
  std::set<Index> hidden_columns;     ///< Those that a spreadsheet does not show.
  std::vector<Cell> carried_weights;  ///< By row, where the format has them. An empty cell is 1.
  std::string error_ending;           ///< For every error about it: a workbook's other sheets.
  std::vector<Notice> notices;

  bool is_empty(Index row) const { return std::ranges::binary_search(empty_rows, row); }
};

/// Returns what `work` does, and adds `ending` to any `InputError` of it.
template <typename Work>
auto with_error_ending(const std::string& ending, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(error.what() + ending);
  }
}

/// What the user can say where a file leaves it open.
struct FileOptions {
  ValueOptions values = {.has_flags = true};
  std::optional<bool> header = {};
  std::string encoding = {}, sheet = {}, matrix = {};
  /// Columns go by name, by number from 1, or as "first" or "last".
  std::string label = {};
  std::vector<std::string> ignore = {};  ///< "none" among them keeps row numbers and names in.
  std::vector<std::string> categorical = {};
  /// A model's categories and its columns' names, which show whether the first row is a header.
  std::set<std::string> known_values = {}, known_names = {};
  bool expects_weights = false;  ///< Whether a model was fitted with row weights.
  bool by_position = false;      ///< Whether to match a model's columns without looking at names.
  char delimiter = 0;            ///< A space stands for any run of blanks, and 0 for a guess.
  bool keeps_all_rows = false;   ///< Whether totals and notes below the table are rows too.
  /// The columns whose empty cells repeat the cell above, in place of a guess. It may hold "none".
  std::vector<std::string> fill_down = {};
  std::string weights =
      {};                   ///< The column of row weights, or "file" for those that the format has.
  std::string groups = {};  ///< The column that related rows share a value in.
};

/// Reads a file, or standard input for "-".
DataFile read_data_file(const std::string& path, const FileOptions& options = {});
/// The same for bytes in memory. `source` names them in messages.
DataFile parse_data_file(std::string bytes, std::string source, const FileOptions& options = {});

/// The column that a flag's value means: a name, a number from 1, "first" or "last".
std::optional<Index> column_named(const Cells& cells, const std::string& wanted);
/// The same, but it throws `InputError` for none.
Index find_column(const Cells& cells, const std::string& wanted, std::string_view flag);

/// Such as "'a', 'b', 'c' and 4 more".
std::string list_some(const std::vector<std::string>& items, std::size_t most = 4);

}  // namespace mdlgbc::tables
