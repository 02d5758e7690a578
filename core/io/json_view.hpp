// JSON that is read where it lies. A library's tree of values would take ten times a model file's
// size, and nlohmann's ends the process if it is destroyed while memory is short.
#pragma once

#include <cstdint>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace mdlgbc::io {

/// One value of a text whose syntax has been checked. The text must outlive it.
class JsonView {
 public:
  /// Steps through an array's values.
  class Iterator {
   public:
    /// `rest` starts at the bracket or the comma before a value, or at the closing bracket.
    explicit Iterator(std::string_view rest) : rest_(rest) { ++*this; }
    JsonView operator*() const { return JsonView(value_); }
    Iterator& operator++();
    bool operator==(std::default_sentinel_t /*end*/) const { return value_.empty(); }

   private:
    std::string_view rest_, value_;
  };

  /// Nothing where the text is not JSON. Throws `InputError` past the limit of nesting.
  static std::optional<JsonView> of(std::string_view text, std::string_view source);

  bool is_object() const { return text_[0] == '{'; }
  bool is_array() const { return text_[0] == '['; }
  bool is_string() const { return text_[0] == '"'; }
  bool is_boolean() const { return text_ == "true" || text_ == "false"; }
  bool is_number() const { return text_[0] == '-' || (text_[0] >= '0' && text_[0] <= '9'); }
  bool is_integer() const { return text_.find_first_not_of("-0123456789") == text_.npos; }

  /// The value as it is written.
  std::string_view spelling() const { return text_; }
  /// Of a string: nothing unless it is UTF-8 with sound escapes.
  std::optional<std::string> string() const;

  /// An object's value under the key, or the last of several. Any other value has no keys.
  std::optional<JsonView> find(std::string_view key) const;
  bool contains(std::string_view key) const { return find(key).has_value(); }

  /// An array's values. Any other value has none.
  Iterator begin() const { return Iterator(is_array() ? text_ : "]"); }
  static std::default_sentinel_t end() { return {}; }
  /// It takes a pass over the array.
  std::int64_t size() const;

 private:
  explicit JsonView(std::string_view text);

  std::string_view text_;
  std::vector<std::pair<std::string_view, std::string_view>> members_;  ///< Of an object.
};

}  // namespace mdlgbc::io
