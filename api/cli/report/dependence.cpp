// Partial dependence: the mean probabilities when every row is given one value in a column.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "api/cli/listing.hpp"
#include "api/cli/report/chart.hpp"
#include "api/cli/report/report.hpp"
#include "core/base/take_rows.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::cli::report {
namespace {

using insight::Input;

constexpr Index most_columns = 8, most_averaged_rows = 200, most_values = 8, most_classes_drawn = 3;
/// A curve has so many even steps, and as many steps from quantile to quantile.
constexpr Index curve_steps = 10;

/// Numbers that the rows have. Where they have many, the outermost hundredths are left out.
std::vector<double> numbers_to_try(const Findings& findings, const Input& input,
                                   double& precision) {
  std::vector<double> values;
  for (Index row = 0; row < findings.rows(); ++row)
    values.push_back(findings.features(row, input.first));
  std::ranges::sort(values);
  std::set<double> tried(values.begin(), values.end());
  if (std::ssize(tried) <= 2 * curve_steps) return {tried.begin(), tried.end()};
  std::span<const double> inner = values;
  if (const std::size_t trim = values.size() / 100; values[trim] < values.rbegin()[trim])
    inner = inner.subspan(trim, values.size() - 2 * trim);
  precision = std::max(inner.back() / 200 - inner.front() / 200, input.is_whole ? 1.0 : 0.0);
  const double step = insight::last_place(*input.column, precision);
  tried.clear();
  for (Index k = 0; k <= curve_steps; ++k) {
    for (const double value :
         {inner[k * (inner.size() - 1) / curve_steps],
          std::lerp(inner.front(), inner.back(), static_cast<double>(k) / curve_steps)})
      tried.insert(std::isfinite(value / step) ? std::round(value / step) * step : value);
  }
  return {tried.begin(), tried.end()};
}

/// The codes of the commonest categories that the rows have. A learned gap is one, and so is none.
std::vector<double> categories_to_try(const Findings& findings, const Input& input) {
  const Index codes = input.coded->code_count();
  std::vector<double> counts(codes + 1), tried;
  for (Index row = 0; row < findings.rows(); ++row) {
    const Index code = input.coded->code_in(findings.features.row(row));
    ++counts[code == no_code ? codes : code];
  }
  for (const Index k : top_k(std::ssize(counts), most_values, [&](Index i) { return counts[i]; })) {
    if (counts[k] > 0) tried.push_back(static_cast<double>(k == codes ? no_code : k));
  }
  return tried;
}

class Dependence {
 public:
  Dependence(const Findings& findings, Input input, Matrix rows)
      : model_(findings.model), input_(std::move(input)) {
    values_ = input_.is_categorical() ? categories_to_try(findings, input_)
                                      : numbers_to_try(findings, input_, precision_);
    means_ = Matrix(model_.class_count(), std::ssize(values_));
    for (Index k = 0; k < means_.cols(); ++k) {
      for (Index row = 0; row < rows.rows(); ++row) set_value(values_[k], rows.row(row));
      const Matrix probabilities = findings.classifier.probabilities(rows);
      for (Index row = 0; row < rows.rows(); ++row) {
        for (Index label = 0; label < means_.rows(); ++label)
          means_(label, k) += probabilities(row, label) / static_cast<double>(rows.rows());
      }
    }
    const auto swing = [&](Index label) {
      return std::ranges::max(means_.row(label)) - std::ranges::min(means_.row(label));
    };
    labels_ = means_.rows() == 2 ? std::vector{rarer_class(model_)}
                                 : top_k(means_.rows(), most_classes_drawn, swing);
    std::ranges::sort(labels_);
  }

  double highest() const {
    double most = 0;
    for (const Index label : labels_) most = std::max(most, std::ranges::max(means_.row(label)));
    return most;
  }

  /// `top` is the probability at the top of a chart, or of a full bar.
  std::string html(double top) const {
    std::string legend;
    for (const Index label : labels_) legend += "<span>" + class_badge(model_, label) + "</span> ";
    return fmt::format("<div><h3>{}</h3><div class=legend>{}</div>{}</div>",
                       escape(input_.name, 30), legend,
                       input_.is_continuous() ? curves(top) : bars(top));
  }

