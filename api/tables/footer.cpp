#include "api/tables/footer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/columns/numbers.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

constexpr Index most_footer_rows = 40;
/// A row that nothing names as a total needs so many rows above it.
constexpr Index least_summed_rows = 5;
/// The search for subtotals ends after so many rows that are named so but sum nothing up.
constexpr Index most_false_totals = 20;
/// A total may be off by this share, since a spreadsheet rounds what it shows.
constexpr double sum_tolerance = 0.005;

std::string_view without_colon(std::string_view cell) {
  return io::trim(cell.substr(0, cell.size() - (cell.ends_with(':') ? 1 : 0)));
}

bool is_total_word(std::string_view word) {
  return io::is_among(without_colon(word),
                      {"total", "totals", "subtotal", "sub-total", "sum", "summe", "gesamt",
                       "gesamtergebnis", "totale", "totaal"});
}

/// Such as "Total", "Grand total" or "Total north".
bool names_a_total(std::string_view cell) {
  return cell.size() >= 3 && (is_total_word(cell.substr(0, cell.find(' '))) ||
                              is_total_word(cell.substr(cell.rfind(' ') + 1)));
}

bool names_a_statistic(std::string_view cell) {
  return io::is_among(without_colon(cell),
                      {"average", "avg", "mean", "median", "min", "max", "minimum", "maximum",
                       "count", "std", "sd", "stdev", "std dev", "standard deviation"});
}

bool starts_as_a_note(std::string_view cell) {
  const std::string_view word = cell.substr(0, cell.find(' '));
  return word.ends_with(':') || cell.starts_with('*') || cell.starts_with("©") ||
         io::is_among(word, {"source", "sources", "note", "notes", "nb", "n.b.", "copyright"});
}

/// How a row's numbers compare with the sums of the rows above.
struct SumCheck {
  Index numbers = 0, sums = 0, means = 0;
  Index telling = 0;  ///< The sums that are well above every number that went into them.

  bool are_sums() const { return sums > 0 && 2 * (sums + means) > numbers; }
};

class FooterFinder {
 public:
  FooterFinder(const DataFile& file, std::span<const Shape> shapes,
               const std::map<Index, Index>& ragged, const std::set<std::string>& known_values)
      : file_(file),
        shapes_(shapes),
        ragged_lines_(ragged),
        known_values_(known_values),
        end_(file.rows()) {
    for (const Index line : file.totals_lines) {
      const auto found = std::ranges::lower_bound(file.lines, line);
      if (found != file.lines.end() && *found == line) totals.insert(found - file.lines.begin());
    }
    find_subtotals();
    find_footer();
  }

  /// The rows from here on are totals, notes or empty.
  Index footer_begin() const { return end_; }

  std::set<Index> totals, notes;

 private:
  /// The first column in which a cell passes the test, or -1.
  Index column_where(Index row, bool (*test)(std::string_view)) const {
    for (Index column = 0; column < file_.columns(); ++column) {
      if (test(file_(row, column))) return column;
    }
    return -1;
  }

  Index filled(Index row) const {
    Index count = 0;
    for (Index column = 0; column < file_.columns(); ++column)
      count += file_(row, column).empty() ? 0 : 1;
    return count;
  }

  bool occurs_above(Index row, Index column) const {
    for (Index other = 0; other < row; ++other) {
      if (file_(other, column) == file_(row, column) && !totals.contains(other)) return true;
    }
    return false;
  }

  std::optional<Quantity> quantity(Index row, Index column, char mark) const {
    return read_quantity(file_(row, column), file_.typed(row, column) ? '.' : mark);
  }

