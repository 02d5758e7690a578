// What the model goes by: the columns that matter, and the main groups of rows.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "api/cli/listing.hpp"
#include "api/cli/report/report.hpp"

namespace mdlgbc::cli::report {
namespace {

/// By class and feature, the mean over the report's rows. A missing number is left out.
Matrix class_means(const Findings& findings, const insight::Input& input) {
  Matrix means(findings.model.class_count(), findings.model.feature_count());
  std::vector<double> counts(means.rows());
  for (Index row = 0; row < findings.rows(); ++row) {
    const Index label = findings.truth[row];
    if (label >= means.rows()) continue;
    if (!input.is_categorical() && std::isnan(findings.values(row, input.position))) continue;
    ++counts[label];
    for (Index j = input.first; j < input.first + input.count; ++j)
      means(label, j) = std::lerp(means(label, j), findings.features(row, j), 1 / counts[label]);
  }
  for (Index label = 0; label < means.rows(); ++label) {
    if (counts[label] == 0) std::ranges::fill(input.of(means.row(label)), NAN);
  }
  return means;
}

/// A class's mean, or the category that it has most more of than other classes, with its share.
std::string class_mark(const insight::Input& input, const Matrix& means, Index label) {
  if (std::isnan(means(label, input.first))) return "–";
  if (!input.is_categorical()) return insight::mean_in_words(input, means.row(label));
  const auto excess = [&](Index category) {
    double sum = 0;
    for (Index other = 0; other < means.rows(); ++other) {
      const double more =
          means(label, input.first + category) - means(other, input.first + category);
      if (!std::isnan(more)) sum += more;
    }
    return sum;
  };
  const Index category = top_k(input.count, 1, excess)[0];
  return insight::with_share(input.column->categories[category],
                             means(label, input.first + category));
}

}  // namespace

std::string list_importances(const Findings& findings) {
  const Model& model = findings.model;
  const std::vector<insight::Input> inputs = findings.top_inputs(10);
  if (inputs.empty()) return "";
  const Index classes = model.class_count() <= 4 ? model.class_count() : 0;
  std::string html =
      "<section id=columns><h2>The columns that matter</h2><div "
      "class=scroll><table><tr><th>column<th>share<th>";
  for (Index label = 0; label < classes; ++label)
    html += "<th class='words name'>in " + class_badge(model, label);
  for (const insight::Input& input : inputs) {
    const double share = findings.importances[input.position];
    html += fmt::format("<tr><th>{}<td>{:.0f}%{}", escape(input.name), 100 * share,
                        bar(share / findings.importances[inputs[0].position], "#777"));
    const Matrix means = classes > 0 ? class_means(findings, input) : Matrix();
    for (Index label = 0; label < classes; ++label)
      html += "<td class='words name'>" + escape(class_mark(input, means, label));
  }
  return html + fmt::format(
                    "</table></div><p class=note>{}{}</p></section>\n", describe_importances(model),
                    classes == 0
                        ? ""
                        : " Beside it is each class's average in these rows, or the category that "
                          "marks the class most and how many of its rows have that.");
}

std::string list_groups(const Findings& findings) {
  const Model& model = findings.model;
  std::string html =
      "<h2>The main groups</h2><p>These short rules say most about what the model predicts. It "
      "does not predict by them, but it gives each rule's class more often to the rows that fit it "
      "than to others. The figures show how far each holds on this page's rows.</p><div "
      "class=scroll><table id=main-groups><tr><th><th class=words>class<th "
      "class=words>rule<th>rows "
      "that fit it<th>their mean probability<th>of those, in the class<th>of all rows, in the "
      "class<th>of the class, fit it";
  for (const auto& [label, tag, group, rule] : findings.groups) {
    double fitting = 0, in_class = 0, both = 0, expected = 0;
    for (Index row = 0; row < findings.rows(); ++row) {
      const double fits = rule.holds(findings.features.row(row)) ? 1 : 0,
                   is_own = findings.truth[row] == label ? 1 : 0;
      fitting += fits;
      in_class += is_own;
      both += fits * is_own;
      expected += fits * findings.probabilities(row, label);
    }
    html += fmt::format(
        "<tr><th>{}<td class='words name'>{}<td class=words>{}<td>{:.0f}<td>{}<td>{}<td>{}<td>{}",
        tag, class_badge(model, label), escape(rule.words(false), 600), fitting,
        percent(expected, fitting), percent(both, fitting),
        percent(in_class, static_cast<double>(findings.rows())), percent(both, in_class));
  }
  return html +
         "</table></div><p class=note>A row may fit several rules. In a range, a missing number "
         "counts as the training rows' median.</p>\n";
}

}  // namespace mdlgbc::cli::report
