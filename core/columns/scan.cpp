#include "core/columns/scan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/parse_number.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::columns {
namespace {

/// Most numbers are a sign and up to 15 digits, perhaps with `mark` among them. A double holds the
/// digits and the power of ten exactly, so one division rounds as a full parser would.
std::optional<double> read_short(std::string_view cell, char mark) {
  static constexpr std::array powers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6, 1e7,
                                     1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14};
  const bool is_negative = cell.starts_with('-');
  cell.remove_prefix(is_negative ? 1 : 0);
  if (cell.empty() || cell.size() > powers.size()) return std::nullopt;
  Index digits = 0;
  std::size_t decimals = 0;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    if (io::is_digit(cell[i])) {
      digits = digits * 10 + (cell[i] - '0');
    } else if (cell[i] == mark && decimals == 0 && i + 1 < cell.size()) {
      decimals = cell.size() - 1 - i;
    } else {
      return std::nullopt;
    }
  }
  const auto whole = static_cast<double>(digits);
  return (is_negative ? -1 : 1) * (decimals == 0 ? whole : whole / powers[decimals]);
}

/// Whether a plain number's mark, at `place`, could as well group thousands.
bool may_group(std::string_view cell, std::size_t place) {
  const std::size_t first = cell[0] == '-' || cell[0] == '+' ? 1 : 0;
  return place > first && place - first <= 3 && cell[first] != '0' && place + 4 == cell.size() &&
         std::ranges::all_of(cell.substr(place + 1), io::is_digit);
}

/// Whether the cell is a whole number whose last digits the double has lost.
bool is_rounded_whole(std::string_view cell, double number) {
  cell.remove_prefix(cell.find_first_not_of("+-0"));
  return std::ranges::all_of(cell, io::is_digit) && fmt::format("{:.0f}", std::abs(number)) != cell;
}

std::optional<double> parse_with_comma(std::string_view cell) {
  std::array<char, 32> copy{};
  if (cell.size() > copy.size() || cell.ends_with(',')) return std::nullopt;
  std::ranges::replace_copy(cell, copy.begin(), ',', '.');
  return parse_number({copy.data(), cell.size()});
}

}  // namespace

Scan::Scan(const Cells& cells, std::vector<Index> places, const std::vector<Column>& known,
           const ValueOptions& options)
    : values(cells.rows(), std::ssize(places)),
      cells_(cells),
      places_(std::move(places)),
      tallies_(places_.size()),
      levels_(places_.size()) {
  for (const Column& column : known) {
    GapMarks& marks =
        gap_marks_.emplace_back(GapMarks{column.gap_marks, options.not_na, cells.has_usual_gaps});
    marks.stated.insert(marks.stated.end(), options.na.begin(), options.na.end());
  }
  read_cells();
  std::vector<MarkEvidence> found;
  for (Index slot = 0; slot < values.cols(); ++slot) {
    const bool is_read = places_[slot] != nowhere && known[slot].role != Column::Role::categorical;
    found.push_back(is_read ? evidence(slot) : MarkEvidence());
  }
  marks_ = choose_marks(found, known, options.decimal_mark);
  // A few cells of text among true numbers say nothing of how later tables are written.
  if (cells.has_typed_numbers && std::ranges::any_of(tallies_, &Tally::has_typed_fractions)) {
    for (MarkChoice& choice : marks_) choice.is_notable = false;
  }
}

double Scan::read_marked(Index row, Index slot) {
  const std::string_view cell = cells_(row, places_[slot]);
  Tally& tally = tallies_[slot];
  std::optional<double> number = parse_number(cell);
  if (number && std::abs(*number) >= 0x1p53 && is_rounded_whole(cell, *number))
    tally.has_long_wholes = true;
  if (number && cells_.has_typed_numbers && cells_.typed(row, places_[slot])) {
    tally.has_typed_fractions = tally.has_typed_fractions || *number != std::floor(*number);
    return *number;
  }
  if (number && tally.is_sure && tally.has_points) return *number;
  const bool has_comma = !number && (number = parse_with_comma(cell));
  if (!number) {
    (gap_marks_[slot].among_numbers(cell) ? tally.has_gaps : tally.has_words) = true;
    return NAN;
  }
  if (const std::size_t place = cell.find(has_comma ? ',' : '.'); place != std::string_view::npos) {
    (has_comma ? tally.has_commas : tally.has_points) = true;
    tally.is_sure = tally.is_sure || !may_group(cell, place);
    if (tally.is_sure) tally.settled_mark = cell[place];
  }
  return *number;
}

void Scan::read_cells() {
  for (Index row = 0; row < values.rows(); ++row) {
    for (Index slot = 0; slot < values.cols(); ++slot) {
      const Index column = places_[slot];
      if (column == nowhere || tallies_[slot].has_words) continue;
      double& value = values(row, slot);
      if (const Heading& heading = cells_.headings[column]; heading.type()) {
        value = heading.series->numbers[row];
        if (!std::isfinite(value))
          (std::isnan(value) ? tallies_[slot].has_gaps : tallies_[slot].has_words) = true;
      } else if (heading.has_typed_values() && cells_.typed(row, column)) {
        value = heading.series->numbers[row];
        tallies_[slot].is_mixed = true;
        tallies_[slot].has_typed_fractions |= value != std::floor(value);
      } else {
        const std::string_view cell = cells_(row, column);
        const std::optional<double> number = read_short(cell, tallies_[slot].settled_mark);
        value = number ? *number : read_marked(row, slot);
      }
    }
  }
}

MarkEvidence Scan::evidence(Index slot) {
  const Tally& tally = tallies_[slot];
  if (tally.has_words || tally.is_mixed || (tally.has_points && tally.has_commas))
    return weigh_marks(levels(slot));
  if (tally.is_sure)
    return {.points = tally.has_points ? 1 : 0, .commas = tally.has_commas ? 1 : 0};
  return {.has_doubtful_point = tally.has_points, .has_doubtful_comma = tally.has_commas};
}

bool Scan::is_plain(Index slot) const {
  const Tally& tally = tallies_[slot];
  const MarkChoice& choice = marks_[slot];
  return !tally.has_words && !tally.is_mixed && choice.ground != MarkChoice::Ground::unsettled &&
         !(choice.mark == '.' ? tally.has_commas : tally.has_points);
}

const Levels& Scan::levels(Index slot) {
  if (!levels_[slot]) levels_[slot].emplace(cells_, places_[slot]);
  return *levels_[slot];
}

void Scan::set(Index slot, const std::vector<double>& by_level) {
  levels(slot).spread(by_level, values, slot);
  tallies_[slot].has_gaps = std::ranges::any_of(by_level, [](double x) { return std::isnan(x); });
  levels_[slot].reset();
}

void Scan::apply_stated_gaps(Index slot) {
  for (const double mark : gap_marks_[slot].numbers()) {
    for (Index row = 0; row < values.rows(); ++row) {
      if (values(row, slot) != mark) continue;
      values(row, slot) = NAN;
      tallies_[slot].has_gaps = true;
    }
  }
}

}  // namespace mdlgbc::columns
