// What a refined fit chose, as the commands print it.
#pragma once

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "api/cli/console.hpp"
#include "core/model/ensemble.hpp"

namespace mdlgbc::cli {

/// Nothing for the paper's model.
inline Json settings_json(const Model& model) {
  if (!model.refinement) return Json::object();
  const Refinement& refinement = *model.refinement;
  return {{"refinement",
           {{"rank_share", refinement.rank_share},
            {"strength", refinement.strength},
            {"sharpness", refinement.sharpness}}},
          {"members", member_count(model)},
          {"counts_repeats", !refinement.repeats.keys.empty()}};
}

inline std::string describe_settings(const Refinement& refinement) {
  std::string text = fmt::format("Refined with rank share {}, strength {} and sharpness {:.2f}.",
                                 refinement.rank_share, refinement.strength, refinement.sharpness);
  if (refinement.members.size() > 1)
    text += fmt::format(" It averages {} members; the balls shown are the first's.",
                        refinement.members.size());
  if (!refinement.repeats.keys.empty())
    text += " A row that occurred in training also leans to the labels it had there.";
  return text;
}

}  // namespace mdlgbc::cli
