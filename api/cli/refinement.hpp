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
  Json settings{{"refinement",
                 {{"rank_share", refinement.rank_share},
                  {"strength", refinement.strength},
                  {"sharpness", refinement.sharpness}}},
                {"members", member_count(model)},
                {"counts_repeats", !refinement.repeats.keys.empty()}};
  const Recipe& recipe = refinement.recipe;
  if (recipe.descents.empty()) return settings;
  Json descents = Json::array();
  for (const Descent& own : recipe.descents) {
    descents.push_back({{"strength", own.strength},
                        {"steps", own.steps},
                        {"batch", own.batch},
                        {"pace", own.pace},
                        {"log_loss", own.log_loss}});
  }
  settings["recipe"] = {{"start", recipe.start},
                        {"rounds", recipe.rounds},
                        {"grain", recipe.grain},
                        {"descents", descents}};
  return settings;
}

/// Lines that say how the members were trained, or nothing for a file that does not record it.
inline std::string describe_recipe(const Recipe& recipe) {
  if (recipe.descents.empty()) return "";
  std::string text = fmt::format(
      "Training started from {} curves. Rounds that improved on them: {}. It kept {} balls, and "
      "trained them by:\n",
      recipe.start, recipe.rounds, recipe.grain);
  for (const Descent& own : recipe.descents) {
    text += fmt::format(
        "  {} steps of {} rows at strength {:.3g}{}\n", own.steps, own.batch, own.strength,
        own.log_loss > 0 ? fmt::format(", to a validation log loss of {:.4f}", own.log_loss) : "");
  }
  return text;
}

inline std::string describe_settings(const Refinement& refinement) {
  std::string text =
      fmt::format("Refined with rank share {}, strength {:.3g} and sharpness {:.2f}.",
                  refinement.rank_share, refinement.strength, refinement.sharpness);
  if (refinement.members.size() > 1)
    text += fmt::format(" It averages {} members; the balls shown are the first's.",
                        refinement.members.size());
  if (!refinement.repeats.keys.empty())
    text += " A row that occurred in training also leans to the labels it had there.";
  return text;
}

}  // namespace mdlgbc::cli
