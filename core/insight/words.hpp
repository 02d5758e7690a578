// A column's values as its user wrote them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/insight/inputs.hpp"

namespace mdlgbc::insight {

/// Such as "$40", "12%", "true" or "2024-02-29". It is rounded to the `last_place` of `precision`,
/// which is the `usual_precision` if 0.
std::string write_value(const Column& column, double value, double precision = 0);

/// The unit of the last digit that is written: the power of ten at or below `precision`. Dates go
/// by days or minutes, and times by minutes or seconds.
double last_place(const Column& column, double precision);

/// Five digits and all whole ones for a number, a minute for a date, and a second for a time.
double usual_precision(const Column& column, double value);

/// Such as "97.3%". It never rounds to 0% or to 100%.
std::string write_probability(double probability);

/// Such as "cook (40%)".
std::string with_share(std::string_view text, double share);

/// A row's value in a column, from its features.
std::string value_in_words(const Input& input, std::span<const double> features, bool is_missing);

/// The mean of some rows in a column: a number, or the commonest category with its share.
std::string mean_in_words(const Input& input, std::span<const double> mean);

/// A class's colour in every picture, such as "#1f77b4". None is grey.
std::string class_colour(Index label);

/// How that order sorts a ball's rows.
std::string_view order_in_words(Order order);

}  // namespace mdlgbc::insight
