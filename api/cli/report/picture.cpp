// The balls over the rows, by class and by boundary risk.
#include <fmt/core.h>

#include <algorithm>

#include "api/cli/report/chart.hpp"
#include "api/cli/report/report.hpp"
#include "core/base/arithmetic.hpp"
#include "core/base/top_k.hpp"
#include "core/insight/plane.hpp"
#include "core/model/ensemble.hpp"
#include "core/model/scaling.hpp"

namespace mdlgbc::cli::report {
namespace {

using insight::Axis;

constexpr Index most_rows = 3000, most_balls = 1200, region_cells = 120;
constexpr double side = 480;

/// On a refined model's axis, which its ranks stretch, ticks are spread by their places.
void tick_stretched(const Model& model, const Column& column, Index feature, Scale& scale) {
  constexpr int count = 8;
  const double low = std::max(scale.low, 0.0), step = (std::min(scale.high, 1.0) - low) / count;
  for (int k = 0; k <= count; ++k) {
    const double place = low + k * step,
                 unit = insight::last_place(column,
                                            2 * model.unscale_deviation(feature, place, step / 2)),
                 value = std::round(model.unscale(feature, place) / unit) * unit;
    if (std::isfinite(value))
      scale.ticks.push_back(
          {scale_value(model, feature, value), insight::write_value(column, value, unit)});
  }
}

/// The window holds the main groups' centres, and the rows but for the outermost.
Scale scale_along(const Findings& findings, const Axis& axis, const Matrix& rows) {
  const Model& model = findings.model;
  std::vector<double> places;
  for (Index i = 0; i < rows.rows(); ++i) places.push_back(axis.along(rows.row(i)));
  std::ranges::sort(places);
  places = {places[places.size() / 500] - axis.jitter / 2,
            places[places.size() - 1 - places.size() / 500] + axis.jitter / 2};
  // A row far outside the training range would shrink all others to a dot.
  for (double& place : places)
    place = axis.feature >= 0 ? std::clamp(place, -1.0, 2.0) : std::clamp(place, -100.0, 100.0);
  for (const insight::MainGroup& main : findings.groups)
    places.push_back(axis.extent(main.group)[0]);
  Scale scale = Scale::around(places);
  scale.title = axis.title;
  if (axis.feature < 0 && !axis.title.empty()) scale.tick_plainly();
  for (const insight::Input& input : insight::inputs_of(model)) {
    if (axis.feature < input.first || axis.feature >= input.first + input.count) continue;
    if (model.refinement) {
      tick_stretched(model, *input.column, axis.feature, scale);
      continue;
    }
    Scale own{model.unscale(axis.feature, scale.low), model.unscale(axis.feature, scale.high)};
    own.tick_values(*input.column);
    for (const Tick& tick : own.ticks)
      scale.ticks.push_back({scale_value(model, axis.feature, tick.place), tick.text});
  }
  return scale;
}

std::string risk_shade(double share) { return fmt::format("hsl(0,0%,{:.0f}%)", 85 - 75 * share); }

class Picture {
 public:
  explicit Picture(const Findings& findings)
      : findings_(findings),
        model_(findings.model),
        step_(ceil_div(findings.rows(), most_rows)),
        rows_(scale_rows(model_, findings.features)),
        axes_(insight::choose_plane(model_, findings.importances, rows_)),
        chart_{side, side, scale_along(findings, axes_[0], rows_),
               scale_along(findings, axes_[1], rows_)} {
    std::vector<Drawn> all;
    for (Index label = 0; label < model_.class_count(); ++label) {
      for (const Ball& ball : model_.trees[label].balls) all.push_back({&ball, label});
    }
    for (const Index i :
         top_k(std::ssize(all), most_balls, [&](Index i) { return all[i].ball->size; }))
      balls_.push_back(all[i]);
  }

