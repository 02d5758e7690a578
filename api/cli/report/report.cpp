#include "api/cli/report/report.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "api/cli/listing.hpp"
#include "api/cli/progress_bar.hpp"
#include "api/cli/refinement.hpp"
#include "api/cli/summary.hpp"
#include "core/io/file.hpp"
#include "core/io/text.hpp"
#include "core/model/probabilities.hpp"
#include "core/model/scores.hpp"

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
th:first-child, .words { text-align: left } .name, #scores th, #columns th { white-space: nowrap }
.whole { background: #f3f5f7 } .pair section { flex: 1 1 auto; padding-right: 1.5em; width: min-content; min-width: min(360px, 100%) } .bar { width: 110px; min-width: 70px } .bar b { display: block; height: .8em; border-radius: 2px }
circle { vector-effect: non-scaling-stroke }
svg .tags text { font-size: 15px; font-weight: 700; text-anchor: middle; fill: #000; stroke: #fff; stroke-width: 3; paint-order: stroke }
.note, figcaption { color: #666; font-size: 13px }
.pair { display: flex; flex-wrap: wrap; gap: 1em } figure { flex: 1 1 420px; margin: 0 }
.scroll { overflow-x: auto } svg { width: 100%; display: block } svg text { font-size: 11px; fill: #333 } figure text { font-size: 12px }
i { display: inline-block; width: .8em; height: .8em; border-radius: 2px; margin-right: .3em }
#curves { display: grid; grid-template-columns: repeat(auto-fill, minmax(250px, 1fr)); gap: 0 1.5em } #curves h3 { font-size: 14px } #curves small { color: #666; font-weight: 400 } #curves table { font-size: 13px } #curves th { font-weight: 400; white-space: nowrap } #curves .bar { min-width: 40px }
.legend span { margin-right: 1em; white-space: nowrap }
.M1 { fill: #dcdcdc; background: #dcdcdc } .M2 { fill: #9cc3e6; background: #9cc3e6 } .M3 { fill: #f5b67a; background: #f5b67a }
rect[class] { stroke: #fff; stroke-width: .5 }
details { font-size: 13px } details details, details p { margin: 0 0 0 1em } summary { cursor: pointer; white-space: nowrap }
</style>
<h1>MDL-GBC report</h1>
)";

std::string class_table(const Model& model) {
  std::string html =
      "<h2>How the balls grew</h2><p>Each class starts as one ball. A ball is cut wherever that "
      "gives a shorter code for its rows, measured in nats (1 nat is 1.44 bits). M1 counts the "
      "balls that stayed whole, M2 those cut in two along a direction, and M3 those that shed "
      "their boundary. Depth is the longest chain of cuts.</p><table "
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

std::string escape(std::string_view name, std::size_t most) {
  std::string html;
  for (const char c : io::printable(name, most))
    html += std::string_view("<>&'\"").find(c) == std::string_view::npos
                ? std::string(1, c)
                : fmt::format("&#{};", int{c});
  return html;
}

std::string class_colour(Index label) {
  // matplotlib's, as plot_balls has them.
  constexpr std::array first{"#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd",
                             "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf"};
  if (label < std::ssize(first)) return first[label];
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

  Recall recall(data.labels, data.label_name);
  recall.add(scores, data.labels);
  const Findings findings{classifier.column_importances(), insight::main_balls(model)};

  std::string html(head);
  html += fmt::format(
      "<p>The model predicts <strong>{}</strong> from {}. It was fitted on {}, and is scored here "
      "on the {} of {}. {}</p>\n",
      escape(data.label_name), io::counted(std::ssize(insight::inputs_of(model)), "column"),
      io::counted(model.row_count(), "row"), io::counted(costs.rows(), "row"),
      escape(std::filesystem::path(arguments.data).filename().string()), describe_variant(model));
  if (model.refinement)
    html += fmt::format("<p id=refinement>{}</p>\n", describe_settings(*model.refinement));
  if (model.class_count() > most_classes)
    html +=
        fmt::format("<p class=note>Tables and trees show the first {} classes.</p>", most_classes);
  html +=
      "<div class=pair>" + list_scores(model, scores, recall) + list_importances(model, findings) +
      "</div>" + draw_curves(model) + list_main_balls(model, findings) +
      draw_balls(classifier, data.features, truth, findings) +
      confusion_matrix(model, costs, truth) + class_table(model) + draw_trees(model) + "</html>\n";
  io::write_file(arguments.output, html);
  keep_messages_apart({arguments.output});
  if (arguments.json) {
    print_json({{"report", arguments.output}, {"bytes", html.size()}});
  } else {
    fmt::print("Wrote {}.\n", arguments.output);
  }
  return success;
}

}  // namespace mdlgbc::cli
