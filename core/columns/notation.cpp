#include "core/columns/notation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "core/columns/dates.hpp"
#include "core/columns/numbers.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::columns {
namespace {

using io::quote;
using Kind = Notation::Kind;
using Type = Table::Type;

constexpr std::string_view seconds_unit = "s";

class LevelReader {
 public:
  /// `range` is that of a model's training rows.
  LevelReader(Scan& scan, Index slot, const ValueOptions& options, Range range = {})
      : scan_(scan), slot_(slot), levels_(scan.levels(slot)), options_(options), range_(range) {}

  Reading booleans() const {
    return read({Kind::boolean}, [&](Index level) -> std::optional<double> {
      const std::string& text = levels_.texts[level];
      if (const std::optional<bool> truth = read_boolean(text)) return *truth ? 1 : 0;
      const std::optional<double> number =
          levels_.typed[level] ? typed(level, Type::numbers) : read_number(text, '.');
      return number == 0.0 || number == 1.0 ? number : std::nullopt;
    });
  }

  Reading times() const {
    return read({Kind::time}, [&](Index level) {
      if (!levels_.typed[level]) return read_time(levels_.texts[level]);
      const std::optional<double> time = typed(level, Type::times);
      return time ? time : typed(level, Type::durations);
    });
  }

  Reading dates(std::optional<bool> known) const {
    const auto in_order = [&](bool day_first) {
      return read({.kind = Kind::date, .day_first = day_first}, [&](Index level) {
        return levels_.typed[level] ? typed(level, Type::dates)
                                    : read_date(levels_.texts[level], day_first);
      });
    };
    Reading by_month = in_order(false), by_day = in_order(true);
    if (by_day.value_rows != by_month.value_rows)
      return by_day.value_rows > by_month.value_rows ? by_day : by_month;
    const Index level = first_level([&](Index i) {
      return std::abs(by_day.values[i] - by_month.values[i]) > 0;  // False for NaN.
    });
    if (level == levels_.size()) {
      by_month.notation.day_first = options_.day_first;
      return by_month;
    }
    if (options_.day_first || known)
      return options_.day_first.value_or(known == true) ? by_day : by_month;
    // Slashes are mostly American, and dots and dashes European.
    const bool day_first = levels_.texts[level].find('/') == std::string::npos;
    Reading& guess = day_first ? by_day : by_month;
    guess.notices.push_back({fmt::format(
        "{}: guessed that {} has the {} first; {}", locate(level), quote(levels_.texts[level]),
        day_first ? "day" : "month",
        options_.advice("--dates dmy or --dates mdy settles it", "convert the column to dates"))});
    return guess;
  }

  Reading numbers(char mark) const {
    std::vector<std::optional<Quantity>> quantities;
    for (Index level = 0; level < levels_.size(); ++level)
      quantities.push_back(quantity(level, mark));
    const std::string unit = usual_unit(quantities);
    Reading reading =
        read({.decimal_mark = scan_.mark(slot_).is_notable ? mark : '\0', .unit = unit},
             [&](Index level) -> std::optional<double> {
               const std::optional<Quantity>& found = quantities[level];
               // Money often lacks its sign in places, and nothing needs a unit.
               const bool fits =
                   found && (found->unit == unit ||
                             (found->unit.empty() && (is_currency(unit) || found->value == 0)));
               return fits ? std::optional(found->value) : std::nullopt;
             });
    doubt_marks(reading, mark);
    return reading;
  }

  std::string locate(Index level) const {
    return scan_.cells().locate(levels_.first_rows[level], scan_.place(slot_));
  }

 private:
  /// Of a typed level: its value, if it has that type and is finite.
  std::optional<double> typed(Index level, Type type) const {
    const std::optional<TypedValue>& own = levels_.typed[level];
    return own && own->type == type && std::isfinite(own->value) ? std::optional(own->value)
                                                                 : std::nullopt;
  }

  std::optional<Quantity> quantity(Index level, char mark) const {
    if (!levels_.typed[level]) return read_quantity(levels_.texts[level], mark);
    for (const Type type : {Type::numbers, Type::durations}) {
      if (const std::optional<double> value = typed(level, type))
        return Quantity{*value, notation_of(type).unit};
    }
    return std::nullopt;
  }

