#include "api/cli/report/report.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "api/cli/listing.hpp"
#include "api/cli/progress_bar.hpp"
#include "core/io/file.hpp"
#include "core/io/text.hpp"
#include "core/model/probabilities.hpp"
#include "core/model/scores.hpp"
#include "cpu/backend.hpp"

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
.pair section { flex: 1 1 auto; padding-right: 1.5em; width: min-content; min-width: min(360px, 100%) } .bar { width: 110px; min-width: 70px } .bar b { display: block; height: .8em; border-radius: 2px }
circle { vector-effect: non-scaling-stroke }
svg .tags text { font-size: 15px; font-weight: 700; text-anchor: middle; fill: #000; stroke: #fff; stroke-width: 3; paint-order: stroke }
.note, figcaption { color: #666; font-size: 13px }
.pair { display: flex; flex-wrap: wrap; gap: 1em } figure { flex: 1 1 420px; margin: 0 }
.scroll { overflow-x: auto } svg { width: 100%; display: block } svg text { font-size: 11px; fill: #333 } figure text { font-size: 12px }
i { display: inline-block; width: .8em; height: .8em; border-radius: 2px; margin-right: .3em }
#curves { display: grid; grid-template-columns: repeat(auto-fill, minmax(250px, 1fr)); gap: 0 1.5em } #curves h3 { font-size: 14px } #curves .legend { font-size: 13px } #curves table { font-size: 13px } #curves th { font-weight: 400; white-space: nowrap } #curves .bar { min-width: 24px } #curves td, #curves th { padding: .2em .3em } #calibration { flex: 0 1 400px }
.legend span { margin-right: 1em; white-space: nowrap }
.M1 { fill: #e8e8e8; background: #e8e8e8 } .M2 { fill: #bdbdbd; background: #bdbdbd } .M3 { fill: #8c8c8c; background: #8c8c8c }
rect[class] { stroke: #fff; stroke-width: .5 }
details { font-size: 13px } details details, details p { margin: 0 0 0 1em } summary { cursor: pointer; white-space: nowrap }
</style>
)";

}  // namespace

std::string escape(std::string_view name, std::size_t most) {
  std::string html;
  for (const char c : io::printable(name, most))
    html += std::string_view("<>&'\"").find(c) == std::string_view::npos
                ? std::string(1, c)
                : fmt::format("&#{};", int{c});
  return html;
}

std::string class_badge(const Model& model, Index label) {
  return fmt::format("<i style='background:{}'></i>{}", class_colour(label),
                     escape(model.classes[label]));
}

std::string bar(double share, const std::string& colour) {
  return fmt::format("<td class=bar><b style='width:{:.1f}%;background:{}'></b>", 100 * share,
                     colour);
}

std::string percent(double part, double whole) {
  return whole > 0 ? fmt::format("{:.1f}%", 100 * part / whole) : "–";
}

Findings::Findings(const Classifier& fitted, const tables::Loaded& table)
    : classifier(fitted),
      model(fitted.model()),
      values(table.values),
      data(examples(table, model.columns, columns::first_rows(values.rows()))),
      features(data.features(model.columns)),
      costs(fitted.class_costs(data.rows())),
      probabilities(softmax(costs)),
      scores(score(costs, model.classes, data.labels)),
      importances(fitted.column_importances()),
      groups(insight::main_groups(insight::Probe(model, *cpu::make_backend(1), 1), importances)) {
  const std::vector<Index> positions = match_classes(model.classes, data.labels);
  for (const std::int32_t code : data.labels.codes()) truth.push_back(positions[code]);
}

std::vector<insight::Input> Findings::top_inputs(Index most) const {
  const std::vector<insight::Input> all = insight::inputs_of(model);
  const auto share = [&](Index i) { return importances[all[i].position]; };
  std::vector<insight::Input> top;
  for (const Index i : top_k(std::ssize(all), most, share)) {
    if (share(i) >= 0.005 || (top.empty() && share(i) > 0)) top.push_back(all[i]);
  }
  return top;
}

}  // namespace report

ExitStatus run_report(const Arguments& arguments) {
  using namespace report;
  check_output(arguments);
  ProgressBar bar;
  const Classifier classifier = Classifier::load(arguments.model, bar.watch(arguments.options));
  const Model& model = classifier.model();
  const tables::Loaded table = load_for(model, arguments, tables::Labelling::required);
  const Findings findings(classifier, table);

  std::string html(head);
  html += fmt::format(
      "<h1>How the model predicts “{}”</h1><p id=rows-and-columns>It learned from {} of {}. This "
      "page tries it on the {} of {}.</p>\n",
      escape(table.label_name), io::counted(model.row_count(), "row"),
      io::counted(std::ssize(insight::inputs_of(model)), "column"),
      io::counted(findings.rows(), "row"),
      escape(std::filesystem::path(arguments.data).filename().string()));
  if (model.class_count() > most_classes)
    html +=
        fmt::format("<p class=note>Tables and trees show the first {} classes.</p>", most_classes);
  html += "<div class=pair>" + list_scores(findings) + list_importances(findings) + "</div>" +
          list_groups(findings) + draw_dependence(findings) + draw_balls(findings) +
          list_further_scores(findings) + draw_trees(model) + "</html>\n";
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
