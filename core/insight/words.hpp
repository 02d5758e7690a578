// A column's values as its user wrote them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/insight/inputs.hpp"

namespace mdlgbc::insight {

/// Such as "$40", "12%", "true" or "2024-02-29". It is rounded to a power of ten below `precision`,
/// or for 0 to five digits.
std::string write_value(const Column& column, double value, double precision = 0);

/// A row's value in a column, from its features.
std::string value_in_words(const Input& input, std::span<const double> features, bool is_missing);

/// The mean of some rows in a column: a number, or the commonest category with its share.
std::string mean_in_words(const Input& input, std::span<const double> mean);

/// For each class, what marks it in a column: its mean, or the category that it has most more of
/// than the other classes, with its share.
std::vector<std::string> class_marks(const Model& model, const Input& input);

/// How that order sorts a ball's rows.
std::string_view order_in_words(Order order);

}  // namespace mdlgbc::insight
