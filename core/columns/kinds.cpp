#include "core/columns/kinds.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/columns/numbers.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::columns {
namespace {

/// Such as "V45" or "PC 17599".
bool is_code(std::string_view text) {
  return io::is_letter(text.front()) && std::ranges::any_of(text, io::is_digit);
}

/// The open end of a scale, such as "3+", "<1" or "5more".
bool is_bound(std::string_view text) {
  return std::ranges::any_of(text, io::is_digit) &&
         (text.ends_with('+') || text.starts_with('<') || text.starts_with('>') ||
          text.ends_with("more") || text.ends_with("plus"));
}

/// What a column's misfits are, beside its values.
struct Mix {
  const Levels& levels;
  const Reading& reading;

  Index rows() const { return reading.value_rows + reading.misfit_rows; }
  Index distinct() const { return reading.value_levels + std::ssize(reading.misfits); }
  bool misfits_reach(double share) const {
    return static_cast<double>(reading.misfit_rows) >= share * static_cast<double>(rows());
  }
  template <typename Test>
  Index rows_that(const Test& test) const {
    Index count = 0;
    for (const Index level : reading.misfits)
      count += test(levels.texts[level]) ? levels.counts[level] : 0;
    return count;
  }
  template <typename Test>
  bool all(const Test& test) const {
    return rows_that(test) == reading.misfit_rows;
  }
};

bool has_no_values(const Mix& mix) { return mix.reading.value_rows == 0; }

bool are_failed_sums(const Mix& mix) {
  return mix.all([](std::string_view text) { return is_infinite(text) || is_formula_error(text); });
}

bool are_on_a_short_scale(const Mix& mix) {
  return are_few(mix.distinct(), mix.rows()) &&
         ((mix.reading.misfit_rows >= 2 && mix.misfits_reach(0.01)) || mix.all(is_bound));
}

bool are_numbers_written_otherwise(const Mix& mix) {
  return mix.reading.notation.kind == Notation::Kind::number && mix.all([](std::string_view text) {
    const std::optional<Quantity> found = read_quantity(text, '.');
    return looks_numeric(text) || (found && (is_currency(found->unit) || found->unit == "%"));
  });
}

bool are_codes(const Mix& mix) {
  const Index codes = mix.rows_that(is_code);
  const bool are_measured =
      hardly_repeats(mix.reading.value_levels, mix.reading.value_rows) &&
      std::ranges::any_of(mix.reading.values, [](double x) { return x > std::floor(x); });
  return codes >= 2 && 2 * codes >= mix.reading.misfit_rows &&
         (!are_measured || mix.misfits_reach(0.05));
}

bool stand_for_gaps(const Mix& mix) {
  return mix.reading.misfits.size() <= 2 && mix.reading.value_levels > 10;
}

bool are_the_majority(const Mix& mix) { return mix.reading.misfit_rows > mix.reading.value_rows; }

bool are_many_and_varied(const Mix& mix) {
  return mix.reading.misfits.size() > 5 && mix.misfits_reach(0.1);
}

struct Rule {
  bool (*applies)(const Mix&);
  KindRule verdict;
};

constexpr std::array rules{
    Rule{has_no_values, {true, ""}},
    // "inf" and "####" come from arithmetic, so the column is one of numbers.
    Rule{are_failed_sums, {false, ""}},
    // "2, 4, more". A single odd word is more likely a slip.
    Rule{are_on_a_short_scale, {true, "it has a few values, and not all are numbers"}},
    // "1,5" among "2.5", or euros among dollars, must not turn a measurement into names.
    Rule{are_numbers_written_otherwise, {false, ""}},
    // "428, V45", unless they are a few slips among measurements.
    Rule{are_codes, {true, "it mixes numbers with codes"}},
    // One word, however often, among many numbers is a gap mark that we do not know.
    Rule{stand_for_gaps, {false, ""}}, Rule{are_the_majority, {true, ""}},
    Rule{are_many_and_varied, {true, "it mixes numbers with many other texts"}}};

}  // namespace

KindRule judge_misfits(const Levels& levels, const Reading& reading) {
  const Mix mix{levels, reading};
  const auto* rule = std::ranges::find_if(rules, [&](const Rule& one) { return one.applies(mix); });
  return rule == rules.end() ? KindRule() : rule->verdict;
}

bool hardly_repeats(Index distinct, Index rows) {
  return rows >= 10 && distinct * 10 >= rows * (distinct > 50 ? 5 : 9);
}

bool are_few(Index distinct, Index rows) { return distinct <= 20 && 2 * distinct <= rows; }

}  // namespace mdlgbc::columns
