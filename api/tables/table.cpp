#include "api/tables/table.hpp"

#include <fmt/core.h>

#include "api/tables/delimited.hpp"
#include "api/tables/formats.hpp"
#include "api/tables/gzip.hpp"
#include "api/tables/records.hpp"
#include "core/io/file.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::io {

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
  const bool is_packed = is_gzip(bytes);
  table.text = is_packed ? gunzip(bytes, table.source) : std::move(bytes);
  if (is_matlab(table.text)) {
    parse_matlab(table, options);
  } else {
    const std::string_view encoding = decode_text(table.text, table.source);
    check_line_lengths(table.text, table.source);
    if (is_arff(table.text)) {
      parse_arff(table);
    } else if (is_libsvm(table.text)) {
      parse_libsvm(table);
    } else {
      parse_delimited(table, options);
    }
    if (encoding != "UTF-8") table.format += fmt::format(", {}", encoding);
  }
  if (is_packed) table.format += ", gzip";
  if (table.rows() == 0) throw InputError(fmt::format("{} has no rows of data", table.source));
  return table;
}

}  // namespace mdlgbc::io
