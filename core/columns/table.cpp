#include "mdlgbc/table.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/columns/dates.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {

Table& Table::add(Series series) {
  const bool is_text = series.type == Type::texts || series.type == Type::categories;
  const std::size_t size = is_text ? series.texts.size() : series.numbers.size();
  const bool is_sound = is_text ? series.numbers.size() == series.cell_types.size() &&
                                      (series.numbers.empty() || series.numbers.size() == size)
                                : series.texts.empty() && series.cell_types.empty();
  if (!is_sound)
    throw InputError(fmt::format("column {} holds values of another type", io::quote(series.name)));
  const auto rows = static_cast<Index>(size);
  if (!series_.empty() && rows != rows_) {
    throw InputError(fmt::format("column {} has {} rows, but the table has {}",
                                 io::quote(series.name), rows, rows_));
  }
  series_.push_back(std::move(series));
  rows_ = rows;
  return *this;
}

Table& Table::add_numbers(std::string name, std::vector<double> values) {
  return add({std::move(name), Type::numbers, std::move(values)});
}

Table& Table::add_texts(std::string name, std::vector<std::string> values) {
  return add({std::move(name), Type::texts, {}, std::move(values)});
}

Table& Table::add_categories(std::string name, std::vector<std::string> values) {
  return add({std::move(name), Type::categories, {}, std::move(values)});
}

Table& Table::add_booleans(std::string name, const std::vector<std::optional<bool>>& values) {
  std::vector<double> numbers;
  for (const std::optional<bool> value : values) numbers.push_back(!value ? NAN : *value ? 1 : 0);
  return add({std::move(name), Type::booleans, std::move(numbers)});
}

Table& Table::add_dates(std::string name, const std::vector<std::optional<Date>>& values) {
  std::vector<double> days;
  for (const std::optional<Date>& value : values)
    days.push_back(value ? columns::days_of(*value) : NAN);
  return add({std::move(name), Type::dates, std::move(days)});
}

}  // namespace mdlgbc
