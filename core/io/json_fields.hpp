// Reading a model file's values, each checked for its type and range.
#pragma once

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "core/base/arithmetic.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::io::fields {

using Json = nlohmann::json;

/// What is wrong inside a file that says it is a model.
struct Damage : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline void require(bool holds, std::string_view fault) {
  if (!holds) throw Damage(std::string(fault));
}

inline const Json& member(const Json& object, const char* key,
                          bool (Json::*is_right_type)() const noexcept) {
  const auto found = object.find(key);
  if (found == object.end() || !((*found).*is_right_type)())
    throw Damage(fmt::format("\"{}\" is missing or of the wrong type", key));
  return *found;
}

inline const Json& array(const Json& object, const char* key) {
  return member(object, key, &Json::is_array);
}
inline std::string text(const Json& object, const char* key) {
  return member(object, key, &Json::is_string);
}

struct Bounds {
  double least = -std::numeric_limits<double>::max(), most = std::numeric_limits<double>::max();
};

inline double bounded(const Json& value, const char* key, Bounds bounds) {
  if (value.is_number() && value.get<double>() >= bounds.least &&
      value.get<double>() <= bounds.most)
    return value;
  throw Damage(fmt::format("\"{}\" holds a value that it cannot have", key));
}

inline double number(const Json& object, const char* key, Bounds bounds = {}) {
  return bounded(member(object, key, &Json::is_number), key, bounds);
}

inline Index count(const Json& object, const char* key, Index most = max_rows) {
  return static_cast<Index>(
      bounded(member(object, key, &Json::is_number_integer), key, {1, static_cast<double>(most)}));
}

inline std::vector<double> numbers_in(const Json& list, const char* key, Index size,
                                      Bounds bounds) {
  std::vector<double> values;
  values.reserve(list.size());
  for (const Json& value : list) values.push_back(bounded(value, key, bounds));
  if (std::ssize(values) != size)
    throw Damage(fmt::format("\"{}\" has {} values in place of {}", key, values.size(), size));
  return values;
}

inline std::vector<double> numbers(const Json& object, const char* key, Index size,
                                   Bounds bounds = {}) {
  return numbers_in(array(object, key), key, size, bounds);
}

template <typename Enum>
Enum choice(const Json& object, const char* key, Enum last) {
  const std::string name = text(object, key);
  for (int value = 0; value <= static_cast<int>(last); ++value) {
    if (to_string(static_cast<Enum>(value)) == name) return static_cast<Enum>(value);
  }
  throw Damage(fmt::format("\"{}\" holds an unknown name", key));
}

inline std::vector<std::string> texts(const Json& object, const char* key) {
  std::vector<std::string> values;
  for (const Json& value : array(object, key)) {
    if (!value.is_string()) throw Damage(fmt::format("\"{}\" holds what is not text", key));
    values.push_back(value);
  }
  return values;
}

}  // namespace mdlgbc::io::fields
