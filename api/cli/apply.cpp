// The commands that apply a model: predict and evaluate. And devices, which needs none.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "api/cli/console.hpp"
#include "api/cli/input.hpp"
#include "api/cli/progress_bar.hpp"
#include "api/cli/recall.hpp"
#include "core/io/text.hpp"
#include "core/model/probabilities.hpp"
#include "core/model/scores.hpp"

namespace mdlgbc::cli {
namespace {

/// A block of one column for each class.
struct PerClass {
  std::string_view prefix, key;
  Matrix values;
};

void print_csv(const std::vector<Index>& winners, const std::vector<std::string>& classes,
               const std::vector<PerClass>& blocks, const std::vector<Index>& balls,
               const std::vector<double>& novelty) {
  fmt::print("prediction{}", balls.empty() ? "" : ",ball");
  for (const PerClass& block : blocks) {
    for (const std::string& name : classes)
      fmt::print(",{}", csv_cell(fmt::format("{}{}", block.prefix, name)));
  }
  fmt::print("{}\n", novelty.empty() ? "" : ",novelty");
  std::vector<std::string> cells(classes.size());
  std::ranges::transform(classes, cells.begin(), csv_cell);
  for (Index row = 0; row < std::ssize(winners); ++row) {
    std::string line = cells[winners[row]];
    if (!balls.empty()) line += fmt::format(",{}", balls[row]);
    for (const PerClass& block : blocks) {
      for (const double value : block.values.row(row)) io::append_number(line += ',', value);
    }
    if (!novelty.empty()) io::append_number(line += ',', novelty[row]);
    fmt::print("{}\n", line);
  }
}

Json to_json(const std::vector<Index>& winners, const std::vector<std::string>& classes,
             const std::vector<PerClass>& blocks) {
  Json json{{"classes", classes}, {"predictions", Json::array()}};
  for (Index row = 0; row < std::ssize(winners); ++row) {
    json["predictions"].push_back(classes[winners[row]]);
    for (const PerClass& block : blocks)
      json[std::string(block.key)].push_back(block.values.row(row));
  }
  return json;
}

std::optional<Threshold> threshold_for(const Classifier& classifier, const Arguments& arguments) {
  if (!arguments.threshold) return std::nullopt;
  const auto& [name, probability] = *arguments.threshold;
  return Threshold{class_named(classifier.classes(), name), probability};
}

}  // namespace

ExitStatus run_predict(const Arguments& arguments) {
  ProgressBar bar;
  const Classifier classifier = Classifier::load(arguments.model, bar.watch(arguments.options));
  const std::optional<Threshold> threshold = threshold_for(classifier, arguments);
  const Examples data = load_data_for(classifier.model(), arguments, false);
  const bool needs_costs = arguments.probabilities || arguments.costs || threshold;
  const Matrix costs = needs_costs ? classifier.class_costs(data.rows()) : Matrix();
  const std::vector<Index> winners =
      needs_costs ? decide(costs, threshold) : classifier.predict_index(data.rows());
  const std::vector<Index> balls = arguments.applies
                                       ? classifier.apply(data.features(classifier.model().columns))
                                       : std::vector<Index>();
  const std::vector<double> novelty =
      arguments.novelty ? classifier.novelty(data.rows()) : std::vector<double>();
  std::vector<PerClass> blocks;
  if (arguments.probabilities) blocks.push_back({"p_", "probabilities", softmax(costs)});
  if (arguments.costs) blocks.push_back({"cost_", "costs", costs});
  if (arguments.json) {
    Json json = to_json(winners, classifier.classes(), blocks);
    if (arguments.applies) json["balls"] = balls;
    if (arguments.novelty) json["novelty"] = novelty;
    print_json(json);
  } else {
    print_csv(winners, classifier.classes(), blocks, balls, novelty);
  }
  return success;
}

ExitStatus run_evaluate(const Arguments& arguments) {
  ProgressBar bar;
  const Classifier classifier = Classifier::load(arguments.model, bar.watch(arguments.options));
  const std::optional<Threshold> threshold = threshold_for(classifier, arguments);
  const Examples data = load_data_for(classifier.model(), arguments, true);
  const Stopwatch stopwatch;
  const Matrix costs = classifier.class_costs(data.rows());
  const double seconds = stopwatch.seconds();
  const Scores scores = score(costs, classifier.classes(), data.labels, threshold);
  Recall recall(data.labels, data.label_name);
  recall.add(scores, classifier.classes(), data.labels);
  if (arguments.json) {
    Json json{{"rows", data.labels.size()},      {"accuracy", scores.accuracy},
              {"macro_f1", scores.macro_f1},     {"log_loss", scores.log_loss},
              {"auc", json_or_null(scores.auc)}, {"predict_seconds", seconds}};
    recall.add_to(json);
    print_json(json);
  } else {
    fmt::print("rows      {}\naccuracy  {:.4f}\nmacro-F1  {:.4f}\nlog loss  {:.4f}\nAUC       {}\n",
               data.labels.size(), scores.accuracy, scores.macro_f1, scores.log_loss,
               score_or_dash(scores.auc));
    recall.print();
  }
  // A threshold gives up accuracy on purpose.
  if (!threshold) recall.compare_with_majority(classifier.model().refinement.has_value());
  return success;
}

ExitStatus run_devices(const Arguments& arguments) {
  Json json = Json::array();
  for (const Device& device : devices()) {
    json.push_back(
        {{"name", device.name}, {"usable", device.usable}, {"description", device.description}});
    if (!arguments.json)
      fmt::print("{:<10} {}{}\n", device.name,
                 device.usable ? "" : "not usable: ", device.description);
  }
  if (arguments.json) print_json(json);
  return success;
}

}  // namespace mdlgbc::cli
