#include "api/cli/report/report.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "api/cli/progress_bar.hpp"
#include "api/cli/refinement.hpp"
#include "api/cli/summary.hpp"
#include "core/evaluation.hpp"
#include "core/io/file.hpp"
#include "core/io/text.hpp"
#include "core/mixture.hpp"

namespace mdlgbc::cli {
namespace report {
namespace {

constexpr std::string_view head = R"(<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>MDL-GBC report</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 1120px; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.6em } h3 { margin: 1.2em 0 .3em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: .2em .7em; text-align: right; border-bottom: 1px solid #e4e4e4 }
th:first-child { text-align: left }
.note, figcaption { color: #666; font-size: 13px }
.pair { display: flex; flex-wrap: wrap; gap: 1em } figure { flex: 1 1 420px; margin: 0 }
.scroll { overflow-x: auto } svg { width: 100%; display: block } svg text { font-size: 11px; fill: #333 }
i { display: inline-block; width: .8em; height: .8em; border-radius: 2px; margin-right: .3em }
.legend span { margin-right: 1em; white-space: nowrap }
.M1 { fill: #dcdcdc; background: #dcdcdc } .M2 { fill: #9cc3e6; background: #9cc3e6 } .M3 { fill: #f5b67a; background: #f5b67a }
rect[class] { stroke: #fff; stroke-width: .5 }
details { font-size: 13px } details details, details p { margin: 0 0 0 1em } summary { cursor: pointer; white-space: nowrap }
</style>
<h1>MDL-GBC report</h1>
)";

std::string class_table(const Model& model) {
  std::string html =
      "<h2>Classes</h2><table "
      "id=classes><tr><th>class<th>rows<th>balls<th>depth<th>M1<th>M2<th>M3<th>nats saved";
  for (Index label = 0; label < std::min(model.class_count(), most_classes); ++label) {
    const ClassTree& tree = model.trees[label];
    const ClassSummary summary(tree);
    html += fmt::format("<tr><th>{}<td>{}<td>{}<td>{}<td>{}<td>{}<td>{}<td>{:.1f}",
                        class_badge(model, label), tree.size(), tree.balls.size(), summary.depth,
                        summary.wins[0], summary.wins[1], summary.wins[2], summary.saved);
  }
  return html + "</table>\n";
}

std::string confusion_matrix(const Model& model, const Matrix& costs,
                             const std::vector<Index>& truth) {
  // The last row and column gather the classes that are not shown, or that the model lacks.
  const Index shown = std::min(model.class_count(), most_classes);
  Matrix counts(shown + 1, shown + 1);
  Index side = shown;
  for (Index row = 0; row < costs.rows(); ++row) {
    const Index actual = std::min(truth[row], shown),
                predicted = std::min(cheapest_class(costs.row(row)), shown);
    ++counts(actual, predicted);
    side = std::max({side, actual + 1, predicted + 1});
  }
  const auto name = [&](Index label) {
    return label < shown ? escape(model.classes[label]) : "(others)";
  };
  std::string html =
      "<h2>Confusion matrix</h2><p class=note>True classes down, predictions across.</p><div "
      "class=scroll><table id=confusion><tr><th>";
  for (Index label = 0; label < side; ++label) html += "<th>" + name(label);
  for (Index actual = 0; actual < side; ++actual) {
    html += "<tr><th>" + name(actual);
    const double total = std::accumulate(counts.row(actual).begin(), counts.row(actual).end(), 0.0);
    for (Index predicted = 0; predicted < side; ++predicted) {
      const double count = counts(actual, predicted);
      html += count == 0 ? "<td style='color:#bbb'>0"
                         : fmt::format("<td style='background:rgba({},{:.2f})'>{:.0f}",
                                       actual == predicted ? "60,130,200" : "220,70,50",
                                       0.12 + 0.45 * count / total, count);
    }
  }
  return html + "</table></div>\n";
}

}  // namespace

std::string escape(std::string_view name) {
  std::string html;
  for (const char c : io::printable(name, 60))
    html += std::string_view("<>&'\"").find(c) == std::string_view::npos
                ? std::string(1, c)
                : fmt::format("&#{};", int{c});
  return html;
}

std::string class_colour(Index label) {
  // Steps of the golden angle keep any number of neighbouring classes apart.
  return fmt::format("hsl({},65%,{}%)", (210 + label * 275 / 2) % 360, label % 6 < 3 ? 42 : 55);
}

std::string class_badge(const Model& model, Index label) {
  return fmt::format("<i style='background:{}'></i>{}", class_colour(label),
                     escape(model.classes[label]));
}

}  // namespace report

ExitStatus run_report(const Arguments& arguments) {
  using namespace report;
  check_output(arguments);
  ProgressBar bar;
  const Classifier classifier = Classifier::load(arguments.model, bar.watch(arguments.options));
  const Model& model = classifier.model();
  const Examples data = load_data_for(model, arguments, true);
  const Matrix costs = classifier.class_costs(data.features);
  const Scores scores = score(costs, model.classes, data.labels);
  const std::vector<Index> positions = match_classes(model.classes, data.labels);
  std::vector<Index> truth;
  for (const std::int32_t code : data.labels.codes()) truth.push_back(positions[code]);

  std::string html(head);
  html += fmt::format(
      "<p>{} balls cover {} training rows of {} features and {} classes. On the {} rows of {}, "
      "accuracy is {:.4f} and macro-F1 {:.4f}.</p>\n",
      model.ball_count(), model.row_count(), model.feature_count(), model.class_count(),
      costs.rows(), escape(std::filesystem::path(arguments.data).filename().string()),
      scores.accuracy, scores.macro_f1);
  if (model.refinement)
    html += fmt::format("<p id=refinement>{}</p>\n", describe_settings(*model.refinement));
  if (model.class_count() > most_classes)
    html +=
        fmt::format("<p class=note>Tables and trees show the first {} classes.</p>", most_classes);
  html += draw_balls(classifier, data.features, truth) + class_table(model) +
          confusion_matrix(model, costs, truth) + draw_trees(model) + "</html>\n";
  io::write_file(arguments.output, html);
  if (arguments.json) {
    print_json({{"report", arguments.output}, {"bytes", html.size()}});
  } else {
    fmt::print("Wrote {}.\n", arguments.output);
  }
  return success;
}

}  // namespace mdlgbc::cli
