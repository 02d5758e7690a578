#include "api/tables/cell.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "core/io/text.hpp"
#include "core/number.hpp"

namespace mdlgbc::io {
namespace {

using namespace std::string_view_literals;

/// The length of the group separator that `text` starts with, or 0.
std::size_t separator_length(std::string_view text, char decimal_mark) {
  for (const std::string_view mark : {decimal_mark == '.' ? ","sv : "."sv, " "sv, "'"sv, "\u00A0"sv,
                                      "\u202F"sv, "\u2009"sv, "\u2019"sv}) {
    if (text.starts_with(mark)) return mark.size();
  }
  return 0;
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

template <std::size_t count>
bool is_among(std::string_view cell, const std::array<std::string_view, count>& words) {
  return cell.size() <= 24 && std::ranges::find(words, lower(cell)) != words.end();
}

}  // namespace

std::optional<double> read_number(std::string_view cell, char decimal_mark) {
  if (decimal_mark == '.') {
    if (const std::optional<double> plain = parse_number(cell)) return plain;
  }
  std::string plain;
  for (const std::string_view sign : {"-"sv, "\u2212"sv, "+"sv}) {
    if (!plain.empty() || !cell.starts_with(sign)) continue;
    plain = sign == "+" ? "+" : "-";
    cell.remove_prefix(sign.size());
  }
  const std::string_view lead = take_digits(cell);
  plain += lead;
  while (const std::size_t length = separator_length(cell, decimal_mark)) {
    cell.remove_prefix(length);
    const std::string_view group = take_digits(cell);
    if (lead.empty() || lead.size() > 3 || lead.front() == '0' || group.size() != 3)
      return std::nullopt;
    plain += group;
  }
  if (cell.size() > 1 && cell.front() == decimal_mark) {
    plain += '.';
    cell.remove_prefix(1);
  }
  return parse_number(plain.append(cell));
}

bool looks_numeric(std::string_view cell) {
  return read_number(cell, '.') || read_number(cell, ',');
}

bool is_missing(std::string_view cell) {
  return is_among(
      cell, std::array{""sv, "?"sv, "na"sv, "n/a"sv, "#n/a"sv, "<na>"sv, "null"sv, "<null>"sv});
}

bool is_non_finite(std::string_view cell) {
  if (cell.starts_with('+')) cell.remove_prefix(1);
  double value = 0;
  const char* end = cell.data() + cell.size();
  const auto [stop, error] = std::from_chars(cell.data(), end, value);
  return stop == end && (error == std::errc::result_out_of_range ||
                         (error == std::errc() && !std::isfinite(value)));
}

bool is_label_name(std::string_view name) {
  return is_among(name, std::array{"class"sv, "classes"sv, "label"sv, "labels"sv, "target"sv,
                                   "outcome"sv, "class_label"sv, "classlabel"sv, "class label"sv});
}

}  // namespace mdlgbc::io
