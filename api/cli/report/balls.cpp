#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "api/cli/report/report.hpp"
#include "core/directions.hpp"
#include "core/training_set.hpp"

namespace mdlgbc::cli::report {
namespace {

constexpr Index most_rows = 3000, most_balls = 1200, region_cells = 120;
/// The picture's side, and its room for the axes, in SVG units.
constexpr double side = 480, margin = 46;

using Point = std::array<double, 2>;
using Axes = std::array<std::vector<double>, 2>;

/// The first two principal axes, by power iteration. A picture needs no more precision than this.
Axes principal_axes(Matrix rows) {
  const Index n = rows.rows(), d = rows.cols();
  for (Index j = 0; j < d; ++j) {
    double sum = 0;
    for (Index i = 0; i < n; ++i) sum += rows(i, j) = std::clamp(rows(i, j), -1.0, 2.0);
    for (Index i = 0; i < n; ++i) rows(i, j) -= sum / static_cast<double>(n);
  }
  Axes axes{std::vector<double>(d), std::vector<double>(d)};
  for (int k = 0; k < 2; ++k) {
    std::vector<double>& axis = axes[k];
    for (Index j = 0; j < d; ++j) axis[j] = sin(static_cast<double>((k + 1) * (j + 1)));
    for (int step = 0; step < 50; ++step) {
      // A trace of the old axis keeps it from vanishing where the rows do not vary.
      std::vector<double> next = axis;
      for (double& x : next) x *= 1e-6;
      for (Index i = 0; i < n; ++i) {
        const double along = dot(rows.row(i).data(), axis.data(), d);
        for (Index j = 0; j < d; ++j) next[j] += along * rows(i, j);
      }
      const double shared = k == 1 ? dot(next.data(), axes[0].data(), d) : 0;
      for (Index j = 0; j < d; ++j) next[j] -= shared * axes[0][j];
      const double norm = sqrt(dot(next.data(), next.data(), d));
      for (Index j = 0; j < d; ++j) axis[j] = next[j] / norm;
    }
  }
  return axes;
}

/// A square window on a plane through the scaled features, so that balls stay round.
class Canvas {
 public:
  Canvas(const Model& model, const Matrix& scaled_rows) : model_(model), d_(model.feature_count()) {
    axes_ = d_ > 2    ? principal_axes(scaled_rows)
            : d_ == 2 ? Axes{{{1, 0}, {0, 1}}}
                      : Axes{{{1}, {0}}};
    Point low{infinity, infinity}, high{-infinity, -infinity};
    const auto include = [&](const double* scaled) {
      for (int k = 0; k < 2; ++k) {
        low[k] = std::min(low[k], dot(scaled, axes_[k].data(), d_));
        high[k] = std::max(high[k], dot(scaled, axes_[k].data(), d_));
      }
    };
    for (Index i = 0; i < scaled_rows.rows(); ++i) {
      if (std::ranges::all_of(scaled_rows.row(i), [](double x) { return x > -1 && x < 2; }))
        include(scaled_rows.row(i).data());
    }
    for (const ClassTree& tree : model.trees) {
      for (const Ball& ball : tree.balls) include(ball.center.data());
    }
    extent_ = 1.2 * std::max({high[0] - low[0], high[1] - low[1], 1e-6});
    corner_ = {(low[0] + high[0] - extent_) / 2, (low[1] + high[1] - extent_) / 2};
  }

  double length(double scaled) const { return scaled / extent_ * side; }
  Point place(const double* scaled) const {
    const auto along = [&](int k) {
      return std::clamp(length(dot(scaled, axes_[k].data(), d_) - corner_[k]), -side, 2 * side);
    };
    return {along(0), side - along(1)};
  }
  /// The value, in the data's units, a share of the way along an axis that is a feature.
  double value(int axis, double share) const {
    return model_.unscale(axis, corner_[axis] + share * extent_);
  }

  std::string figure(const std::string& drawing, const std::string& caption) const {
    std::string svg = fmt::format(
        "<figure><svg viewBox='{0} -4 {1} {1}' role=img><svg width={2} height={2}>{3}</svg><rect "
        "width={2} height={2} fill=none stroke='#999'/>",
        -margin, side + margin + 4, side, drawing);
    const std::vector<std::string> names = model_.feature_names();
    for (int axis = 0; axis < std::min<Index>(d_, 2); ++axis) {
      const auto label = [&](double share, double offset, const std::string& text) {
        svg +=
            axis == 0
                ? fmt::format("<text x={} y={} text-anchor=middle>{}</text>", share * side,
                              side + offset, text)
                : fmt::format(
                      "<text transform='translate({} {}) rotate(-90)' text-anchor=middle>{}</text>",
                      8 - offset, side - share * side, text);
      };
      label(0.5, 34, d_ > 2 ? fmt::format("principal axis {}", axis + 1) : escape(names[axis]));
      for (int tick = 1; tick < 10 && d_ <= 2; tick += 2)
        label(tick / 10.0, 15, fmt::format("{:.4g}", value(axis, tick / 10.0)));
    }
    return fmt::format("{}</svg><figcaption>{}</figcaption></figure>", svg, caption);
  }

