// Reading a model file's values, each checked for its type and range.
#pragma once

#include <fmt/core.h>

#include "core/base/arithmetic.hpp"
#include "core/base/parse_number.hpp"
#include "core/io/json_view.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::io::fields {

using Json = JsonView;

/// What is wrong inside a file that says it is a model.
struct Damage : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline void require(bool holds, std::string_view fault) {
  if (!holds) throw Damage(std::string(fault));
}

inline Json member(const Json& object, const char* key, bool (Json::*is_right_type)() const) {
  std::optional<Json> found = object.find(key);
  if (!found || !((*found).*is_right_type)())
    throw Damage(fmt::format("\"{}\" is missing or of the wrong type", key));
  return std::move(*found);
}

inline Json array(const Json& object, const char* key) {
  return member(object, key, &Json::is_array);
}

inline bool flag(const Json& object, const char* key) {
  return member(object, key, &Json::is_boolean).spelling() == "true";
}

inline std::string text_in(const Json& value, const char* key) {
  std::optional<std::string> found = value.is_string() ? value.string() : std::nullopt;
  if (!found) throw Damage(fmt::format("\"{}\" holds what is not text", key));
  return std::move(*found);
}

inline std::string text(const Json& object, const char* key) {
  return text_in(member(object, key, &Json::is_string), key);
}

inline std::vector<std::string> texts(const Json& object, const char* key) {
  std::vector<std::string> values;
  for (const Json& value : array(object, key)) values.push_back(text_in(value, key));
  return values;
}

struct Bounds {
  double least = -std::numeric_limits<double>::max(), most = std::numeric_limits<double>::max();
};

inline double bounded(double value, const char* key, Bounds bounds = {}) {
  if (value >= bounds.least && value <= bounds.most) return value;
  throw Damage(fmt::format("\"{}\" holds a value that it cannot have", key));
}

inline void check_all(std::span<const double> values, const char* key, Bounds bounds = {}) {
  for (const double value : values) bounded(value, key, bounds);
}

inline Index whole(double value, const char* key, Index least, Index most) {
  return static_cast<Index>(bounded(std::trunc(value) == value ? value : NAN, key,
                                    {static_cast<double>(least), static_cast<double>(most)}));
}

/// NaN for any other value than a number.
inline double number_in(const Json& value) { return parse_number(value.spelling()).value_or(NAN); }

inline double number(const Json& object, const char* key, Bounds bounds = {}) {
  return bounded(number_in(member(object, key, &Json::is_number)), key, bounds);
}

inline Index integer(const Json& object, const char* key, Index least, Index most) {
  return whole(number_in(member(object, key, &Json::is_integer)), key, least, most);
}

inline Index count(const Json& object, const char* key, Index most = max_rows) {
  return integer(object, key, 1, most);
}

inline std::vector<double> numbers_in(const Json& list, const char* key, Index size,
                                      Bounds bounds = {}) {
  std::vector<double> values;
  values.reserve(smaller(size, std::ssize(list.spelling())));
  for (const Json& value : list) values.push_back(bounded(number_in(value), key, bounds));
  if (std::ssize(values) != size)
    throw Damage(fmt::format("\"{}\" has {} values in place of {}", key, values.size(), size));
  return values;
}

inline std::vector<double> numbers(const Json& object, const char* key, Index size,
                                   Bounds bounds = {}) {
  return numbers_in(array(object, key), key, size, bounds);
}

/// The array under the key, which must have an entry for each of the model's classes.
inline Json by_class(const Json& object, const char* key, const Model& model) {
  Json list = array(object, key);
  if (list.size() != model.class_count())
    throw Damage(fmt::format("\"{}\" does not have one entry for each class", key));
  return list;
}

template <typename Enum>
Enum choice(const Json& object, const char* key, Enum last) {
  const std::string name = text(object, key);
  for (int value = 0; value <= static_cast<int>(last); ++value) {
    if (to_string(static_cast<Enum>(value)) == name) return static_cast<Enum>(value);
  }
  throw Damage(fmt::format("\"{}\" holds an unknown name", key));
}

}  // namespace mdlgbc::io::fields