 private:
  void set_value(double value, std::span<double> row) const {
    for (const Index j : input_.extras()) row[j] = 0;
    std::ranges::fill(input_.of(row), input_.is_categorical() ? 0 : value);
    if (!input_.is_categorical() || value < 0) return;
    const auto [feature, own] = input_.coded->feature_of(static_cast<Index>(value));
    row[feature] = own;
  }

  std::string value_in_words(Index k) const {
    const Column& column = *input_.column;
    if (!input_.is_categorical()) return insight::write_value(column, values_[k], precision_);
    const auto code = static_cast<Index>(values_[k]);
    if (code == no_code) return column.extra_feature_count() > 0 ? "unseen" : "missing/rare";
    return code == input_.coded->gap_code() ? "missing" : column.all_categories()[code];
  }

  std::string curves(double top) const {
    Chart chart{210, 120, Scale::around(values_), {-0.04 * top, 1.04 * top}};
    chart.across.tick_values(*input_.column);
    chart.up.tick_percents();
    std::string svg;
    for (const Index label : labels_) {
      std::string points, dots;
      for (Index k = 0; k < means_.cols(); ++k) {
        const auto [x, y] = chart.place(values_[k], means_(label, k));
        points += fmt::format("{:.1f},{:.1f} ", x, y);
        dots += fmt::format("<circle cx={:.1f} cy={:.1f} r=2><title>at {}, {}: {}</title></circle>",
                            x, y, escape(value_in_words(k)), escape(model_.classes[label]),
                            percent(means_(label, k)));
      }
      svg += fmt::format(
          "<g fill='{0}'><polyline fill=none stroke='{0}' stroke-width=1.5 points='{1}'/>{2}</g>",
          class_colour(label), points, dots);
    }
    return chart.svg(svg);
  }

  std::string bars(double top) const {
    std::string html = "<table>";
    for (Index k = 0; k < means_.cols(); ++k) {
      html += fmt::format("<tr><th title='{}'>{}", escape(value_in_words(k), 600),
                          escape(value_in_words(k), labels_.size() > 1 ? 10 : 22));
      for (const Index label : labels_)
        html += fmt::format("<td>{:.0f}%{}", 100 * means_(label, k),
                            bar(means_(label, k) / top, class_colour(label)));
    }
    return html + "</table>";
  }

  const Model& model_;
  Input input_;
  double precision_ = 0;  ///< To which the values are written.
  std::vector<double> values_;
  Matrix means_;               ///< The probabilities, by class and value.
  std::vector<Index> labels_;  ///< The classes that are drawn.
};

}  // namespace

std::string draw_dependence(const Findings& findings) {
  const Index step = ceil_div(findings.rows(), most_averaged_rows);
  std::vector<Index> sample;
  for (Index row = 0; row < findings.rows(); row += step) sample.push_back(row);
  std::vector<Dependence> all;
  double top = 0.01;
  const std::vector<Input> inputs = findings.top_inputs(most_columns);
  for (const Input& input : inputs)
    top = std::max(
        top, all.emplace_back(findings, input, take_rows(findings.features, sample)).highest());
  if (all.empty()) return "";
  std::string html =
      "<h2>How each column moves the probability</h2><p>This is the model's average probability "
      "when every row is given the value shown, and all else stays as it is. It shows what the "
      "model does, and not what causes what.</p><div id=curves>";
  for (const Dependence& one : all) html += one.html(top);
  html += "</div><p class=note>";
  if (step > 1) html += fmt::format("The averages are over one row in {}. ", step);
  if (findings.model.class_count() > most_classes_drawn)
    html +=
        fmt::format("Each column shows the {} classes that it moves most. ", most_classes_drawn);
  if (std::ranges::any_of(inputs, [](const Input& input) { return input.count >= most_values; }))
    html += fmt::format("Of many categories, the {} commonest are shown.", most_values);
  return html + "</p>\n";
}

}  // namespace mdlgbc::cli::report
