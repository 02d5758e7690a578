#include "core/io/table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/io/delimited.hpp"
#include "core/io/file.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::io {

bool Table::has_header() const {
  return std::ranges::any_of(names, [](const std::string& name) { return !name.empty(); });
}

std::string Table::describe(Index column) const {
  return names[column].empty() ? fmt::format("column {}", column + 1)
                               : fmt::format("column {} ({})", column + 1, quote(names[column]));
}

std::string Table::locate(Index row, Index column) const {
  return fmt::format("{}, line {}, {}", source, lines[row], describe(column));
}

Table read_table(const std::string& path, const TableOptions& options) {
  return parse_table(read_file(path), path == "-" ? "standard input" : path, options);
}

Table parse_table(std::string bytes, std::string source, const TableOptions& options) {
  Table table;
  table.source = std::move(source);
  table.text = std::move(bytes);
  const std::string_view encoding = decode_text(table.text, table.source);
  parse_delimited(table, options);
  if (encoding != "UTF-8") table.format += fmt::format(", {}", encoding);
  if (table.rows() == 0) throw InputError(fmt::format("{} has no rows of data", table.source));
  return table;
}

}  // namespace mdlgbc::io