  template <typename ReadOne>
  Reading read(Notation notation, const ReadOne& read_one) const {
    Reading reading{std::move(notation), std::vector<double>(levels_.size(), NAN)};
    for (Index level = 0; level < levels_.size(); ++level) {
      if (scan_.gap_marks(slot_).among_numbers(levels_.texts[level])) continue;
      if (const std::optional<double> value = read_one(level)) {
        reading.values[level] = *value;
        reading.value_rows += levels_.counts[level];
        ++reading.value_levels;
      } else {
        reading.misfits.push_back(level);
        reading.misfit_rows += levels_.counts[level];
      }
    }
    return reading;
  }

  /// The number of levels where none passes.
  template <typename Test>
  Index first_level(const Test& test) const {
    Index level = 0;
    while (level < levels_.size() && !test(level)) ++level;
    return level;
  }

  std::string usual_unit(const std::vector<std::optional<Quantity>>& quantities) const {
    std::map<std::string_view, Index> rows;
    for (Index level = 0; level < levels_.size(); ++level) {
      const std::optional<Quantity>& found = quantities[level];
      if (found && (found->value != 0 || !found->unit.empty()))
        rows[found->unit] += levels_.counts[level];
    }
    if (rows.size() == 2 && is_currency(rows.rbegin()->first)) rows.erase("");
    const auto most =
        std::ranges::max_element(rows, {}, [](const auto& unit) { return unit.second; });
    return most == rows.end() ? "" : std::string(most->first);
  }

  /// Looks at the cells that were read as grouped thousands, but could be fractions.
  void doubt_marks(Reading& reading, char mark) const {
    using Ground = MarkChoice::Ground;
    const Ground ground = scan_.mark(slot_).ground;
    std::vector<Index> grouped;
    double largest_fraction = 0, largest = 0;
    for (Index level = 0; level < levels_.size(); ++level) {
      const std::string& text = levels_.texts[level];
      if (std::isnan(reading.values[level])) continue;
      if (!levels_.typed[level] &&
          (ground == Ground::unsettled || text.find(other_mark(mark)) != std::string::npos) &&
          is_doubtful(text)) {
        grouped.push_back(level);
        continue;
      }
      largest = std::max(largest, std::abs(reading.values[level]));
      if (text.find(mark) != std::string::npos) largest_fraction = largest;
    }
    if (grouped.empty()) return;
    const std::string& text = levels_.texts[grouped[0]];
    const std::string advice = options_.advice("say which with --decimal comma or --decimal point",
                                               "convert the column to numbers");
    // "2.790, 6.950, 6.000" all through is how a program pads decimals, whatever the rest shows.
    const bool is_padded = ground == Ground::other_columns && grouped.size() >= 20 &&
                           largest == 0 && std::ranges::all_of(grouped, [&](Index level) {
                             return std::fmod(reading.values[level], 10) == 0;
                           });
    if (ground == Ground::unsettled || is_padded) {
      reading.fault = fmt::format(
          "{}: the {} in {} may {}, or group thousands; {}", locate(grouped[0]),
          text.find(',') == std::string::npos ? "point" : "comma", quote(text),
          is_padded ? "be the second of two decimal marks in the table" : "be a decimal mark",
          advice);
    } else if (ground == Ground::other_columns) {
      reading.notices.push_back(
          {fmt::format("{}: guessed from the other columns that {} is {}, and no fraction; {}",
                       locate(grouped[0]), quote(text), reading.values[grouped[0]], advice)});
    } else if (ground == Ground::model &&
               (!range_.holds(reading.values[grouped[0]]) ||
                range_.holds(
                    quantity(grouped[0], other_mark(mark)).value_or(Quantity{NAN}).value))) {
      reading.notices.push_back({fmt::format(
          "{}: {} is read as {}, by the decimal mark of the training table; if that is wrong, {}",
          locate(grouped[0]), quote(text), reading.values[grouped[0]], advice)});
    } else if (largest_fraction > 0 && std::abs(reading.values[grouped[0]]) > 10 * largest) {
      reading.notices.push_back({fmt::format(
          "{}: {} is read as {}, among values up to {}; correct it if its decimal mark is wrong",
          locate(grouped[0]), quote(text), reading.values[grouped[0]], largest)});
    }
  }

