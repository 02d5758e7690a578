#include "core/columns/cells.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "core/base/parse_number.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::columns {
namespace {

Heading heading_of(const Table::Series& series) {
  const bool are_categories = series.type == Table::Type::categories;
  const Declared declared = are_categories                      ? Declared::categories
                            : series.type == Table::Type::texts ? Declared::nothing
                                                                : Declared::numbers;
  return {series.name, declared, are_categories, &series};
}

}  // namespace

std::optional<TypedValue> Cells::typed(Index row, Index column) const {
  if (headings[column].has_typed_values()) {
    const Table::Series& series = *headings[column].series;
    const Table::Type type = series.cell_types.empty() ? series.type : series.cell_types[row];
    if (type == Table::Type::texts || type == Table::Type::categories) return std::nullopt;
    return TypedValue{type, series.numbers[row] + 0.0};
  }
  if (!has_typed_numbers || cell(row, column).is_quoted != 0) return std::nullopt;
  const std::optional<double> number = parse_number((*this)(row, column));
  return number ? std::optional(TypedValue{Table::Type::numbers, *number}) : std::nullopt;
}

Cell Cells::append(std::string_view more) {
  io::check_limit(std::ssize(more), io::limits::line_bytes, source, "bytes a cell");
  text += more;
  return {text.size() - more.size(), more.size()};
}

void Cells::keep_rows(std::span<const Index> kept) {
  for (Index row = 0; row < std::ssize(kept); ++row) {
    if (kept[row] == row) continue;
    std::copy_n(&cells[kept[row] * columns()], columns(), &cells[row * columns()]);
    lines[row] = lines[kept[row]];
  }
  cells.resize(kept.size() * headings.size());
  lines.resize(kept.size());
}

std::string describe_column(Index column, const std::string& name) {
  return name.empty() ? fmt::format("column {}", column + 1)
                      : fmt::format("column {} ({})", column + 1, io::quote(name));
}

std::string Cells::locate(Index row, Index column) const {
  return fmt::format("{}, {} {}, {}", source, place, lines[row], describe(column));
}

Cells cells_of(const Table& table) {
  Cells cells{.source = "the table", .place = "row"};
  const Index width = std::ssize(table.series());
  if (table.rows() == 0) throw InputError("the table has no rows");
  io::check_shape(table.rows(), width, cells.source);
  cells.lines.resize(table.rows());
  std::iota(cells.lines.begin(), cells.lines.end(), 1);
  for (const Table::Series& series : table.series()) {
    const Index column = cells.columns();
    cells.headings.push_back(heading_of(series));
    if (series.texts.empty()) continue;
    cells.cells.resize(table.rows() * width);
    for (Index row = 0; row < table.rows(); ++row)
      cells.cells[row * width + column] = cells.append(io::trim(series.texts[row]));
  }
  return cells;
}

}  // namespace mdlgbc::columns