  /// Against the rows from `first` on that are no totals themselves. Either decimal mark may do.
  SumCheck check_sums(Index first, Index row) const {
    SumCheck check;
    for (Index column = 0; column < file_.columns(); ++column) {
      SumCheck own;
      for (const char mark : {'.', ','}) {
        const std::optional<Quantity> stated = quantity(row, column, mark);
        if (!stated) continue;
        double sum = 0, size = 0, most = 0, count = 0;
        for (Index other = first; other < row; ++other) {
          const std::optional<Quantity> found = quantity(other, column, mark);
          if (!found || totals.contains(other)) continue;
          sum += found->value;
          size += std::abs(found->value);
          most = std::max(most, std::abs(found->value));
          ++count;
        }
        const auto is_near = [&](double value) {
          return count > 0 && std::abs(value - sum) <= sum_tolerance * size;
        };
        const bool is_sum = is_near(stated->value);
        own = {1, is_sum ? 1 : 0, !is_sum && is_near(stated->value * count) ? 1 : 0,
               is_sum && std::abs(sum) > 1.5 * most ? 1 : 0};
        if (own.sums + own.means > 0) break;
      }
      check = {check.numbers + own.numbers, check.sums + own.sums, check.means + own.means,
               check.telling + own.telling};
    }
    return check;
  }

  /// Rows anywhere that are named as totals, and sum up those since the last such row, or all.
  void find_subtotals() {
    std::vector<Index> columns;
    for (Index column = 0; column < file_.columns() && columns.size() < 3; ++column) {
      if (column == 0 || shapes_[column] == Shape::word) columns.push_back(column);
    }
    for (Index row = 0, first = 0, false_ones = 0; row < end_ && false_ones < most_false_totals;
         ++row) {
      const bool is_named = std::ranges::any_of(columns, [&](Index column) {
        const std::string_view cell = file_(row, column);
        return !cell.empty() && !io::is_digit(cell.back()) && names_a_total(cell);
      });
      if (is_named && !totals.contains(row)) {
        const SumCheck check = check_sums(first, row);
        const bool is_subtotal = check.are_sums() && (check.telling > 0 || check.sums >= 2);
        false_ones += is_subtotal ? 0 : 1;
        if (is_subtotal || (first > 0 && check_sums(0, row).are_sums())) totals.insert(row);
      }
      if (!totals.empty() && totals.contains(row)) first = row + 1;
    }
  }

  bool is_named_as_the_total(Index row) const {
    const Index column = column_where(row, [](std::string_view cell) {
      return is_total_word(cell) || io::is_among(without_colon(cell), {"grand total"});
    });
    return column >= 0 && row >= least_summed_rows && !occurs_above(row, column);
  }

  /// "Average" may be a class, so there must be a further sign.
  bool is_named_as_a_statistic(Index row) const {
    const Index column = column_where(
        row, [](std::string_view cell) { return names_a_statistic(cell) || names_a_total(cell); });
    if (column < 0 || row < least_summed_rows || occurs_above(row, column)) return false;
    const SumCheck check = check_sums(0, row);
    return is_value(shapes_[column]) || row >= set_apart_from_ || filled(row) < file_.columns() ||
           totals.upper_bound(row - 6) != totals.end() ||
           2 * (check.sums + check.means) > check.numbers;
  }

  /// With either decimal mark. It is 0 for a text and for a total.
  double amount(Index row, Index column) const {
    const std::optional<Quantity> found = read_quantity(file_(row, column));
    return found && !totals.contains(row) ? found->value : 0;
  }

  /// As a sum would: it exceeds each of the last rows, and in a long table their sum too.
  bool exceeds_the_last_rows(Index row, Index column) const {
    const double own = std::abs(amount(row, column));
    const bool is_long = row > 300;
    double sum = 0;
    for (Index other = std::max<Index>(row - 30 - row / 64, 0); other < row; ++other) {
      const double value = amount(other, column);
      sum += value;
      if (std::abs(value) >= own || (is_long && std::abs(sum) > own * (1 + sum_tolerance)))
        return false;
    }
    return true;
  }

  bool sums_the_rows_above(Index row) const {
    if (row < least_summed_rows) return false;
    // Nearly every last row is ruled out here, without a pass over the whole table.
    Index numbers = 0, exceeding = 0;
    for (Index column = 0; column < file_.columns(); ++column) {
      if (amount(row, column) == 0) continue;
      ++numbers;
      exceeding += exceeds_the_last_rows(row, column) ? 1 : 0;
    }
    if (exceeding == 0 || 2 * exceeding < numbers) return false;
    const SumCheck check = check_sums(0, row);
    return check.are_sums() && check.telling >= (filled(row) < file_.columns() ? 1 : 2);
  }

