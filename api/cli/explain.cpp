// Why one row gets its label.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "api/cli/input.hpp"
#include "api/cli/listing.hpp"
#include "core/insight/column_lines.hpp"
#include "core/insight/description.hpp"
#include "core/io/text.hpp"
#include "core/model/ensemble.hpp"

namespace mdlgbc::cli {
namespace {

using insight::ColumnLine;
using io::printable;

Json to_json(const Model& model, const Explanation& explanation, std::span<const double> row,
             const std::vector<ColumnLine>& lines) {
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
                       {"repeats", part.repeats},
                       {"feature_energy", part.feature_energy},
                       {"center", part.center},
                       {"balls", balls}});
  }
  const std::vector<double> separation = explanation.separation();
  for (const std::string& name : model.feature_names())
    features.push_back({{"name", name},
                        {"value", row[features.size()]},
                        {"separation", separation[features.size()]}});
  Json columns = Json::array();
  for (const ColumnLine& line : lines)
    columns.push_back({{"name", line.name},
                       {"value", line.value},
                       {"missing", line.is_missing},
                       {"separation", line.separation},
                       {"by_value", line.by_value}});
  return {{"prediction", model.classes[explanation.winner]},
          {"runner_up", model.classes[explanation.runner_up]},
          {"classes", classes},
          {"features", features},
          {"columns", columns}};
}

void print_costs(const Model& model, const Explanation& explanation) {
  const std::size_t width = widest(model.classes);
  fmt::print("\n{:<{}} {:>10} = {:>7} {:>7} {:>10} {:>8} {:>7} {:>7}\n", "class", width, "cost",
             "prior", "weight", "gaussian", "boundary", "outside", "sharing");
  for (const Index label :
       top_k(model.class_count(), 30, [&](Index c) { return -explanation.classes[c].cost; })) {
    const ClassExplanation& part = explanation.classes[label];
    fmt::print("{:<{}} {:10.3f} = {:7.3f} {:7.3f} {:10.3f} {:8.3f} {:7.3f} {:7.3f}\n",
               printable(model.classes[label]), width, part.cost, part.prior, part.weight,
               part.gaussian, part.boundary, part.outside, part.sharing);
  }
  fmt::print("Costs are code lengths in nats, and the least wins.\n");
  if (member_count(model) > 1)
    fmt::print("They are means over {} members. The balls below are the first's.\n",
               member_count(model));
  for (Index label = 0; label < model.class_count(); ++label) {
    if (const double saved = -explanation.classes[label].repeats; saved > 0) {
      fmt::print(
          "This very row occurred in training as {}, which saves {:.3f} nats under sharing.\n",
          printable(model.classes[label]), saved);
    }
  }
}

void print_carriers(const Model& model, const Explanation& explanation) {
  const insight::Describer describer(model);
  for (const Index label : {explanation.winner, explanation.runner_up}) {
    fmt::print("\nThe balls that carry it in {}:\n", printable(model.classes[label]));
    const std::span<const BallShare> balls = explanation.classes[label].balls;
    for (const BallShare& share : balls.first(std::min<std::size_t>(balls.size(), 3))) {
      const Ball& ball = model.trees[label].balls[share.ball];
      fmt::print("  {:5.1f}%  ball {}, {}: {}\n", 100 * share.share,
                 model.first_ball(label) + share.ball, io::counted(ball.size, "row"),
                 describer.describe(label, ball));
    }
    if (model.class_count() == 1) return;
  }
}

/// The columns that matter most, and up to as many more whose value is missing.
void print_columns(const Model& model, const Explanation& explanation,
                   const std::vector<ColumnLine>& lines) {
  constexpr std::size_t most = 8;
  const std::string winner = printable(model.classes[explanation.winner]),
                    runner_up = printable(model.classes[explanation.runner_up]);
  std::array<std::vector<std::string>, 4> cells{
      {{"column"}, {"this row"}, {"in " + winner}, {"in " + runner_up}}};
  std::vector<std::string> nats{fmt::format("{:>9} {:>9}", "by value", "in all")};
  for (const Index i : top_k(std::ssize(lines), std::ssize(lines),
                             [&](Index k) { return std::abs(lines[k].by_value); })) {
    const ColumnLine& line = lines[i];
    if (nats.size() > (line.is_missing ? 2 * most : most)) continue;
    const std::array texts{line.name, line.value, line.in_winner, line.in_runner_up};
    for (std::size_t k = 0; k < texts.size(); ++k) cells[k].push_back(texts[k]);
    nats.push_back(fmt::format("{:+9.3f} {:+9.3f}", line.by_value, line.separation));
  }
  fmt::print(
      "\nThe columns that matter most, and what those balls hold. Positive nats favour {}.\n",
      winner);
  for (std::size_t i = 0; i < nats.size(); ++i) {
    for (const std::vector<std::string>& column : cells)
      fmt::print("{:<{}}  ", printable(column[i]), widest(column));
    fmt::print("{:>9}\n", nats[i]);
  }
  fmt::print(
      "By value: for how well the row's value fits. In all: also for the balls' narrowness, "
      "which\ncounts once for each category.\n");
}

}  // namespace

ExitStatus run_explain(const Arguments& arguments) {
  const Classifier classifier = Classifier::load(arguments.model);
  const Model& model = classifier.model();
  const tables::Loaded data = load_for(model, arguments, tables::Labelling::as_written);
  if (arguments.row < 1 || arguments.row > data.values.rows()) {
    throw InputError(fmt::format("there is no row {}: --row counts the data's rows from 1 to {}",
                                 arguments.row, data.values.rows()));
  }
  const Index row = arguments.row - 1;
  const Matrix features = columns::encode(data, model.columns, {&row, 1});
  const Explanation explanation = classifier.explain(features.row(0));
  const std::vector<ColumnLine> lines =
      insight::column_lines(model, explanation, features.row(0), data.values.row(row));
  const std::string truth = data.labels ? (*data.labels)[row] : "";
  if (arguments.json) {
    Json json = to_json(model, explanation, features.row(0), lines);
    json["true_label"] = truth.empty() ? Json() : Json(truth);
    print_json(json);
    return success;
  }
  fmt::print("Row {} is {}", arguments.row, printable(model.classes[explanation.winner]));
  if (model.class_count() > 1) {
    fmt::print(", by {:.3f} nats over {}",
               explanation.classes[explanation.runner_up].cost -
                   explanation.classes[explanation.winner].cost,
               printable(model.classes[explanation.runner_up]));
  }
  fmt::print(".{}\n", truth.empty() ? "" : fmt::format(" Its true label is {}.", printable(truth)));
  print_costs(model, explanation);
  print_carriers(model, explanation);
  if (model.class_count() > 1) print_columns(model, explanation, lines);
  return success;
}

}  // namespace mdlgbc::cli
