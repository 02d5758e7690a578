// Departures from the paper's method, for those who study it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

/// What can be left out: the four directions, the two models that cut, two terms of a ball's
/// length, and the energies E_b and E_o. The first five are numbered as their `Order`s are.
enum class Part : std::uint8_t { pca, neg, sb, var, m3, m2, intrusion, margin, risk, outside };

std::string_view to_string(Part part);

struct Parts {
  unsigned left_out = 0;  ///< A bit for each `Part`.

  constexpr bool has(Part part) const { return (left_out >> static_cast<int>(part) & 1U) == 0; }
  /// Whether balls may be cut along that `Order`.
  constexpr bool has_order(int order) const {
    const auto part = static_cast<Part>(order);
    return has(part) && (part == Part::m3 || has(Part::m2));
  }
  bool operator==(const Parts&) const = default;
};

/// The default is the paper's method.
struct Variant {
  Parts parts = {};
  Index min_ball_size = 0;    ///< In place of n_min; 0 for the paper's.
  bool shares_scale = false;  ///< Whether every feature is divided by the widest range.

  /// From the names of `Options`. Throws `InputError` for one that it does not know.
  static Variant named(const std::vector<std::string>& without, Index min_ball_size,
                       std::string_view scaling);
  std::vector<std::string> without() const;
  std::string_view scaling() const { return shares_scale ? "shared" : "feature"; }
  bool operator==(const Variant&) const = default;
};

/// Factors on the classes' probabilities. They move the boundaries, and leave the balls as they
/// are.
struct ClassWeight {
  bool balanced = false;  ///< Whether each is 1 over its class's relative size.
  /// Further factors; 1 for a class that is not named.
  std::vector<std::pair<std::string, double>> by_label = {};
};

}  // namespace mdlgbc
