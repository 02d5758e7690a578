#include "mdlgbc/variant.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {
namespace {

constexpr std::array<std::string_view, 10> part_names{
    "pca", "neg", "sb", "var", "M3", "M2", "intrusion", "margin", "risk", "outside"};
constexpr Index largest_min_ball_size = 1'000'000'000;

}  // namespace

std::string_view to_string(Part part) { return part_names.at(static_cast<int>(part)); }

Variant Variant::named(const std::vector<std::string>& without, Index min_ball_size,
                       std::string_view scaling) {
  if (min_ball_size < 0 || min_ball_size > largest_min_ball_size) {
    throw InputError(fmt::format("min_ball_size must be from 1 to {}, not {}",
                                 largest_min_ball_size, min_ball_size));
  }
  if (scaling != "feature" && scaling != "shared")
    throw InputError(fmt::format("unknown scaling {}: use feature or shared", io::quote(scaling)));
  Variant variant{{}, min_ball_size, scaling == "shared"};
  for (const std::string& name : without) {
    const auto* found = std::ranges::find(part_names, io::lower(name), io::lower);
    if (found == part_names.end()) {
      throw InputError(
          fmt::format("cannot do without {}: the parts are M2, M3, pca, neg, sb, var, intrusion, "
                      "margin, risk and outside",
                      io::quote(name)));
    }
    variant.parts.left_out |= 1U << (found - part_names.begin());
  }
  return variant;
}

std::vector<std::string> Variant::without() const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < part_names.size(); ++i) {
    if (!parts.has(static_cast<Part>(i))) names.emplace_back(part_names[i]);
  }
  return names;
}

}  // namespace mdlgbc