 private:
  const Model& model_;
  Index d_;
  Axes axes_;
  Point corner_{};
  double extent_ = 1;
};

/// The predicted class over a grid, as one rectangle for each run within a line.
std::string draw_regions(const Classifier& classifier, const Canvas& canvas) {
  const Index d = classifier.model().feature_count();
  Matrix grid(region_cells * region_cells, d);
  for (Index i = 0; i < grid.rows(); ++i) {
    const std::array cell{i % region_cells, region_cells - 1 - i / region_cells};
    for (int j = 0; j < d; ++j)
      grid(i, j) = std::clamp(canvas.value(j, (static_cast<double>(cell[j]) + 0.5) / region_cells),
                              -1e308, 1e308);
  }
  const std::vector<Index> labels = classifier.predict_index(grid);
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

std::string risk_colour(double risk) {
  return fmt::format("hsl({:.0f},85%,{:.0f}%)", 55 - 75 * risk, 68 - 38 * risk);
}

struct DrawnBall {
  const Ball* ball;
  Index label;
};

/// Those with the most rows, the widest first so that none is hidden.
std::vector<DrawnBall> choose_balls(const Model& model) {
  std::vector<DrawnBall> balls;
  for (Index label = 0; label < model.class_count(); ++label) {
    for (const Ball& ball : model.trees[label].balls) balls.push_back({&ball, label});
  }
  std::ranges::stable_sort(balls, std::greater(),
                           [](const DrawnBall& drawn) { return drawn.ball->size; });
  balls.resize(std::min(std::ssize(balls), most_balls));
  std::ranges::stable_sort(balls, std::greater(),
                           [](const DrawnBall& drawn) { return drawn.ball->radius; });
  return balls;
}

}  // namespace

std::string draw_balls(const Classifier& classifier, const Matrix& features,
                       const std::vector<Index>& labels) {
  const Model& model = classifier.model();
  const Index step = ceil_div(features.rows(), most_rows), d = features.cols();
  const Matrix sample =
      scale_rows(model, {features.data(), ceil_div(features.rows(), step), d, step * d, 1});
  const Canvas canvas(model, sample);
  const std::vector<DrawnBall> balls = choose_balls(model);

  // In many dimensions a ball's shadow is far wider than its rows', and would hide everything.
  const double shrink = d > 3 ? sqrt(2 / static_cast<double>(d)) : 1;
  const double opacity = std::clamp(6 / sqrt(static_cast<double>(balls.size())), 0.3, 0.8);
  std::string by_class = d <= 2 ? draw_regions(classifier, canvas) : "",
              by_risk = fmt::format(
                  "<g id=risk fill-opacity={:.2f} stroke='#0004' stroke-width=.4>", opacity * 0.75);
  by_class += fmt::format("<g id=balls fill=none stroke-width=.7 stroke-opacity={:.2f}>", opacity);
  for (const auto& [ball, label] : balls) {
    const auto [x, y] = canvas.place(ball->center.data());
    const std::string circle = fmt::format("<circle cx={:.1f} cy={:.1f} r={:.1f}", x, y,
                                           std::max(1.5, canvas.length(ball->radius * shrink)));
    by_class += fmt::format("{} stroke='{}'/>", circle, class_colour(label));
    by_risk += fmt::format("{} fill='{}'><title>{}: {} rows, risk {:.2f}</title></circle>", circle,
                           risk_colour(ball->boundary_risk()), escape(model.classes[label]),
                           ball->size, ball->boundary_risk());
  }
  by_class += "</g><g id=rows fill-opacity=.75>";
  for (Index i = 0; i < sample.rows(); ++i) {
    const auto [x, y] = canvas.place(sample.row(i).data());
    by_class += fmt::format(
        "<circle cx={:.1f} cy={:.1f} r={} fill='{}'/>", x, y, sample.rows() > 1000 ? 1.3 : 2.2,
        labels[i * step] < model.class_count() ? class_colour(labels[i * step]) : "#888");
  }

  std::string classes = "<span class=legend>", risks = "<span class=legend>Boundary risk: ";
  for (Index label = 0; label < std::min(model.class_count(), most_classes); ++label)
    classes += "<span>" + class_badge(model, label) + "</span> ";
  for (const double risk : {0.0, 0.25, 0.5, 0.75, 1.0})
    risks += fmt::format("<span><i style='background:{}'></i>{}</span>", risk_colour(risk), risk);
  std::string note = d <= 2 ? "The background shows the predicted class."
                            : "The scaled features are projected on their first two principal "
                              "axes, so balls that overlap here may lie apart.";
  if (shrink < 1)
    note += fmt::format(
        " Radii are drawn at {:.2f} of their length, the share that falls in a typical plane.",
        shrink);
  if (model.refinement) {
    note += " The balls are drawn as they were grown, before refinement.";
    if (model.refinement->rank_share > 0) note += " The features are stretched by their ranks.";
  }
  if (step > 1) note += fmt::format(" One row in {} is shown.", step);
  if (model.ball_count() > most_balls)
    note += fmt::format(" The {} balls with the most rows are shown.", most_balls);
  return fmt::format(
      "<h2>The balls over the data</h2><div class=pair>{}{}</div><p class=note>{}</p>\n",
      canvas.figure(by_class + "</g>", classes + "</span>"),
      canvas.figure(by_risk + "</g>", risks + "</span>"), note);
}

}  // namespace mdlgbc::cli::report
