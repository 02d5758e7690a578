#include "api/cli/listing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "core/io/text.hpp"

namespace mdlgbc::cli {
namespace {

Json unscaled(const Model& model, const std::vector<double>& center) {
  Json values = Json::array();
  for (Index j = 0; j < model.feature_count(); ++j) values.push_back(model.unscale(j, center[j]));
  return values;
}

}  // namespace

std::size_t widest(const std::vector<std::string>& names) {
  std::size_t width = 7;
  for (const std::string& name : names) width = std::max(width, io::printable(name).size());
  return width;
}

Json ball_json(const Model& model, Index label, Index position) {
  const Ball& ball = model.trees[label].balls[position];
  Json means = Json::array(), deviations = Json::array();
  for (Index j = 0; j < model.feature_count(); ++j) {
    const FeatureSummary own = model.summary(ball, j);
    means.push_back(own.mean);
    deviations.push_back(own.deviation);
  }
  Json json{{"number", model.first_ball(label) + position},
            {"size", ball.size},
            {"radius", ball.radius},
            {"boundary_risk", ball.boundary_risk()},
            {"center", means},
            {"deviation", deviations}};
  if (model.refinement) {
    const RefinedBall& refined = model.refinement->balls[label][position];
    json.update({{"refined_center", unscaled(model, refined.center)}, {"bias", refined.bias}});
  }
  return json;
}

std::string describe_importances(const Model& model) {
  const bool is_recorded = model.refinement && !model.refinement->importances.empty();
  return fmt::format(
      "A column's share is how much worse the predictions get when its values are shuffled. {}",
      is_recorded
          ? "That was measured in fitting, on rows that were held out."
          : "That is estimated from the model alone, on made-up rows like its training rows.");
}

std::string describe_variant(const Model& model) {
  const Variant& variant = model.variant;
  std::vector<std::string> changes;
  if (variant.parts != Parts())
    changes.push_back(fmt::format("without {}", fmt::join(variant.without(), ", ")));
  if (variant.min_ball_size > 0)
    changes.push_back(fmt::format("with at least {} rows to a child", variant.min_ball_size));
  if (variant.shares_scale) changes.emplace_back("on a shared scale");
  if (!model.class_weights.empty()) changes.emplace_back("with class weights");
  if (model.has_row_weights()) changes.emplace_back("with row weights");
  return changes.empty() ? "" : fmt::format("Fitted {}.", fmt::join(changes, "; "));
}

}  // namespace mdlgbc::cli
