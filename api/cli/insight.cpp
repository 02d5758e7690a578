// The commands that show what a model learned: inspect and explain.
#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "api/cli/console.hpp"
#include "api/cli/input.hpp"
#include "api/cli/refinement.hpp"
#include "api/cli/summary.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::cli {
namespace {

using io::printable;

/// The positions from 0 to `count` with the greatest keys, greatest first.
template <typename Key>
std::vector<Index> top(Index count, Index most, const Key& key) {
  std::vector<Index> positions(count);
  std::iota(positions.begin(), positions.end(), 0);
  std::ranges::stable_sort(positions, std::greater(), key);
  positions.resize(std::min(count, most));
  return positions;
}

Json unscaled(const Model& model, const std::vector<double>& center) {
  Json values = Json::array();
  for (Index j = 0; j < model.feature_count(); ++j) values.push_back(model.unscale(j, center[j]));
  return values;
}

Json ball_json(const Model& model, Index label, Index position) {
  const Ball& ball = model.trees[label].balls[position];
  Json deviation = Json::array();
  for (Index j = 0; j < model.feature_count(); ++j)
    deviation.push_back(model.unscale_deviation(j, ball.center[j], std::sqrt(ball.variance[j])));
  Json json{{"size", ball.size},
            {"radius", ball.radius},
            {"boundary_risk", ball.boundary_risk()},
            {"center", unscaled(model, ball.center)},
            {"deviation", deviation}};
  if (model.refinement) {
    const RefinedBall& refined = model.refinement->balls[label][position];
    json.update({{"refined_center", unscaled(model, refined.center)}, {"bias", refined.bias}});
  }
  return json;
}

Json to_json(const Model& model) {
  Json classes = Json::array();
  for (Index label = 0; label < model.class_count(); ++label) {
    const ClassTree& tree = model.trees[label];
    const ClassSummary summary(tree);
    Json balls = Json::array();
    for (Index b = 0; b < std::ssize(tree.balls); ++b) balls.push_back(ball_json(model, label, b));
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
            {"classes", classes}};
  if (model.refinement) json["refinement"] = settings_json(*model.refinement);
  return json;
}

std::string describe_center(const Model& model, const std::vector<std::string>& names,
                            const Ball& ball) {
  constexpr Index shown = 4;
  std::string text;
  for (Index j = 0; j < std::min(shown, model.feature_count()); ++j)
    text += fmt::format("{}{} {:.4g}", j > 0 ? ", " : "", printable(names[j]),
                        model.unscale(j, ball.center[j]));
  return model.feature_count() > shown ? text + ", ..." : text;
}

std::size_t widest(const std::vector<std::string>& names) {
  std::size_t width = 7;
  for (const std::string& name : names) width = std::max(width, printable(name).size());
  return width;
}

Json to_json(const Model& model, const Explanation& explanation, std::span<const double> row) {
  Json classes = Json::array(), features = Json::array();
  for (Index label = 0; label < model.class_count(); ++label) {
    const ClassExplanation& part = explanation.classes[label];
    Json balls = Json::array();
    for (const BallShare& share : part.balls) {
      balls.push_back({{"ball", share.ball},
                       {"share", share.share},
                       {"weight", share.weight},
                       {"gaussian", share.gaussian},
                       {"boundary", share.boundary},
                       {"outside", share.outside}});
      balls.back().update(ball_json(model, label, share.ball));
    }
    classes.push_back({{"label", model.classes[label]},
                       {"cost", part.cost},
                       {"parts",
                        {{"prior", part.prior},
                         {"weight", part.weight},
                         {"gaussian", part.gaussian},
                         {"boundary", part.boundary},
                         {"outside", part.outside},
                         {"sharing", part.sharing}}},
                       {"feature_energy", part.feature_energy},
                       {"center", part.center},
                       {"balls", balls}});
  }
  const std::vector<double> separation = explanation.separation();
  for (const std::string& name : model.feature_names())
    features.push_back({{"name", name},
                        {"value", row[features.size()]},
                        {"separation", separation[features.size()]}});
  return {{"prediction", model.classes[explanation.winner]},
          {"runner_up", model.classes[explanation.runner_up]},
          {"classes", classes},
          {"features", features}};
}

void print_explanation(const Model& model, const Explanation& explanation,
                       std::span<const double> row) {
  const std::vector<std::string> names = model.feature_names();
  const std::size_t width = widest(model.classes);
  fmt::print("\n{:<{}} {:>10} = {:>7} {:>7} {:>10} {:>8} {:>7} {:>7}\n", "class", width, "cost",
             "prior", "weight", "gaussian", "boundary", "outside", "sharing");
  for (const Index label :
       top(model.class_count(), 30, [&](Index c) { return -explanation.classes[c].cost; })) {
    const ClassExplanation& part = explanation.classes[label];
    fmt::print("{:<{}} {:10.3f} = {:7.3f} {:7.3f} {:10.3f} {:8.3f} {:7.3f} {:7.3f}\n",
               printable(model.classes[label]), width, part.cost, part.prior, part.weight,
               part.gaussian, part.boundary, part.outside, part.sharing);
  }
  for (const Index label : {explanation.winner, explanation.runner_up}) {
    fmt::print("\nThe balls that carry it in {}:\n", printable(model.classes[label]));
    const std::span<const BallShare> balls = explanation.classes[label].balls;
    for (const BallShare& share : balls.first(std::min<std::size_t>(balls.size(), 3))) {
      const Ball& ball = model.trees[label].balls[share.ball];
      fmt::print("  {:5.1f}%  ball {}, {} rows, at {}\n", 100 * share.share, share.ball, ball.size,
                 describe_center(model, names, ball));
    }
    if (model.class_count() == 1) return;
  }
  const std::vector<double> separation = explanation.separation();
  fmt::print(
      "\nThe features that matter most, with both classes' centres. Positive nats favour the "
      "winner.\n{:<{}} {:>10} {:>10} {:>10} {:>9}\n",
      "feature", widest(names), "value", "winner", "runner-up", "nats");
  for (const Index j :
       top(model.feature_count(), 8, [&](Index i) { return std::abs(separation[i]); })) {
    fmt::print("{:<{}} {:10.4g} {:10.4g} {:10.4g} {:+9.3f}\n", printable(names[j]), widest(names),
               row[j], explanation.classes[explanation.winner].center[j],
               explanation.classes[explanation.runner_up].center[j], separation[j]);
  }
}

}  // namespace

