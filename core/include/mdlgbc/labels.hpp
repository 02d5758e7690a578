#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <ranges>
#include <string>
#include <string_view>
#include <type_traits>
#include <unordered_map>
#include <vector>

namespace mdlgbc {

/// The class of each row. Classes are in numeric order where every one is a number, else in the
/// order of their bytes.
class Labels {
 public:
  Labels() = default;
  /// Row i is of class `names[codes[i]]`. Unused names are dropped and equal ones merged.
  /// `type` is kept with the model, for a language whose labels have types, such as NumPy's "int8".
  Labels(const std::vector<std::string>& names, std::vector<std::int32_t> codes,
         std::string type = {});
  /// From any range of integers or strings.
  template <std::ranges::input_range Range>
  Labels(const Range& labels) : Labels(encode(labels)) {}
  Labels(std::initializer_list<int> labels) : Labels(encode(labels)) {}

  const std::vector<std::string>& classes() const { return classes_; }
  /// Each row's position in `classes()`.
  const std::vector<std::int32_t>& codes() const { return codes_; }
  const std::string& operator[](std::int64_t row) const { return classes_[codes_[row]]; }
  const std::string& type() const { return type_; }
  std::int64_t size() const { return std::ssize(codes_); }

  /// The same labels, with a weight for each row. `fit` leaves out rows of weight 0, and only the
  /// others' ratios count. Throws `InputError` for a weight that is negative or not finite, and
  /// where all are 0.
  Labels weighted(std::vector<double> weights) const;
  /// Empty without weights.
  const std::vector<double>& weights() const { return weights_; }
  double weight(std::int64_t row) const { return weights_.empty() ? 1 : weights_[row]; }

  /// The same labels, with a group for each row, from any range of integers or strings. A refined
  /// fit holds the rows of one group out together.
  Labels grouped(const Labels& groups) const;
  /// A number from 0 up for each row's group. Empty without groups.
  const std::vector<std::int32_t>& groups() const { return groups_; }

  /// The labels, weights and groups of some rows.
  template <std::ranges::input_range Rows>
  Labels take(const Rows& rows) const {
    std::vector<std::int32_t> codes, groups;
    std::vector<double> weights;
    for (const auto row : rows) {
      codes.push_back(codes_[row]);
      if (!weights_.empty()) weights.push_back(weights_[row]);
      if (!groups_.empty()) groups.push_back(groups_[row]);
    }
    Labels part(classes_, std::move(codes), type_);
    part.weights_ = std::move(weights);
    part.groups_ = std::move(groups);
    return part;
  }

 private:
  template <typename Range>
  static Labels encode(const Range& labels) {
    using Value = std::ranges::range_value_t<Range>;
    using Key = std::conditional_t<std::integral<Value>, Value, std::string>;
    std::unordered_map<Key, std::int32_t> known;
    std::vector<std::string> names;
    std::vector<std::int32_t> codes;
    for (const auto& label : labels) {
      const auto [entry, is_new] =
          known.try_emplace(Key(label), static_cast<std::int32_t>(names.size()));
      if (is_new) {
        if constexpr (std::integral<Value>) {
          names.push_back(std::to_string(entry->first));
        } else {
          names.push_back(entry->first);
        }
      }
      codes.push_back(entry->second);
    }
    return {names, std::move(codes)};
  }

  std::vector<std::string> classes_;
  std::vector<std::int32_t> codes_;
  std::string type_;
  std::vector<double> weights_;
  std::vector<std::int32_t> groups_;
};

}  // namespace mdlgbc
