#include "core/columns/suspects.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/columns/kinds.hpp"
#include "core/columns/profile.hpp"
#include "core/columns/spelling.hpp"
#include "core/io/text.hpp"
#include "core/model/wild_values.hpp"

namespace mdlgbc::columns {
namespace {

using io::is_among;

/// "Number" of "EmployeeNumber", and "no" of "order_no.".
std::string_view last_word(std::string_view name) {
  if (name.ends_with('.')) name.remove_suffix(1);
  const auto is_small = [](char c) { return c >= 'a' && c <= 'z'; };
  std::size_t start = name.size();
  while (start > 0 && io::is_letter(name[start - 1])) {
    --start;
    if (start > 0 && !is_small(name[start]) && is_small(name[start - 1])) break;
  }
  return name.substr(start);
}

bool is_made_up_for_an_index(std::string_view name) {
  return name.starts_with("Unnamed: 0") || name.starts_with("__index_level_");
}

bool are_serial_numbers(const Profile& profile) {
  return !profile.has_fractions && hardly_repeats(profile.distinct(), profile.present);
}

bool may_be_identifier(const Cells& cells, const Matrix& values, Index column) {
  if (values.rows() >= 20 && always_rises(values, column)) return true;
  const std::string& name = cells.name(column);
  const bool is_named_so = is_among(last_word(name), {"no", "nr", "num", "number", "key", "code"});
  // Otherwise only long numbers are suspect: "LIPID" is a measurement, and so are most first
  // columns.
  if (!is_named_so && !io::lower(name).ends_with("id") && !(column == 0 && name.empty()))
    return false;
  const Profile profile(values, column);
  return are_serial_numbers(profile) && profile.distinct() * 10 >= profile.present * 9 &&
         (is_named_so || profile.values.front() >= 10000);
}

bool holds_amounts(const Column& column) {
  return column.role == Column::Role::numeric && column.notation.kind == Notation::Kind::number;
}

/// 99, -999 and so on, and powers of two less one that programs use alike.
bool is_usual_sentinel(double x) {
  for (const double mark : {99.0, 999.0, 9999.0, 99999.0, 999999.0, 9999999.0, 99999999.0, 99.9,
                            999.9, 9999.9, 32767.0, 32768.0, 65535.0, 2147483647.0}) {
    if (std::abs(x) == mark) return true;
  }
  return false;
}

/// Whether the column's other values span less than their distance from `extreme`.
bool stands_apart(const MatrixView& values, Index column, double extreme) {
  double least = INFINITY, most = -INFINITY;
  for (Index row = 0; row < values.rows(); ++row) {
    const double x = values(row, column);
    if (x == extreme || std::isnan(x)) continue;
    least = std::min(least, x);
    most = std::max(most, x);
  }
  return least < most &&
         (std::max(least - extreme, extreme - most) > most - least || (extreme < 0 && least >= 0));
}

}  // namespace

bool is_identifier_name(std::string_view name) {
  return is_among(name, {"index", "idx", "row", "no", "no.", "nr", "#", "name", "rownames",
                         "rownumber", "row_number"}) ||
         is_among(last_word(name), {"id"});
}

bool is_index_name(std::string_view name) {
  return is_made_up_for_an_index(name) || name == "index" || name == "level_0";
}

bool is_identifier(const Cells& cells, const Matrix& values, Index column) {
  const std::string& name = cells.name(column);
  const bool unnamed_in_header = column == 0 && name.empty() && !cells.name(1).empty();
  if (unnamed_in_header || is_made_up_for_an_index(name)) return true;
  if (is_identifier_name(name) || is_index_name(name))
    return counts_rows(values, column) || are_serial_numbers(Profile(values, column));
  if (name.ends_with("ID")) return values.rows() >= 10 && always_rises(values, column);
  return column == 0 && values.rows() >= 10 && std::abs(values(0, 0)) <= 1 &&
         counts_rows(values, column);
}

std::vector<Notice> doubt_identifiers(const Cells& cells, const Dataset& data,
                                      const ValueOptions& options) {
  std::vector<Notice> notices;
  for (Index column = 0; column < cells.columns() && !options.keeps_columns; ++column) {
    if (!holds_amounts(data.columns[column]) || !may_be_identifier(cells, data.values, column))
      continue;
    notices.push_back({fmt::format(
        "{} looks like an id, but is used as a feature; {}", cells.describe(column),
        options.advice(fmt::format("--ignore {} leaves it out", column + 1), "drop it if so"))});
  }
  return notices;
}

std::vector<Notice> doubt_extremes(const std::vector<Column>& columns, MatrixView values,
                                   const ValueOptions& options) {
  const std::vector<Range> ranges = column_ranges(values);
  std::vector<Notice> notices;
  for (Index column = 0; column < values.cols(); ++column) {
    if (!holds_amounts(columns[column])) continue;
    const Range tame = tame_range(values, column, ranges[column]);
    for (const double extreme : {ranges[column].least, ranges[column].most}) {
      const bool is_wild = std::isfinite(extreme) && !tame.holds(extreme);
      if (!is_wild && !(is_usual_sentinel(extreme) && stands_apart(values, column, extreme)))
        continue;
      notices.push_back({fmt::format(
          "{} holds {}, far from its other values; if that means missing, {}",
          describe_column(column, columns[column].name), extreme,
          options.advice(fmt::format("give --na={}", extreme), "replace it with a gap"))});
    }
  }
  return notices;
}

std::optional<Notice> doubt_leading_zeros(const Cells& cells, Index column,
                                          const ValueOptions& options) {
  if (cells.headings[column].type()) return std::nullopt;
  for (Index row = 0; row < cells.rows(); row += (cells.rows() / 300) | 1) {
    const std::string_view cell = cells(row, column);
    if (cell.size() < 3) continue;
    if (cell.find_first_of(".,") != std::string_view::npos) break;
    if (cell[0] != '0' || !std::ranges::all_of(cell, io::is_digit)) continue;
    return Notice{fmt::format(
        "{} has leading zeros, as in {}, but is read as a number; if it holds codes, {}",
        cells.describe(column), io::quote(cell),
        options.advice(fmt::format("give --categorical {}", column + 1),
                       "give it a type of categories"))};
  }
  return std::nullopt;
}

std::optional<Notice> doubt_repeated_names(const std::vector<Column>& columns) {
  std::map<std::string_view, Index> firsts;
  for (Index column = 0; column < std::ssize(columns); ++column) {
    const std::string& name = columns[column].name;
    if (name.empty() || columns[column].role == Column::Role::ignored) continue;
    const auto [first, is_new] = firsts.emplace(name, column);
    if (is_new) continue;
    return Notice{
        fmt::format("columns {} and {} are both named {}; in later tables they are matched in "
                    "order, or as {}",
                    first->second + 1, column + 1, io::quote(name), io::quote(name + ".1")),
        true};
  }
  return std::nullopt;
}

std::optional<Notice> doubt_twins(const std::vector<std::string>& texts, const std::string& where) {
  const auto twins = Vocabulary(texts).twins();
  if (!twins) return std::nullopt;
  return Notice{fmt::format("{}: {} and {} look alike, but count as different", where,
                            io::quote(texts[twins->first]), io::quote(texts[twins->second]))};
}

}  // namespace mdlgbc::columns
