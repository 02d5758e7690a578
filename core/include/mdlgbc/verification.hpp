#pragma once

#include <cstdint>
#include <optional>

#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// How much work the reference spends on checking another back end.
struct VerifyOptions {
  /// Arithmetic steps for full searches, smallest balls first. The default takes about a minute.
  double budget = 2e11;
  /// Cuts drawn at random in each ball that the budget does not reach.
  Index rivals = 8;
  std::uint64_t seed = 2035;
};

/// The first ball on which two back ends disagree.
struct Difference {
  Index label = 0;  ///< The position of its class.
  Index node = 0;   ///< Its position among the class's decisions.
  Index depth = 0;
  /// Where these two are equal, the stable ball's statistics differ.
  Decision found, expected;
};

struct Verification {
  Index checked_in_full = 0;
  Index checked_by_sample = 0;
  std::optional<Difference> difference;
};

}  // namespace mdlgbc