  Scan& scan_;
  Index slot_;
  const Levels& levels_;
  const ValueOptions& options_;
  Range range_;
};

std::string describe_unit(const std::string& unit) {
  return unit.empty() ? "bare numbers" : "numbers in " + quote(unit);
}

}  // namespace

Notation notation_of(Type type) {
  if (type == Type::durations) return {.unit = std::string(seconds_unit)};
  return {type == Type::booleans ? Kind::boolean
          : type == Type::dates  ? Kind::date
          : type == Type::times  ? Kind::time
                                 : Kind::number};
}

Reading read_best(Scan& scan, Index slot, const ValueOptions& options) {
  const LevelReader reader(scan, slot, options);
  Reading best = reader.numbers(scan.mark(slot).mark);
  const auto consider = [&](Reading rival) {
    if (rival.value_rows > best.value_rows) best = std::move(rival);
  };
  if (Reading truths = reader.booleans(); truths.misfits.empty()) consider(std::move(truths));
  if (!best.misfits.empty()) consider(reader.dates(std::nullopt));
  if (!best.misfits.empty()) consider(reader.times());
  return best;
}

Reading read_as(Scan& scan, Index slot, const Notation& known, Range range,
                const ValueOptions& options) {
  const LevelReader reader(scan, slot, options, range);
  if (known.kind == Kind::boolean) return reader.booleans();
  if (known.kind == Kind::date) return reader.dates(known.day_first);
  if (known.kind == Kind::time) return reader.times();
  if (known.unit == seconds_unit) {
    if (Reading durations = reader.times(); durations.misfits.empty()) return durations;
  }
  Reading reading = reader.numbers(scan.mark(slot).mark);
  const auto is_bit = [](double x) { return x == 0 || x == 1; };
  const bool may_be_binary = is_bit(range.least) && is_bit(range.most);
  if (!reading.misfits.empty() && known.unit.empty() && may_be_binary) {
    if (Reading truths = reader.booleans(); truths.misfits.empty()) {
      truths.notices.push_back({fmt::format("in {}, true counts as 1 and false as 0",
                                            scan.cells().describe(scan.place(slot))),
                                true});
      return truths;
    }
  }
  const std::string& unit = reading.notation.unit;
  if (reading.value_rows == 0 || unit == known.unit) return reading;
  // A spreadsheet adds and drops currency and percent signs as it formats a column.
  const bool is_format = known.unit.empty() && (is_currency(unit) || unit == "%");
  const std::string change = fmt::format(
      "{}, {} holds {}, where the model has {}", scan.cells().source,
      scan.cells().describe(scan.place(slot)), describe_unit(unit), describe_unit(known.unit));
  if (!unit.empty() && !is_format) reading.fault = change;
  if (unit == "%" || known.unit == "%") reading.notices.push_back({change + "; 1 counts as 100%"});
  return reading;
}

std::string describe_misfit(Scan& scan, Index slot, const Reading& reading,
                            const ValueOptions& options, bool is_learning) {
  const Index level = reading.misfits.front();
  const std::string& text = scan.levels(slot).texts[level];
  const std::string start = LevelReader(scan, slot, options).locate(level) + ": " + quote(text);
  if (is_infinite(text)) return start + " is not finite; a missing value is written as NA or NaN";
  const Notation& notation = reading.notation;
  constexpr std::array kinds{"a number", "true or false", "a date", "a time"};
  std::string problem = fmt::format("is not {}", kinds.at(static_cast<int>(notation.kind)));
  const std::optional<TypedValue>& typed = scan.levels(slot).typed[level];
  if (typed && typed->type == Type::durations) {
    problem = "is a duration in seconds, and " + problem + " like the column's others";
  } else if (notation.kind == Kind::number && read_quantity(text, scan.mark(slot).mark)) {
    problem += " like the column's others, which are " + describe_unit(notation.unit);
  } else if (notation.kind == Kind::number && looks_numeric(text)) {
    problem += " with the decimal mark of the column's others";
  }
  return fmt::format(
      "{} {}; correct it, or {}", start, problem,
      options.advice(
          is_learning ? "see --na, --categorical, --ignore and --header" : "see --na and --header",
          is_learning ? "make it a gap, or give the column a type of categories"
                      : "make it a gap"));
}

}  // namespace mdlgbc::columns
