#include <algorithm>

#include "api/tables/formats.hpp"
#include "api/tables/records.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"
#include "core/number.hpp"

namespace mdlgbc::io {
namespace {

std::string_view take_word(std::string_view& line) {
  const std::string_view word = line.substr(0, line.find_first_of(" \t"));
  line = trim(line.substr(word.size()));
  return word;
}

std::string_view take_data_line(std::string_view& text) {
  const std::string_view line = take_line(text);
  return trim(line.substr(0, line.find('#')));
}

/// The index of "index:value".
std::optional<Index> index_of(std::string_view word) {
  const std::size_t colon = word.find(':');
  return colon == std::string_view::npos ? std::nullopt : parse_count(word.substr(0, colon));
}

/// Calls `start_row(line number, label)` for each row, and then `put(index, value)` for its
/// entries.
template <typename StartRow, typename Put>
void for_each_entry(const Table& table, std::string_view text, const StartRow& start_row,
                    const Put& put) {
  for (Index number = 1; !text.empty(); ++number) {
    std::string_view line = take_data_line(text), past_label = line;
    if (line.empty()) continue;
    const std::string_view first = take_word(past_label);
    start_row(number, index_of(first) ? first.substr(0, 0) : first);
    if (!index_of(first)) line = past_label;
    while (!line.empty()) {
      const std::string_view word = take_word(line);
      if (word.starts_with("qid:")) continue;
      const std::optional<Index> index = index_of(word);
      if (!index)
        throw InputError(fmt::format("{}, line {}: {} is not of LIBSVM's form index:value",
                                     table.source, number, quote(word)));
      put(*index, word.substr(word.find(':') + 1));
    }
  }
}

}  // namespace

bool is_libsvm(std::string_view text) {
  // A row of zeros is a label alone, and shows nothing.
  for (int rows = 0; !text.empty() && rows < 1000;) {
    std::string_view line = take_data_line(text);
    if (line.empty()) continue;
    ++rows;
    std::string_view word = take_word(line);
    if (word.find_first_of(",;") != std::string_view::npos) return false;
    if (!line.empty()) word = take_word(line);
    if (word.starts_with("qid:")) return true;
    if (index_of(word))
      return parse_number(word.substr(word.find(':') + 1)) &&
             (line.empty() || index_of(take_word(line)));
    if (!line.empty()) return false;
  }
  return false;
}

void parse_libsvm(Table& table) {
  const std::size_t size = table.text.size();
  table.text += '0';
  const Cell zero{size, 1};
  const std::string_view text(table.text.data(), size);
  Index first = 1, last = 0;
  for_each_entry(
      table, text, [&](Index line, std::string_view) { table.lines.push_back(line); },
      [&](Index index, std::string_view) {
        first = std::min(first, index);
        last = std::max(last, index);
      });
  check_limit(last, limits::columns, table.source, "columns");
  // Features are named by their indices, which another file may start or end elsewhere.
  table.names = {"label"};
  for (Index index = first; index <= last; ++index) table.names.push_back(std::to_string(index));
  check_limit(table.rows() * table.columns(), limits::cells, table.source, "cells");
  table.cells.assign(table.rows() * table.columns(), zero);
  Index start = -table.columns();
  for_each_entry(
      table, text,
      [&](Index, std::string_view label) {
        table.cells[start += table.columns()] = cell_of(table.text, label);
      },
      [&](Index index, std::string_view value) {
        table.cells[start + 1 + index - first] = cell_of(table.text, value);
      });
  table.format = "LIBSVM";
  table.label = 0;
  table.is_sparse = true;
}

}  // namespace mdlgbc::io