  std::string by_class() const {
    std::string svg = is_whole() ? regions() : "", legend;
    svg += fmt::format(
        "<g id=balls fill=none stroke-width=.7 stroke-opacity={:.2f}>",
        std::clamp(40 / static_cast<double>(balls_.size()), is_whole() ? 0.2 : 0.06, 0.6));
    for (const auto& [ball, label] : balls_) svg += outline(*ball, label);
    svg += "</g><g id=rows fill-opacity=.6>";
    for (Index i = 0; i < rows_.rows(); i += step_) {
      const auto [across, up] = insight::place_row(axes_, rows_.row(i), i);
      const auto [x, y] = chart_.place(across, up);
      const Index label = findings_.truth[i];
      svg += fmt::format("<circle cx={:.1f} cy={:.1f} r={} fill='{}'/>", x, y,
                         rows_.rows() > 1000 ? 1.6 : 2.3,
                         label < model_.class_count() ? class_colour(label) : "#000");
    }
    svg += "</g><g id=main fill=none stroke-width=2>";
    for (const insight::MainGroup& main : findings_.groups)
      svg += outline(axes_[0].extent(main.group), axes_[1].extent(main.group), main.label);
    svg += "</g><g class=tags>";
    std::vector<std::array<double, 2>> tags;
    for (const insight::MainGroup& main : findings_.groups) {
      std::array<double, 2> spot =
          chart_.place(axes_[0].extent(main.group)[0], axes_[1].extent(main.group)[0]);
      const auto is_in_the_way = [&](const auto& other) {
        return std::hypot(other[0] - spot[0], other[1] - spot[1]) < 13;
      };
      while (std::ranges::any_of(tags, is_in_the_way)) spot[0] += 3;
      svg += fmt::format("<text x={:.1f} y={:.1f}>{}</text>", spot[0], spot[1] + 5, main.tag);
      tags.push_back(spot);
    }
    for (Index label = 0; label < std::min(model_.class_count(), most_classes); ++label)
      legend += "<span>" + class_badge(model_, label) + "</span> ";
    return figure(svg + "</g>", legend);
  }

  /// The shades span the model's own risks, which in many dimensions are all alike.
  std::string by_risk() const {
    std::vector<double> risks;
    for (const Drawn& drawn : balls_) risks.push_back(drawn.ball->boundary_risk());
    std::ranges::sort(risks);
    const double low = risks[risks.size() / 20],
                 span = std::max(risks[risks.size() - 1 - risks.size() / 20] - low, 0.04);
    double rows = 0;
    for (const Drawn& drawn : balls_) rows += static_cast<double>(drawn.ball->size);
    std::string svg = "<g id=risk fill-opacity=.75 stroke='#fff' stroke-width=.5>",
                legend = "Boundary risk: ";
    for (const auto& [ball, label] : balls_) {
      const auto [x, y] = place(ball->center);
      svg += fmt::format(
          "<circle cx={:.1f} cy={:.1f} r={:.1f} fill='{}'><title>{}: {} rows, risk "
          "{:.2f}</title></circle>",
          x, y, std::clamp(0.17 * side * sqrt(static_cast<double>(ball->size) / rows), 1.5, 30.0),
          risk_shade(std::clamp((ball->boundary_risk() - low) / span, 0.0, 1.0)),
          escape(model_.classes[label]), ball->size, ball->boundary_risk());
    }
    for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0})
      legend += fmt::format("<span><i style='background:{}'></i>{:.2f}</span>", risk_shade(share),
                            low + share * span);
    return figure(svg + "</g>", legend);
  }

