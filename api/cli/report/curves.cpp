// What a refined model's members have learned of each column.
#include <fmt/core.h>

#include <algorithm>

#include "api/cli/listing.hpp"
#include "api/cli/report/chart.hpp"
#include "api/cli/report/report.hpp"
#include "core/insight/words.hpp"
#include "core/io/text.hpp"
#include "core/model/ensemble.hpp"
#include "core/model/ranks.hpp"

namespace mdlgbc::cli::report {
namespace {

constexpr Index most_curves = 60, most_categories = 6;

/// Each member's curve, stretched to the frame's height.
std::string curve_chart(const Model& model, const insight::Input& input) {
  const Refinement& refinement = *model.refinement;
  const RankCurve& knots = refinement.curves[input.first];
  Chart chart{220, 100, {-0.04, 1.04}, {-0.06, 1.06}};
  std::string lines;
  for (const Member& member : refinement.members) {
    const auto curve = std::ranges::find(member.curves, input.first, &LearnedCurve::feature);
    if (curve == member.curves.end()) continue;
    const auto [low, high] = std::ranges::minmax(curve->levels);
    lines += "<polyline fill=none stroke='#1f77b4' stroke-opacity=.55 stroke-width=1.3 points='";
    for (Index knot = 0; knot < std::ssize(curve->levels); ++knot) {
      const auto [x, y] =
          chart.place(blend_knot(knots, refinement.rank_share, knot),
                      high > low ? (curve->levels[knot] - low) / (high - low) : 0.5);
      lines += fmt::format("{:.1f},{:.1f} ", x, y);
    }
    lines += "'/>";
  }
  // Ticks at knots are values that occurred.
  for (Index knot = 0; knot < std::ssize(knots.values); ++knot) {
    const double scaled = blend_knot(knots, refinement.rank_share, knot),
                 value = model.unscale(input.first, scaled);
    if (knot > 0 && knot + 1 < std::ssize(knots.values) &&
        (scaled < chart.across.ticks.back().place + 0.2 || scaled > 0.8))
      continue;
    chart.across.ticks.push_back(
        {scaled, insight::write_value(*input.column, value,
                                      std::min(model.unscale_deviation(input.first, scaled, 0.02),
                                               std::abs(value) / 20))});
  }
  return chart.svg(lines);
}

std::string category_bars(const insight::Input& input, const std::vector<double>& weights) {
  std::string html = "<table>";
  for (const Index k :
       top_k(input.count, most_categories, [&](Index i) { return weights[input.first + i]; })) {
    const double weight = weights[input.first + k];
    if (weight == 0) break;
    html += fmt::format("<tr><th>{}<td>{:.2f}{}", escape(input.column->categories[k], 16), weight,
                        bar(weight, "#1f77b4"));
  }
  return html + "</table>";
}

}  // namespace

std::string draw_curves(const Model& model) {
  if (!model.refinement || model.refinement->members.empty()) return "";
  const std::vector<double> weights = feature_weights(model);
  const std::vector<insight::Input> inputs = insight::inputs_of(model);
  const auto weight_of = [&](Index i) {
    return std::ranges::max(std::span(weights).subspan(inputs[i].first, inputs[i].count));
  };
  std::string html =
      "<h2>What refinement learned of each column</h2><p>Each member of the model sees a number "
      "through a curve of its own, drawn here as a line. Where the curves are steep, a small "
      "change "
      "of value matters; where they are level, it does not. Up and down mean nothing by "
      "themselves, and the level axis is stretched where the rows are dense. "
      "A weight says how far the whole range of a number, or having a category, sways the "
      "probabilities, beside 1 for the strongest.</p><div id=curves>";
  std::string unused;
  Index left = 0, drawn = 0;
  for (const Index i : top_k(std::ssize(inputs), std::ssize(inputs), weight_of)) {
    const insight::Input& input = inputs[i];
    if (weight_of(i) == 0 || drawn == most_curves) {
      if (++left <= most_curves)
        unused +=
            fmt::format("{}{} ({:.2f})", left > 1 ? ", " : "", escape(input.name), weight_of(i));
      continue;
    }
    ++drawn;
    html += fmt::format(
        "<div><h3>{} <small>weight {:.2f}</small></h3>{}</div>", escape(input.name, 30),
        weight_of(i),
        input.is_categorical() ? category_bars(input, weights) : curve_chart(model, input));
  }
  html += "</div>";
  if (left > 0) {
    html += fmt::format("<p class=note>Not drawn, with the least weights, are {}: {}{}</p>",
                        io::counted(left, "column"), unused, left > most_curves ? ", …" : ".");
  }
  return html + "\n";
}

}  // namespace mdlgbc::cli::report
