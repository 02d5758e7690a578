#include "api/tables/data_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "api/tables/archive.hpp"
#include "api/tables/decoding.hpp"
#include "api/tables/fill_down.hpp"
#include "api/tables/formats.hpp"
#include "api/tables/records.hpp"
#include "core/base/parse_number.hpp"
#include "core/io/file.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

void refuse_idle_flag(bool is_idle, std::string_view flag, const DataFile& file) {
  if (is_idle) throw InputError(fmt::format("{} has nothing for {} to choose", file.source, flag));
}

void parse_text(DataFile& file, const FileOptions& options) {
  const std::string encoding = decode_text(file, options.encoding);
  refuse_foreign_text(file.text, file.source);
  check_line_lengths(file.text, file.source);
  if (is_arff(file.text)) {
    refuse_idle_flag(options.delimiter != 0, "--delimiter", file);
    parse_arff(file);
  } else if (options.delimiter == 0 && is_libsvm(file.text)) {
    parse_libsvm(file, options);
  } else {
    parse_delimited(file, options, options.delimiter);
  }
  if (encoding != "UTF-8") file.format += ", " + encoding;
}

}  // namespace

DataFile read_data_file(const std::string& path, const FileOptions& options) {
  return parse_data_file(io::read_file(path), path == "-" ? "standard input" : path, options);
}

DataFile parse_data_file(std::string bytes, std::string source, const FileOptions& options) {
  DataFile file;
  file.source = std::move(source);
  const std::string containers = unpack(bytes, file.source);
  file.text = std::move(bytes);
  refuse_idle_flag(!options.sheet.empty() && !is_zip(file.text), "--sheet", file);
  refuse_idle_flag(!options.matrix.empty() && !is_matlab(file.text), "--matrix", file);
  refuse_idle_flag(options.delimiter != 0 && (is_zip(file.text) || is_matlab(file.text)),
                   "--delimiter", file);
  with_error_ending(file.error_ending, [&] {
    if (is_zip(file.text)) {
      parse_workbook(file, options);
    } else if (is_matlab(file.text)) {
      parse_matlab(file, options);
    } else {
      refuse_foreign_bytes(file.text, file.source);
      parse_text(file, options);
    }
    if (file.rows() == 0) throw InputError(fmt::format("{} has no rows of data", file.source));
    fill_down(file, options);
  });
  file.format += containers;
  return file;
}

std::optional<Index> column_named(const Cells& cells, const std::string& wanted) {
  const auto named = std::ranges::find(cells.headings, wanted, &Heading::name);
  // A number counts columns even where the columns are named by numbers.
  const Index number = wanted == "first"  ? 1
                       : wanted == "last" ? cells.columns()
                                          : parse_count(wanted).value_or(0);
  const bool counts = number >= 1 && number <= cells.columns();
  if (named != cells.headings.end() && !wanted.empty() && !(counts && parse_count(wanted)))
    return named - cells.headings.begin();
  return counts ? std::optional(number - 1) : std::nullopt;
}

Index find_column(const Cells& cells, const std::string& wanted, std::string_view flag) {
  if (const std::optional<Index> column = column_named(cells, wanted)) return *column;
  throw InputError(
      fmt::format("{} has no column {}: give {} a name, a number from 1 to {}, first or last",
                  cells.source, io::quote(wanted), flag, cells.columns()));
}

std::string list_some(const std::vector<std::string>& items, std::size_t most) {
  std::string text;
  for (std::size_t i = 0; i < std::min(items.size(), most); ++i)
    text += (i > 0 ? ", " : "") + items[i];
  return items.size() > most ? fmt::format("{} and {} more", text, items.size() - most) : text;
}

}  // namespace mdlgbc::tables
