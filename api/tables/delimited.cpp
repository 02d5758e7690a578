#include "api/tables/delimited.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "api/tables/cell.hpp"
#include "api/tables/layout.hpp"
#include "api/tables/records.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::io {
namespace {

bool is_empty(Cell cell) { return cell.length == 0; }

/// Brings a row to the table's width where only empty cells are in the way.
void drop_spare_cells(std::vector<Cell>& fields, const Layout& layout) {
  while (std::ssize(fields) > layout.width && is_empty(fields.back())) fields.pop_back();
  // Tabs are doubled to line columns up.
  if (layout.delimiter == '\t' &&
      std::ssize(fields) - std::ranges::count_if(fields, is_empty) == layout.width)
    std::erase_if(fields, is_empty);
}

/// Drops the nameless, empty columns that spreadsheets leave at the right.
void drop_spare_columns(Table& table) {
  const Index width = table.columns();
  Index used = width;
  while (used > 1 && table.names[used - 1].empty()) --used;
  for (Index row = 0; row < table.rows() && used < width; ++row) {
    for (Index column = used; column < width; ++column)
      used = table(row, column).empty() ? used : column + 1;
  }
  if (used == width) return;
  for (Index i = 0; i < table.rows() * used; ++i)
    table.cells[i] = table.cells[i / used * width + i % used];
  table.cells.resize(table.rows() * used);
  table.names.resize(used);
}

/// Goes by the cells that are numbers under only one of the two marks.
char detect_decimal_mark(const Table& table) {
  Index for_point = 0, for_comma = 0, doubtful = -1;
  for (Index i = 0; i < std::ssize(table.cells) && std::max(for_point, for_comma) < 1000; ++i) {
    const std::string_view cell = table.view(table.cells[i]);
    if (std::ranges::none_of(cell, [](char c) { return c == '.' || c == ','; })) continue;
    const bool point = read_number(cell, '.').has_value(),
               comma = read_number(cell, ',').has_value();
    for_point += point && !comma ? 1 : 0;
    for_comma += comma && !point ? 1 : 0;
    if (point && comma && doubtful < 0 && cell.find(',') != std::string_view::npos) doubtful = i;
  }
  if (for_point + for_comma == 0 && doubtful >= 0) {
    throw InputError(
        fmt::format("{}: the comma in {} may be a decimal mark or group thousands; say which with "
                    "--decimal comma or --decimal point",
                    table.locate(doubtful / table.columns(), doubtful % table.columns()),
                    quote(table.view(table.cells[doubtful]))));
  }
  return for_comma > for_point ? ',' : '.';
}

std::string describe_format(const Table& table, const Layout& layout, Index skipped) {
  const char delimiter = layout.delimiter;
  std::string words = delimiter == ','    ? "commas"
                      : delimiter == ';'  ? "semicolons"
                      : delimiter == '\t' ? "tabs"
                      : delimiter == ' '  ? "blanks"
                                          : quote({&delimiter, 1});
  if (table.columns() == 1) words = "one column";
  if (table.decimal_mark == ',') words += ", decimal commas";
  words += layout.names.empty() ? ", no header" : ", header";
  if (skipped > 0)
    words += fmt::format(", {} title or comment row{} skipped", skipped, skipped == 1 ? "" : "s");
  return words;
}

}  // namespace

void parse_delimited(Table& table, const TableOptions& options) {
  const Layout layout = detect_layout(table, options);
  table.names = layout.names;
  table.names.resize(layout.width);
  const auto text_of = [&](Cell cell) { return table.view(cell); };
  const auto most_rows = static_cast<std::size_t>(std::ranges::count(table.text, '\n') + 1);
  table.cells.reserve(std::min(most_rows * layout.width, table.text.size()));

  Index skipped = layout.titles;
  for (RecordReader reader(table.text, table.source, {layout.delimiter}); reader.next();) {
    std::vector<Cell>& fields = reader.fields();
    if (reader.line() < layout.first_line || std::ranges::all_of(fields, is_empty)) continue;
    if (std::ssize(fields) > layout.width) drop_spare_cells(fields, layout);
    const bool fits = std::ssize(fields) == layout.width;
    // "#5.1,3.5,a" is a row turned into a comment; "#DIV/0!,3.5,a" is a row with a bad cell.
    const bool is_comment =
        reader.starts_with_hash() &&
        (!fits || (!layout.first_column_is_text && looks_numeric(text_of(fields[0]).substr(1))));
    if (is_comment || std::ranges::equal(fields, layout.names, {}, text_of)) {
      ++skipped;
      continue;
    }
    if (!fits) {
      throw InputError(fmt::format("{}, line {}: found {} column{} where {} {}", table.source,
                                   reader.line(), fields.size(), fields.size() == 1 ? "" : "s",
                                   layout.names.empty() ? "other rows have" : "the header has",
                                   layout.width));
    }
    table.cells.insert(table.cells.end(), fields.begin(), fields.end());
    table.lines.push_back(reader.line());
  }
  drop_spare_columns(table);
  table.decimal_mark = options.decimal_mark ? *options.decimal_mark : detect_decimal_mark(table);
  table.format = describe_format(table, layout, skipped);
}

}  // namespace mdlgbc::io
