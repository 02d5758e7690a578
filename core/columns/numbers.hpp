// Numbers as people write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace mdlgbc::columns {

inline char other_mark(char decimal_mark) { return decimal_mark == '.' ? ',' : '.'; }

/// A finite number with `decimal_mark` ('.' or ','), perhaps with its digits grouped, perhaps with
/// a typographic minus.
std::optional<double> read_number(std::string_view cell, char decimal_mark);

struct Quantity {
  double value = 0;  ///< A percentage is its fraction.
  /// Such as "$", "%" or "kg", and empty for a bare number. Words are singular and in lower case.
  std::string unit;
};

/// A number, perhaps with a currency before or after it or a unit after it. Money in brackets is
/// negative.
std::optional<Quantity> read_quantity(std::string_view cell, char decimal_mark);

/// With a decimal point if that reads it, and else with a decimal comma.
std::optional<Quantity> read_quantity(std::string_view cell);

bool is_currency(std::string_view unit);

/// Whether it is a number under either decimal mark.
bool looks_numeric(std::string_view cell);

/// "inf" and its like, and numbers beyond the range of a double.
bool is_infinite(std::string_view cell);

}  // namespace mdlgbc::columns