ExitStatus run_inspect(const Arguments& arguments) {
  const Classifier classifier = Classifier::load(arguments.model);
  const Model& model = classifier.model();
  if (arguments.json) {
    print_json(to_json(model));
    return success;
  }
  const std::size_t width = widest(model.classes);
  fmt::print("{} balls cover {} rows of {} features and {} classes.\n", model.ball_count(),
             model.row_count(), model.feature_count(), model.class_count());
  if (model.refinement) fmt::print("{}\n", describe_settings(*model.refinement));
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
  const std::vector<std::string> names = model.feature_names();
  for (Index label = 0; label < model.class_count() && arguments.balls > 0; ++label) {
    const std::vector<Ball>& balls = model.trees[label].balls;
    fmt::print("\nThe largest balls of {}:\n", printable(model.classes[label]));
    for (const Index i :
         top(std::ssize(balls), arguments.balls, [&](Index b) { return balls[b].size; })) {
      fmt::print("  ball {}: {} rows, risk {:.2f}, at {}\n", i, balls[i].size,
                 balls[i].boundary_risk(), describe_center(model, names, balls[i]));
    }
  }
  return success;
}

ExitStatus run_explain(const Arguments& arguments) {
  const Classifier classifier = Classifier::load(arguments.model);
  const Model& model = classifier.model();
  const Matrix features = load_data_for(model, arguments, false).features;
  if (arguments.row < 1 || arguments.row > features.rows()) {
    throw InputError(fmt::format("there is no row {}: --row counts the data's rows from 1 to {}",
                                 arguments.row, features.rows()));
  }
  const std::span<const double> row = features.row(arguments.row - 1);
  const Explanation explanation = classifier.explain(row);
  if (arguments.json) {
    print_json(to_json(model, explanation, row));
    return success;
  }
  fmt::print("Row {} is {}", arguments.row, printable(model.classes[explanation.winner]));
  if (model.class_count() > 1) {
    fmt::print(", by {:.3f} nats over {}",
               explanation.classes[explanation.runner_up].cost -
                   explanation.classes[explanation.winner].cost,
               printable(model.classes[explanation.runner_up]));
  }
  fmt::print(".\n");
  print_explanation(model, explanation, row);
  return success;
}

}  // namespace mdlgbc::cli
