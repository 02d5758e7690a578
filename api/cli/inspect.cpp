// What a model learned.
#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "api/cli/commands.hpp"
#include "api/cli/listing.hpp"
#include "api/cli/refinement.hpp"
#include "api/cli/summary.hpp"
#include "core/insight/description.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::cli {
namespace {

using io::printable;

Json model_json(const Model& model, const std::vector<double>& importances) {
  const insight::Describer describer(model, importances);
  Json classes = Json::array();
  for (Index label = 0; label < model.class_count(); ++label) {
    const ClassTree& tree = model.trees[label];
    const ClassSummary summary(tree);
    Json balls = Json::array();
    for (Index b = 0; b < std::ssize(tree.balls); ++b) {
      balls.push_back(ball_json(model, label, b));
      balls.back()["description"] = describer.describe(label, tree.balls[b]);
    }
    classes.push_back({{"label", model.classes[label]},
                       {"rows", tree.size()},
                       {"depth", summary.depth},
                       {"M1", summary.wins[0]},
                       {"M2", summary.wins[1]},
                       {"M3", summary.wins[2]},
                       {"saved", summary.saved},
                       {"balls", balls}});
  }
  Json json{{"rows", model.row_count()},
            {"features", model.feature_names()},
            {"balls", model.ball_count()},
            {"has_means", model.knows_means()},
            {"classes", classes}};
  for (const insight::Input& input : insight::inputs_of(model))
    json["columns"].push_back({{"name", input.name}, {"importance", importances[input.position]}});
  json.update({{"without", model.variant.without()},
               {"min_ball_size",
                model.variant.min_ball_size > 0 ? Json(model.variant.min_ball_size) : Json()},
               {"scaling", model.variant.scaling()}});
  json.update(settings_json(model));
  return json;
}

void print_importances(const Model& model, const std::vector<double>& shares) {
  if (std::ranges::max(shares) == 0) return;
  fmt::print("\nThe columns that the predictions need most:\n");
  for (const Index column : top_k(std::ssize(shares), 8, [&](Index i) { return shares[i]; })) {
    if (shares[column] >= 0.005 || shares[column] == std::ranges::max(shares))
      fmt::print("  {:3.0f}%  {}\n", 100 * shares[column], printable(model.column_name(column)));
  }
  fmt::print("{}\n", describe_importances(model));
}

void print_largest_balls(const Model& model, const std::vector<double>& importances, Index most) {
  const insight::Describer describer(model, importances);
  for (Index label = 0; label < model.class_count() && most > 0; ++label) {
    const std::vector<Ball>& balls = model.trees[label].balls;
    fmt::print("\nThe largest balls of {}:\n", printable(model.classes[label]));
    for (const Index i : top_k(std::ssize(balls), most, [&](Index b) { return balls[b].size; })) {
      fmt::print("  ball {}, {}, risk {:.2f}: {}\n", model.first_ball(label) + i,
                 io::counted(balls[i].size, "row"), balls[i].boundary_risk(),
                 describer.describe(label, balls[i]));
    }
  }
}

}  // namespace

ExitStatus run_inspect(const Arguments& arguments) {
  const Classifier classifier = Classifier::load(arguments.model);
  const Model& model = classifier.model();
  const std::vector<double> importances = classifier.column_importances();
  if (arguments.json) {
    print_json(model_json(model, importances));
    return success;
  }
  const std::size_t width = widest(model.classes);
  fmt::print("{} balls cover {} rows of {} features and {} classes.\n", model.ball_count(),
             model.row_count(), model.feature_count(), model.class_count());
  if (model.refinement)
    fmt::print("{}\n{}", describe_settings(*model.refinement),
               describe_recipe(model.refinement->recipe));
  if (const std::string variant = describe_variant(model); !variant.empty())
    fmt::print("{}\n", variant);
  fmt::print("\n");
  constexpr std::string_view line = "{:<{}} {:>8} {:>6} {:>6} {:>6} {:>6} {:>6} {:>12}\n";
  fmt::print(line, "class", width, "rows", "balls", "depth", "M1", "M2", "M3", "nats saved");
  for (Index label = 0; label < model.class_count(); ++label) {
    const ClassTree& tree = model.trees[label];
    const ClassSummary summary(tree);
    fmt::print(line, printable(model.classes[label]), width, tree.size(), tree.balls.size(),
               summary.depth, summary.wins[0], summary.wins[1], summary.wins[2],
               fmt::format("{:.1f}", summary.saved));
  }
  fmt::print(
      "M1 counts the balls that stayed whole, M2 those cut in two, and M3 those that shed a "
      "boundary.\n"
      "A ball's risk, from 0 to 1, is how near its rows lie to another class, for its size.\n");
  print_importances(model, importances);
  print_largest_balls(model, importances, arguments.balls);
  return success;
}

}  // namespace mdlgbc::cli
