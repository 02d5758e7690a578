#include "core/columns/numbers.hpp"

#include <algorithm>
#include <array>

#include "core/base/parse_number.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::columns {
namespace {

using namespace std::string_view_literals;
using io::is_digit, io::is_letter, io::take_digits, io::trim;

constexpr std::array currencies{
    "$"sv,   "€"sv,   "£"sv,   "¥"sv,   "￥"sv,  "₹"sv,   "₩"sv,   "₽"sv, "₺"sv,   "₪"sv,
    "₫"sv,   "฿"sv,   "₱"sv,   "₦"sv,   "US$"sv, "R$"sv,  "A$"sv,  "C$"sv,  "HK$"sv, "NZ$"sv,
    "Rs."sv, "USD"sv, "EUR"sv, "GBP"sv, "JPY"sv, "CHF"sv, "CAD"sv, "AUD"sv, "CNY"sv, "INR"sv};

/// The length of the group separator that `text` starts with, or 0.
std::size_t separator_length(std::string_view text, char decimal_mark) {
  for (const std::string_view mark : {decimal_mark == '.' ? ","sv : "."sv, " "sv, "'"sv, "\u00A0"sv,
                                      "\u202F"sv, "\u2009"sv, "\u2019"sv}) {
    if (text.starts_with(mark)) return mark.size();
  }
  return 0;
}

/// Removes a sign from the front, and returns it in ASCII.
std::string_view take_sign(std::string_view& text) {
  for (const std::string_view sign : {"-"sv, "\u2212"sv, "+"sv}) {
    if (!text.starts_with(sign)) continue;
    text.remove_prefix(sign.size());
    return sign == "+" ? "+" : "-";
  }
  return "";
}

/// The text without groups, with a decimal point and an ASCII sign. Empty for misplaced groups.
std::string plain_spelling(std::string_view cell, char decimal_mark) {
  std::string plain(take_sign(cell));
  const std::string_view lead = take_digits(cell);
  plain += lead;
  while (const std::size_t length = separator_length(cell, decimal_mark)) {
    cell.remove_prefix(length);
    const std::string_view group = take_digits(cell);
    // India groups in twos above the thousands: 12,34,567.
    const bool is_lakh =
        group.size() == 2 && lead.size() <= 2 && decimal_mark == '.' && cell.starts_with(',');
    if (lead.empty() || lead.size() > 3 || lead.front() == '0' || (group.size() != 3 && !is_lakh))
      return "";
    plain += group;
  }
  if (cell.size() > 1 && cell.front() == decimal_mark) {
    plain += '.';
    cell.remove_prefix(1);
  }
  return plain.append(cell);
}

/// Removes from the end what follows the number, as "km/h" or "m2" does.
std::string_view take_suffix(std::string_view& cell, char decimal_mark) {
  std::string_view rest = cell;
  while (!take_digits(rest).empty() || rest.starts_with(decimal_mark)) {
    const std::size_t length =
        rest.starts_with(decimal_mark) ? 1 : separator_length(rest, decimal_mark);
    if (length == 0 || length >= rest.size() || !is_digit(rest[length])) break;
    rest.remove_prefix(length);
  }
  cell.remove_suffix(rest.size());
  return trim(rest.starts_with("\u202F") ? rest.substr(3) : rest);
}

/// Letters and signs such as "°", with at most a power's digit: "3+" and "1-2" have no unit.
bool is_unit(std::string_view text) {
  const auto is_symbol = [](char c) { return is_letter(c) || c == '%' || (c & 0x80) != 0; };
  if (text.ends_with("m2") || text.ends_with("m3")) text.remove_suffix(1);
  return !text.empty() && text.size() <= 12 && is_symbol(text.front()) &&
         std::ranges::all_of(text, [&](char c) { return is_symbol(c) || c == '/' || c == '.'; });
}

std::string singular(std::string_view unit) {
  if (unit.size() > 2 && unit.ends_with('s') && is_letter(unit[unit.size() - 2]))
    unit.remove_suffix(1);
  return unit.size() > 2 ? io::lower(unit) : std::string(unit);  // But "mW" is not "MW".
}

}  // namespace

std::optional<double> read_number(std::string_view cell, char decimal_mark) {
  if (decimal_mark == '.') {
    if (const std::optional<double> plain = parse_number(cell)) return plain;
  }
  return parse_number(plain_spelling(cell, decimal_mark));
}

bool is_currency(std::string_view unit) {
  return std::ranges::find(currencies, unit) != currencies.end();
}

std::optional<Quantity> read_quantity(std::string_view cell, char decimal_mark) {
  if (cell.size() > 400 || std::ranges::none_of(cell, is_digit)) return std::nullopt;
  if (const std::optional<double> bare = read_number(cell, decimal_mark))
    return Quantity{*bare, ""};
  const bool in_brackets = cell.starts_with('(') && cell.ends_with(')');
  if (in_brackets) cell = trim(cell.substr(1, cell.size() - 2));
  std::string_view sign = take_sign(cell), unit;
  for (const std::string_view currency : currencies) {
    if (!unit.empty() || !cell.starts_with(currency)) continue;
    cell = trim(cell.substr(currency.size()));
    // "CAD12" is more likely a code than money.
    if (is_letter(currency.back()) && cell.data()[-1] == currency.back()) return std::nullopt;
    unit = currency;
    if (sign.empty()) sign = take_sign(cell);
  }
  if (unit.empty()) unit = take_suffix(cell, decimal_mark);
  const bool is_money = is_currency(unit);
  if (!is_money && (in_brackets ? !unit.empty() : !is_unit(unit))) return std::nullopt;
  if (in_brackets && !sign.empty()) return std::nullopt;
  // An exponent, not a division, so that "12.3%" is the very double that "0.123" is.
  const std::optional<double> value =
      parse_number(std::string(in_brackets ? "-" : sign) + plain_spelling(cell, decimal_mark) +
                   (unit == "%" ? "e-2" : ""));
  if (!value) return std::nullopt;
  return Quantity{*value, is_money ? std::string(unit) : singular(unit)};
}

std::optional<Quantity> read_quantity(std::string_view cell) {
  const std::optional<Quantity> found = read_quantity(cell, '.');
  return found ? found : read_quantity(cell, ',');
}

bool looks_numeric(std::string_view cell) {
  return read_number(cell, '.') || read_number(cell, ',');
}

bool is_infinite(std::string_view cell) {
  if (cell.starts_with('+')) cell.remove_prefix(1);
  double value = 0;
  const char* end = cell.data() + cell.size();
  const auto [stop, error] = std::from_chars(cell.data(), end, value);
  return stop == end &&
         (error == std::errc::result_out_of_range || (error == std::errc() && std::isinf(value)));
}

}  // namespace mdlgbc::columns
