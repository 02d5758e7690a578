// What a refined fit chose, as the commands print it.
#pragma once

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "api/cli/console.hpp"

namespace mdlgbc::cli {

inline Json settings_json(const Refinement& refinement) {
  return {{"rank_share", refinement.rank_share},
          {"strength", refinement.strength},
          {"sharpness", refinement.sharpness}};
}

inline std::string describe_settings(const Refinement& refinement) {
  return fmt::format("Refined with rank share {}, strength {} and sharpness {:.2f}.",
                     refinement.rank_share, refinement.strength, refinement.sharpness);
}

}  // namespace mdlgbc::cli
