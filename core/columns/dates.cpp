#include "core/columns/dates.hpp"

#include <fmt/core.h>

#include <array>

#include "core/base/parse_number.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::columns {
namespace {

using namespace std::chrono;
using io::take_digits;

bool skip(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

/// Exactly two digits, of a value up to `most`.
std::optional<Index> take_pair(std::string_view& text, Index most) {
  const std::optional<Index> value =
      text.size() < 2 ? std::nullopt : parse_count(text.substr(0, 2));
  if (!value || *value > most) return std::nullopt;
  text.remove_prefix(2);
  return value;
}

std::optional<microseconds> take_clock(std::string_view& text) {
  const std::string_view lead = take_digits(text);
  if (lead.empty() || lead.size() > 3 || !skip(text, ":")) return std::nullopt;
  Index hour = *parse_count(lead);
  const std::optional<Index> minute = take_pair(text, 59),
                             second = skip(text, ":") ? take_pair(text, 60) : 0;
  if (!minute || !second) return std::nullopt;
  std::string fraction(skip(text, ".") ? take_digits(text) : "");
  fraction.resize(6, '0');
  text = io::trim(text);
  const bool is_afternoon = skip(text, "pm");
  if (is_afternoon || skip(text, "am")) {
    if (hour < 1 || hour > 12) return std::nullopt;
    hour = hour % 12 + (is_afternoon ? 12 : 0);
  }
  return hours(hour) + minutes(*minute) + seconds(*second) + microseconds(*parse_count(fraction));
}

/// How far ahead of UTC, from the whole of `text`.
std::optional<minutes> read_zone(std::string_view text) {
  if (text.empty() || text == "z" || text == "utc" || text == "gmt") return minutes(0);
  const bool is_behind = skip(text, "-");
  if (!is_behind && !skip(text, "+")) return std::nullopt;
  const std::optional<Index> hour = take_pair(text, 23);
  skip(text, ":");
  const std::optional<Index> minute = text.empty() ? 0 : take_pair(text, 59);
  if (!hour || !minute || !text.empty()) return std::nullopt;
  return (hours(*hour) + minutes(*minute)) * (is_behind ? -1 : 1);
}

/// A number or a month's name. A name has no digits.
struct Field {
  int value = 0;
  std::size_t digits = 0;

  bool is_name() const { return digits == 0; }
  bool is_short() const { return digits == 1 || digits == 2; }
};

std::optional<Field> take_field(std::string_view& text) {
  if (const std::string_view digits = take_digits(text); !digits.empty()) {
    if (digits.size() > 4) return std::nullopt;
    return Field{static_cast<int>(*parse_count(digits)), digits.size()};
  }
  constexpr std::array<std::string_view, 12> names{"january",   "february", "march",    "april",
                                                   "may",       "june",     "july",     "august",
                                                   "september", "october",  "november", "december"};
  for (int i = 0; i < 12; ++i) {
    for (const std::size_t length : {9, 4, 3}) {
      if (skip(text, names[i].substr(0, length))) return Field{i + 1, 0};
    }
  }
  return std::nullopt;
}

char take_separator(std::string_view& text) {
  if (skip(text, ", ") || skip(text, ". ") || skip(text, " ")) return ' ';
  for (const std::string_view mark : {"-", "/", "."}) {
    if (skip(text, mark)) return mark[0];
  }
  return 0;
}

std::optional<sys_days> calendar_day(Field in_year, Field in_month, Field in_day) {
  if ((in_year.digits != 2 && in_year.digits != 4) || in_month.digits > 2 || !in_day.is_short())
    return std::nullopt;
  // Two digits mean 1969 to 2068, as in POSIX.
  const int century = in_year.digits == 4 ? 0 : in_year.value < 69 ? 2000 : 1900;
  const year_month_day date = year(century + in_year.value) / in_month.value / in_day.value;
  return date.ok() ? std::optional<sys_days>(date) : std::nullopt;
}

std::optional<sys_days> take_day(std::string_view& text, bool day_first) {
  const std::optional<Field> first = take_field(text);
  const char separator = take_separator(text);
  const std::optional<Field> second = take_field(text);
  if (!first || separator == 0 || !second) return std::nullopt;
  if (text.empty()) {  // A month: "2024-02" or "Feb 2024".
    constexpr Field day_one{1, 1};
    if (first->is_name() && second->digits == 4) return calendar_day(*second, *first, day_one);
    const bool is_iso = first->digits == 4 && first->value / 200 >= 9 && first->value < 2200 &&
                        separator == '-' && second->digits == 2;
    return is_iso ? calendar_day(*first, *second, day_one) : std::nullopt;
  }
  const char next_separator = take_separator(text);
  const std::optional<Field> third = take_field(text);
  if (next_separator == 0 || !third) return std::nullopt;
  if (first->is_name()) return calendar_day(*third, *first, *second);
  if (!second->is_name() && (separator == ' ' || separator != next_separator)) return std::nullopt;
  if (first->digits == 4) return calendar_day(*first, *second, *third);
  if (second->is_name()) return calendar_day(*third, *second, *first);
  // "1.2.10" is a version.
  if (separator != '/' && first->digits + second->digits + third->digits < 6) return std::nullopt;
  return day_first ? calendar_day(*third, *second, *first) : calendar_day(*third, *first, *second);
}

}  // namespace

std::optional<double> read_date(std::string_view cell, bool day_first) {
  if (cell.size() < 6 || cell.size() > 48) return std::nullopt;
  const std::string lowered = io::lower(cell);
  std::string_view text = lowered;
  const std::optional<sys_days> date = take_day(text, day_first);
  if (!date) return std::nullopt;
  Table::Date moment = *date;
  if (!text.empty()) {
    if (!skip(text, "t") && take_separator(text) != ' ') return std::nullopt;
    const std::optional<microseconds> clock = take_clock(text);
    const std::optional<minutes> zone = read_zone(io::trim(text));
    if (!clock || *clock > hours(24) || !zone) return std::nullopt;
    moment += *clock - *zone;
  }
  return duration<double, days::period>(moment.time_since_epoch()).count();
}

std::optional<double> read_time(std::string_view cell) {
  if (cell.size() > 24) return std::nullopt;
  const std::string lowered = io::lower(cell);
  std::string_view text = lowered;
  const std::optional<microseconds> clock = take_clock(text);
  if (!clock || !text.empty()) return std::nullopt;
  return duration<double>(*clock).count();
}

std::string write_date(Table::Date date) {
  if (date < sys_days(year(0) / 1 / 1) || date >= sys_days(year(10000) / 1 / 1))
    return "a year outside 0 to 9999";
  const year_month_day calendar(floor<days>(date));
  const hh_mm_ss clock(date - floor<days>(date));
  std::string text =
      fmt::format("{:04}-{:02}-{:02}", static_cast<int>(calendar.year()),
                  static_cast<unsigned>(calendar.month()), static_cast<unsigned>(calendar.day()));
  if (clock.to_duration().count() != 0) {
    text += fmt::format(" {:02}:{:02}:{:02}", clock.hours().count(), clock.minutes().count(),
                        clock.seconds().count());
  }
  if (clock.subseconds().count() != 0) text += fmt::format(".{:06}", clock.subseconds().count());
  return text;
}

}  // namespace mdlgbc::columns
