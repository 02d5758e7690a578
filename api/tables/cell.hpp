// What the text of one cell means.
#pragma once

#include <optional>
#include <string_view>

namespace mdlgbc::io {

/// A finite number as people write it: with `decimal_mark` ('.' or ','), perhaps with its digits
/// grouped in threes, perhaps with a typographic minus.
std::optional<double> read_number(std::string_view cell, char decimal_mark);

/// Whether it is a number under either decimal mark.
bool looks_numeric(std::string_view cell);

/// Empty, or one of the usual marks such as "?" and "NA".
bool is_missing(std::string_view cell);

/// "NaN", "inf" and their like, and numbers beyond the range of a double.
bool is_non_finite(std::string_view cell);

/// A column name that usually stands over the labels, such as "class".
bool is_label_name(std::string_view name);

}  // namespace mdlgbc::io
