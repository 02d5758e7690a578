#include "mdlgbc/table.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/columns/dates.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {

Table& Table::add(Series series) {
  const bool is_numeric = series.type == Type::numbers || series.type == Type::booleans;
  if (is_numeric ? !series.texts.empty() : !series.numbers.empty())
    throw InputError(fmt::format("column {} holds values of another type", io::quote(series.name)));
  const Index rows = std::ssize(series.numbers) + std::ssize(series.texts);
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
  // As text, so that a date has one way to its number, whether it comes from here or from a file.
  std::vector<std::string> texts;
  for (const std::optional<Date>& value : values)
    texts.push_back(value ? columns::write_date(*value) : "");
  return add_texts(std::move(name), std::move(texts));
}

}  // namespace mdlgbc
