#include "mdlgbc/labels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "core/base/parse_number.hpp"
#include "core/base/weights.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {

Labels::Labels(const std::vector<std::string>& names, std::vector<std::int32_t> codes,
               std::string type)
    : codes_(std::move(codes)), type_(std::move(type)) {
  std::vector<char> used(names.size());
  for (const std::int32_t code : codes_) {
    if (code < 0 || code >= std::ssize(names)) {
      throw InputError(
          fmt::format("label code {} is not one of the {} classes", code, names.size()));
    }
    used[code] = 1;
  }
  std::vector<std::tuple<double, std::string_view, std::size_t>> sorted;
  bool numeric = true;
  for (std::size_t code = 0; code < names.size(); ++code) {
    if (used[code] == 0) continue;
    const std::optional<double> number = parse_number(names[code]);
    numeric = numeric && number.has_value();
    sorted.emplace_back(number.value_or(0), names[code], code);
  }
  if (!numeric) {
    for (auto& entry : sorted) std::get<double>(entry) = 0;
  }
  std::ranges::sort(sorted);
  std::vector<std::int32_t> position(names.size());
  for (const auto& [number, name, code] : sorted) {
    if (classes_.empty() || classes_.back() != name) classes_.emplace_back(name);
    position[code] = static_cast<std::int32_t>(classes_.size() - 1);
  }
  for (std::int32_t& code : codes_) code = position[code];
}

Labels Labels::weighted(std::vector<double> weights) const {
  if (std::ssize(weights) != size())
    throw InputError(fmt::format("there are {} rows but {} weights", size(), weights.size()));
  for (std::size_t row = 0; row < weights.size(); ++row) {
    if (const std::string fault = weight_fault(weights[row]); !fault.empty())
      throw InputError(fmt::format("row {}: {}", row + 1, fault));
  }
  if (!weights.empty() && std::ranges::max(weights) == 0)
    throw InputError("every weight is zero: at least one row must count");
  Labels result = *this;
  result.weights_ = std::move(weights);
  return result;
}

Labels Labels::grouped(const Labels& groups) const {
  if (groups.size() != size())
    throw InputError(fmt::format("there are {} rows but {} groups", size(), groups.size()));
  Labels result = *this;
  result.groups_ = groups.codes();
  return result;
}

}  // namespace mdlgbc