  std::string note() const {
    std::string text = fmt::format(
        "Left: each dot is one of this page's rows. The main groups are bold and lettered. Each "
        "is drawn round the balls that fit its rule. A ball is a small group of similar training "
        "rows, and has a thin outline. "
        "{}",
        is_whole() ? "The background shows the predicted class."
                   : "What overlaps in this view may lie apart in other columns.");
    if (!is_whole() && axes_[0].feature < 0)
      text +=
          " An axis that is “led by” some columns is a weighted sum of the columns that matter, in "
          "units of a class's own spread.";
    if (axes_[0].jitter > 0 || axes_[1].jitter > 0)
      text += " Rows with equal values are moved apart a little at random.";
    if (model_.refinement && model_.refinement->rank_share > 0 && axes_[1].feature >= 0)
      text += " A column's axis is stretched where the rows are dense.";
    text += fmt::format(
        " Right: each ball as a dot, which is larger for more rows. Dark ones lie closest to "
        "another class, for their size{}.",
        Embedding(model_).member() == nullptr && model_.variant.parts.has(Part::risk)
            ? ", so the model trusts them least"
            : "");
    if (step_ > 1) text += fmt::format(" One row in {} is shown.", step_);
    if (model_.ball_count() > most_balls)
      text += fmt::format(" The {} balls with the most rows are shown.", most_balls);
    return text;
  }

 private:
  struct Drawn {
    const Ball* ball;
    Index label;
  };

  /// Whether the plane holds all the features.
  bool is_whole() const { return model_.feature_count() <= 2; }

  std::array<double, 2> place(std::span<const double> scaled) const {
    return chart_.place(axes_[0].along(scaled), axes_[1].along(scaled));
  }

  /// An ellipse, from its middle and its half width along each axis.
  std::string outline(std::array<double, 2> across, std::array<double, 2> up, Index label) const {
    const auto [x, y] = chart_.place(across[0], up[0]);
    const double width = chart_.x_length(across[1]);
    return fmt::format(
        "<circle r=1 transform='matrix({:.1f} 0 0 {:.1f} {:.1f} {:.1f})' stroke='{}'/>",
        std::clamp(width, 2.0, 1e5),
        std::clamp(model_.feature_count() == 1 ? width : chart_.y_length(up[1]), 2.0, 1e5), x, y,
        class_colour(label));
  }
  std::string outline(const Ball& ball, Index label) const {
    return outline({axes_[0].along(ball.center), axes_[0].reach(ball)},
                   {axes_[1].along(ball.center), axes_[1].reach(ball)}, label);
  }

  /// The predicted class over a grid, as one rectangle for each run within a line.
  std::string regions() const {
    Matrix grid(region_cells * region_cells, model_.feature_count());
    for (Index i = 0; i < grid.rows(); ++i) {
      const std::array cell{i % region_cells, region_cells - 1 - i / region_cells};
      for (int j = 0; j < grid.cols(); ++j) {
        const Scale& scale = j == 0 ? chart_.across : chart_.up;
        const double scaled =
            std::lerp(scale.low, scale.high, (static_cast<double>(cell[j]) + 0.5) / region_cells);
        grid(i, j) = std::clamp(model_.unscale(j, scaled), -1e308, 1e308);
      }
    }
    const std::vector<Index> labels = findings_.classifier.predict_index(grid);
    std::string svg =
        fmt::format("<g id=regions opacity=.16 shape-rendering=crispEdges transform='scale({})'>",
                    side / region_cells);
    for (Index first = 0, end = 1; first < grid.rows(); first = end++) {
      while (end % region_cells != 0 && labels[end] == labels[first]) ++end;
      svg += fmt::format("<rect x={} y={} width={} height=1 fill='{}'/>", first % region_cells,
                         first / region_cells, end - first, class_colour(labels[first]));
    }
    return svg + "</g>";
  }

  std::string figure(const std::string& drawing, const std::string& legend) const {
    return fmt::format("<figure>{}<figcaption class=legend>{}</figcaption></figure>",
                       chart_.svg(drawing), legend);
  }

  const Findings& findings_;
  const Model& model_;
  Index step_;   ///< One row in so many is drawn.
  Matrix rows_;  ///< Scaled.
  std::array<Axis, 2> axes_;
  Chart chart_;
  std::vector<Drawn> balls_;  ///< The largest first.
};

}  // namespace

std::string draw_balls(const Findings& findings) {
  const Picture picture(findings);
  return fmt::format(
      "<h2>The groups over the data</h2><div class=pair>{}{}</div><p class=note>{}</p>\n",
      picture.by_class(), picture.by_risk(), picture.note());
}

}  // namespace mdlgbc::cli::report
