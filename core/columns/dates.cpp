#include "core/columns/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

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
  // "2024:01" is more likely a month than a duration.
  const std::size_t most_digits = text.size() > 3 && text[3] == ':' ? 8 : 3;
  if (lead.empty() || lead.size() > most_digits || !skip(text, ":")) return std::nullopt;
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

/// The start of a duration as pandas and Python write it: "2 days ", "-1 days +" or "1 day, ".
std::optional<days> take_days(std::string_view& text) {
  std::string_view rest = text;
  const bool is_negative = skip(rest, "-");
  const std::string_view digits = take_digits(rest);
  if (digits.empty() || digits.size() > 6 || !skip(rest, " day")) return std::nullopt;
  for (const std::string_view mark : {"s", ",", " ", "+"}) skip(rest, mark);
  text = rest;
  return days(*parse_count(digits) * (is_negative ? -1 : 1));
}

struct ZoneName {
  std::string_view name;
  int minutes_ahead;
};

/// Where a name has several meanings, it has its commonest: CST is America's, and IST India's.
constexpr std::array<ZoneName, 34> zone_names{
    {{"z", 0},      {"ut", 0},      {"utc", 0},     {"gmt", 0},    {"wet", 0},    {"west", 60},
     {"bst", 60},   {"cet", 60},    {"cest", 120},  {"eet", 120},  {"eest", 180}, {"msk", 180},
     {"ist", 330},  {"sgt", 480},   {"hkt", 480},   {"jst", 540},  {"kst", 540},  {"aest", 600},
     {"aedt", 660}, {"nzst", 720},  {"nzdt", 780},  {"ast", -240}, {"adt", -180}, {"est", -300},
     {"edt", -240}, {"cst", -360},  {"cdt", -300},  {"mst", -420}, {"mdt", -360}, {"pst", -480},
     {"pdt", -420}, {"akst", -540}, {"akdt", -480}, {"hst", -600}}};

/// How far ahead of UTC, from the whole of `text`: an offset, a name, or both. An offset comes
/// before any name. A name that is not listed, such as "Europe/Rome", counts as UTC.
std::optional<minutes> read_zone(std::string_view text) {
  text = io::trim(text.substr(0, text.find_first_of("([")));
  if (text.empty()) return minutes(0);
  if (text.find_first_of("0123456789") == std::string_view::npos) {
    const auto* known = std::ranges::find(zone_names, text, &ZoneName::name);
    if (known != zone_names.end()) return minutes(known->minutes_ahead);
    const bool is_name =
        text.find(' ') == std::string_view::npos &&
        (text.find('/') != std::string_view::npos || (text.size() <= 5 && text.ends_with('t')));
    return is_name ? std::optional(minutes(0)) : std::nullopt;
  }
  if (!skip(text, "utc")) skip(text, "gmt");
  text = text.substr(0, text.find(' '));
  const bool is_behind = skip(text, "-");
  if (!is_behind && !skip(text, "+")) return std::nullopt;
  const std::optional<Index> hour =
      text.size() == 1 ? parse_count(std::exchange(text, "")) : take_pair(text, 23);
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

/// Takes out a weekday that stands before the date or after it, such as "fri, " or " (friday)".
std::string_view without_weekday(std::string_view text) {
  const auto is_weekday = [](std::string_view word) {
    constexpr std::array<std::string_view, 7> names{"monday", "tuesday",  "wednesday", "thursday",
                                                    "friday", "saturday", "sunday"};
    while (!word.empty() && !io::is_letter(word.back())) word.remove_suffix(1);
    skip(word, "(");
    return word.size() >= 3 && std::ranges::any_of(names, [&](std::string_view name) {
             return name.starts_with(word);
           });
  };
  const std::size_t first = text.find_first_of(" ,"), last = text.rfind(' ');
  if (first != std::string_view::npos && is_weekday(text.substr(0, first)))
    return io::trim(text.substr(first + 1));
  if (last == std::string_view::npos || !is_weekday(text.substr(last + 1))) return text;
  return text.substr(0, last - (last > 0 && text[last - 1] == ',' ? 1 : 0));
}

/// C and Java write the year last, as in "mar  1 09:30:00 est 2024". This moves it before the time.
std::string with_year_before_time(std::string_view text) {
  const std::size_t colon = text.find(':'), last = text.rfind(' '), before = text.rfind(' ', colon);
  const bool is_so = colon < last && last != std::string_view::npos &&
                     before != std::string_view::npos && io::is_letter(text[0]) &&
                     text.size() - last == 5 && parse_count(text.substr(last + 1));
  if (!is_so) return std::string(text);
  const std::string_view day = text.substr(0, before);
  return fmt::format("{} {}{}{}", day.substr(0, day.find(' ')), day.substr(day.rfind(' ') + 1),
                     text.substr(last), text.substr(before, last - before));
}

}  // namespace

std::optional<double> read_date(std::string_view cell, bool day_first) {
  if (cell.size() < 6 || cell.size() > 90) return std::nullopt;
  const std::string lowered = with_year_before_time(without_weekday(io::lower(cell)));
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
  return days_of(moment);
}

double days_of(Table::Date date) {
  return duration<double, days::period>(date.time_since_epoch()).count();
}

std::optional<double> read_time(std::string_view cell) {
  if (cell.size() > 40) return std::nullopt;
  const std::string lowered = io::lower(cell);
  std::string_view text = lowered;
  const std::optional<days> whole_days = take_days(text);
  const std::optional<microseconds> clock =
      whole_days && text.empty() ? microseconds(0) : take_clock(text);
  if (!clock || !text.empty()) return std::nullopt;
  return duration<double>(whole_days.value_or(days(0)) + *clock).count();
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

std::string write_date(double days) {
  // A double holds such a count of days to about a microsecond.
  const milliseconds since_1970(std::llround(std::clamp(days, -1e7, 1e7) * 86'400'000));
  return write_date(Table::Date(since_1970));
}

}  // namespace mdlgbc::columns