  /// A few words on their own, and not a row that has gaps.
  bool is_note(Index row) const {
    const Index column = column_where(row, [](std::string_view cell) { return !cell.empty(); });
    if (column < 0) return false;
    const std::string_view text = file_(row, column);
    const bool is_ragged = ragged_lines_.contains(file_.lines[row]),
               starts_so = starts_as_a_note(text),
               has_values = column_where(row, [](std::string_view cell) {
                              return is_value(shape_of(cell));
                            }) >= 0;
    if (shape_of(text) != Shape::word || (has_values && !starts_so) ||
        (!is_ragged && filled(row) > std::min<Index>(2, file_.columns() - 1)) ||
        occurs_above(row, column) || known_values_.contains(std::string(text)))
      return false;
    const auto is_sentence = [&](Index one) {
      return std::ranges::count(file_(one, column), ' ') >= 2;
    };
    return starts_so || is_value(shapes_[column]) || row >= set_apart_from_ ||
           (is_sentence(row) && !is_sentence(0));
  }

  void find_footer() {
    const Index top = std::max<Index>(end_ - most_footer_rows, 1);
    set_apart_from_ = end_;
    for (Index row = end_ - 1; row >= top && filled(row) <= 2; --row) {
      if (file_.is_empty(row) || file_.lines[row] > file_.lines[row - 1] + 1) set_apart_from_ = row;
    }
    constexpr std::array totals_rules{&FooterFinder::is_named_as_the_total,
                                      &FooterFinder::is_named_as_a_statistic,
                                      &FooterFinder::sums_the_rows_above};
    Index begin = end_;
    bool has_found = false;
    for (; begin > top; --begin) {
      const Index row = begin - 1;
      if (file_.is_empty(row)) continue;
      if (totals.contains(row) ||
          std::ranges::any_of(totals_rules, [&](auto rule) { return (this->*rule)(row); })) {
        totals.insert(row);
      } else if (is_note(row)) {
        notes.insert(row);
      } else {
        break;
      }
      has_found = true;
    }
    if (has_found) end_ = begin;
  }

  const DataFile& file_;
  std::span<const Shape> shapes_;
  const std::map<Index, Index>& ragged_lines_;
  const std::set<std::string>& known_values_;
  Index end_;
  Index set_apart_from_ = 0;  ///< The first of the last few sparse rows that follows an empty line.
};

std::string count_skipped(const DataFile& file, const std::set<Index>& rows,
                          std::string_view kind) {
  if (rows.empty()) return "";
  std::vector<std::string> lines;
  for (const Index row : rows) lines.push_back(std::to_string(file.lines[row]));
  return fmt::format(", {} skipped ({})",
                     io::counted(std::ssize(rows), fmt::format("{} {}", kind, file.place)),
                     list_some(lines));
}

}  // namespace

bool could_start_footer(std::string_view cell) {
  return shape_of(cell) == Shape::word && (cell.find(' ') != std::string_view::npos ||
                                           starts_as_a_note(cell) || names_a_total(cell));
}

std::string drop_totals_and_notes(DataFile& file, std::span<const Shape> shapes,
                                  const std::map<Index, Index>& ragged_lines,
                                  const FileOptions& options) {
  if (file.columns() < 2 || std::ssize(shapes) < file.columns()) return "";
  const FooterFinder found(file, shapes, ragged_lines, options.known_values);
  if (found.totals.empty() && found.notes.empty()) return "";
  const std::string words =
      count_skipped(file, found.totals, "totals") + count_skipped(file, found.notes, "note");
  std::vector<Index> kept, empty_rows;
  for (Index row = 0; row < file.rows(); ++row) {
    const bool is_empty = file.is_empty(row);
    if (row >= found.footer_begin() || found.totals.contains(row)) {
      file.blank_lines += is_empty ? 1 : 0;
      continue;
    }
    if (is_empty) empty_rows.push_back(std::ssize(kept));
    kept.push_back(row);
  }
  file.keep_rows(kept);
  file.empty_rows = std::move(empty_rows);
  return words;
}

}  // namespace mdlgbc::tables
