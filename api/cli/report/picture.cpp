// The balls over the rows, by class and by boundary risk.
#include <fmt/core.h>

#include <algorithm>

#include "api/cli/report/chart.hpp"
#include "api/cli/report/report.hpp"
#include "core/base/arithmetic.hpp"
#include "core/base/top_k.hpp"
#include "core/insight/plane.hpp"
#include "core/insight/words.hpp"
#include "core/model/scaling.hpp"

namespace mdlgbc::cli::report {
namespace {

using insight::Axis;

constexpr Index most_rows = 3000, most_balls = 1200, region_cells = 120;
constexpr double side = 480;

/// The values that ticks mark on a column's axis: for dates that span years, New Year's Days.
std::vector<double> tick_values(const Column& column, double low, double high) {
  using namespace std::chrono;
  constexpr double year_days = 365.2425;
  if (column.notation.kind != Notation::Kind::date || high - low < 4 * year_days ||
      std::max(-low, high) > 3e6)
    return round_values(low, high);
  std::vector<double> values = round_values(1970 + low / year_days, 1970 + high / year_days);
  for (double& value : values)
    value = static_cast<double>(
        sys_days(year(static_cast<int>(std::lround(value))) / 1 / 1).time_since_epoch().count());
  return values;
}

/// The window holds the main balls' centres, and the rows but for the outermost.
Scale scale_along(const Model& model, const Axis& axis, const Matrix& rows,
                  const std::vector<insight::MainBall>& main) {
  std::vector<double> places;
  for (Index i = 0; i < rows.rows(); ++i) places.push_back(axis.along(rows.row(i)));
  std::ranges::sort(places);
  places = {places[places.size() / 500], places[places.size() - 1 - places.size() / 500]};
  // A row far outside the training range would shrink all others to a dot.
  for (double& place : places)
    place = axis.feature >= 0 ? std::clamp(place, -1.0, 2.0) : std::clamp(place, -100.0, 100.0);
  for (const insight::MainBall& ball : main)
    places.push_back(axis.along(model.trees[ball.label].balls[ball.ball].center));
  Scale scale = Scale::around(places);
  scale.title = axis.title;
  if (axis.feature < 0) {
    if (!axis.title.empty()) scale.tick_plainly();
    return scale;
  }
  for (const insight::Input& input : insight::inputs_of(model)) {
    if (axis.feature < input.first || axis.feature >= input.first + input.count) continue;
    const double low = model.unscale(axis.feature, scale.low),
                 high = model.unscale(axis.feature, scale.high);
    for (const double value : tick_values(*input.column, low, high))
      scale.ticks.push_back({scale_value(model, axis.feature, value),
                             insight::write_value(*input.column, value, (high - low) / 20)});
  }
  return scale;
}

std::string risk_colour(double share) {
  const double strength = std::abs(2 * share - 1);  // From blue through grey to red.
  return fmt::format("hsl({},{:.0f}%,{:.0f}%)", share < 0.5 ? 215 : 0, 75 * strength,
                     76 - 32 * strength);
}

class Picture {
 public:
  Picture(const Classifier& classifier, const Matrix& features, const Findings& findings)
      : classifier_(classifier),
        model_(classifier.model()),
        main_(findings.main_balls),
        step_(ceil_div(features.rows(), most_rows)),
        rows_(scale_rows(model_, {features.data(), ceil_div(features.rows(), step_),
                                  features.cols(), step_ * features.cols(), 1})),
        axes_(insight::choose_plane(model_, findings.importances)),
        chart_{side, side, scale_along(model_, axes_[0], rows_, main_),
               scale_along(model_, axes_[1], rows_, main_)} {
    std::vector<Drawn> all;
    for (Index label = 0; label < model_.class_count(); ++label) {
      for (const Ball& ball : model_.trees[label].balls) all.push_back({&ball, label});
    }
    for (const Index i :
         top_k(std::ssize(all), most_balls, [&](Index i) { return all[i].ball->size; }))
      balls_.push_back(all[i]);
  }

  std::string by_class(const std::vector<Index>& labels) const {
    std::string svg = is_whole() ? regions() : "", legend;
    const double opacity =
        std::min(0.6, (is_whole() ? 40.0 : 12.0) / static_cast<double>(balls_.size()));
    svg += fmt::format("<g id=balls fill=none stroke-width=.7 stroke-opacity={:.2f}>",
                       is_whole() ? std::max(opacity, 0.2) : opacity);
    for (const auto& [ball, label] : balls_) svg += outline(*ball, label);
    svg += "</g><g id=rows fill-opacity=.6>";
    for (Index i = 0; i < rows_.rows(); ++i) {
      const auto [x, y] = place(rows_.row(i));
      svg += fmt::format(
          "<circle cx={:.1f} cy={:.1f} r={} fill='{}'/>", x, y, rows_.rows() > 1000 ? 1.6 : 2.3,
          labels[i * step_] < model_.class_count() ? class_colour(labels[i * step_]) : "#000");
    }
    svg += "</g><g id=main fill=none stroke-width=2>";
    for (const insight::MainBall& ball : main_)
      svg += outline(model_.trees[ball.label].balls[ball.ball], ball.label);
    svg += "</g><g class=tags>";
    std::vector<std::array<double, 2>> tags;
    for (const insight::MainBall& ball : main_) {
      std::array<double, 2> spot = place(model_.trees[ball.label].balls[ball.ball].center);
      const auto is_in_the_way = [&](const auto& other) {
        return std::hypot(other[0] - spot[0], other[1] - spot[1]) < 13;
      };
      while (std::ranges::any_of(tags, is_in_the_way)) spot[0] += 3;
      svg += fmt::format("<text x={:.1f} y={:.1f}>{}</text>", spot[0], spot[1] + 5, ball.tag);
      tags.push_back(spot);
    }
    for (Index label = 0; label < std::min(model_.class_count(), most_classes); ++label)
      legend += "<span>" + class_badge(model_, label) + "</span> ";
    return figure(svg + "</g>", legend);
  }

  /// The colours span the model's own risks, which in many dimensions are all alike.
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
          risk_colour(std::clamp((ball->boundary_risk() - low) / span, 0.0, 1.0)),
          escape(model_.classes[label]), ball->size, ball->boundary_risk());
    }
    for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0})
      legend += fmt::format("<span><i style='background:{}'></i>{:.2f}</span>", risk_colour(share),
                            low + share * span);
    return figure(svg + "</g>", legend);
  }

  std::string note() const {
    std::string text =
        is_whole()
            ? "Left: each dot is a row and each outline a ball, with the main ones lettered. The "
              "background shows the predicted class."
            : "Left: the view that best separates the classes. Each dot is a row, and each outline "
              "shows where a "
              "ball's rows lie; the main balls are bold and lettered. What overlaps here may lie "
              "apart in other columns.";
    if (!is_whole() && axes_[0].feature < 0)
      text +=
          " An axis that is “led by” some columns is a weighted sum of many, in units of a class's "
          "own spread.";
    text +=
        " Right: each ball as a dot, whose area is its rows. Red ones lie closest to another "
        "class, so the model trusts them least.";
    if (model_.refinement) {
      text += " The balls are drawn as they were grown, before refinement.";
      if (model_.refinement->rank_share > 0)
        text += " The axes are stretched by the values' ranks.";
    }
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

  std::string outline(const Ball& ball, Index label) const {
    const auto [x, y] = place(ball.center);
    const double across = chart_.x_length(axes_[0].reach(ball));
    return fmt::format(
        "<circle r=1 transform='matrix({:.1f} 0 0 {:.1f} {:.1f} {:.1f})' stroke='{}'/>",
        std::clamp(across, 2.0, 1e5),
        std::clamp(model_.feature_count() == 1 ? across : chart_.y_length(axes_[1].reach(ball)),
                   2.0, 1e5),
        x, y, class_colour(label));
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
    const std::vector<Index> labels = classifier_.predict_index(grid);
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

  const Classifier& classifier_;
  const Model& model_;
  const std::vector<insight::MainBall>& main_;
  Index step_;
  Matrix rows_;  ///< Scaled, and one in every `step_`.
  std::array<Axis, 2> axes_;
  Chart chart_;
  std::vector<Drawn> balls_;  ///< The largest first.
};

}  // namespace

std::string draw_balls(const Classifier& classifier, const Matrix& features,
                       const std::vector<Index>& labels, const Findings& findings) {
  const Picture picture(classifier, features, findings);
  return fmt::format(
      "<h2>The balls over the data</h2><div class=pair>{}{}</div><p class=note>{}</p>\n",
      picture.by_class(labels), picture.by_risk(), picture.note());
}

}  // namespace mdlgbc::cli::report
