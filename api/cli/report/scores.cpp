// How well the model does: in plain words first, and further down in the field's own terms.
#include <fmt/core.h>

#include <array>
#include <numeric>

#include "api/cli/report/chart.hpp"
#include "api/cli/report/report.hpp"
#include "core/io/text.hpp"
#include "core/model/probabilities.hpp"

namespace mdlgbc::cli::report {
namespace {

constexpr Index calibration_bins = 10;

std::string confusion_matrix(const Findings& findings) {
  const Model& model = findings.model;
  // The last row and column gather the classes that are not shown, or that the model lacks.
  const Index shown = std::min(model.class_count(), most_classes);
  Matrix counts(shown + 1, shown + 1);
  Index side = shown;
  for (Index row = 0; row < findings.rows(); ++row) {
    const Index actual = std::min(findings.truth[row], shown),
                predicted = std::min(cheapest_class(findings.costs.row(row)), shown);
    ++counts(actual, predicted);
    side = std::max({side, actual + 1, predicted + 1});
  }
  const auto name = [&](Index label) {
    return label < shown ? escape(model.classes[label]) : "(others)";
  };
  std::string html =
      "<h3>Confusion matrix</h3><p class=note>True classes down, predictions across. The darker a "
      "cell, the more of its true class it holds.</p><div class=scroll><table "
      "id=confusion><tr><th>";
  for (Index label = 0; label < side; ++label) html += "<th>" + name(label);
  for (Index actual = 0; actual < side; ++actual) {
    html += "<tr><th>" + name(actual);
    const double total = std::accumulate(counts.row(actual).begin(), counts.row(actual).end(), 0.0);
    for (Index predicted = 0; predicted < side; ++predicted) {
      const double count = counts(actual, predicted);
      html += count == 0 ? "<td style='color:#bbb'>0"
                         : fmt::format("<td style='background:rgba(0,0,0,{:.2f})'>{:.0f}",
                                       0.06 + 0.3 * count / total, count);
    }
  }
  return html + "</table></div>\n";
}

/// Of two classes it shows the rarer one's probability, and of more the predicted one's.
std::string calibration_plot(const Findings& findings) {
  struct Bin {
    double rows = 0, predicted = 0, observed = 0;
  };
  const Model& model = findings.model;
  const bool is_binary = model.class_count() == 2;
  std::array<Bin, calibration_bins> bins{};
  for (Index row = 0; row < findings.rows(); ++row) {
    const Index label = is_binary ? rarer_class(model) : cheapest_class(findings.costs.row(row));
    const double probability = findings.probabilities(row, label);
    Bin& bin =
        bins.at(std::min(static_cast<Index>(probability * calibration_bins), calibration_bins - 1));
    bin = {bin.rows + 1, bin.predicted + probability,
           bin.observed + (findings.truth[row] == label ? 1 : 0)};
  }
  const std::string name =
      is_binary ? io::printable(model.classes[rarer_class(model)]) : "the predicted class";
  Chart chart{300,
              300,
              {-0.05, 1.05, "the model's probability of " + name},
              {-0.05, 1.05, "share of the rows that are " + name}};
  chart.across.tick_percents();
  chart.up.tick_percents();
  std::string svg = "<path d='M0 300L300 0' stroke='#999' stroke-dasharray='4 4'/>";
  for (const auto& [rows, predicted, observed] : bins) {
    if (rows == 0) continue;
    const auto [x, y] = chart.place(predicted / rows, observed / rows);
    svg += fmt::format(
        "<circle cx={:.1f} cy={:.1f} r={:.1f} fill='{}' fill-opacity=.8><title>{}: {} predicted, "
        "{} observed</title></circle>",
        x, y, 2 + 11 * sqrt(rows / static_cast<double>(findings.rows())),
        is_binary ? class_colour(rarer_class(model)) : "#444",
        io::counted(static_cast<Index>(rows), "row"), percent(predicted, rows),
        percent(observed, rows));
  }
  return fmt::format(
      "<figure id=calibration><h3>Calibration</h3>{}<figcaption>The rows are sorted into ten bands "
      "of probability, and a larger dot has more rows. Dots on the dashed line show probabilities "
      "that can be taken at their word.</figcaption></figure>",
      chart.svg(svg));
}

std::string score_table(const Findings& findings) {
  const bool is_binary = findings.model.class_count() == 2;
  const std::optional<double> auc = findings.scores.auc;
  double constant_loss = 0;
  const Recall counts(findings.data.labels, "");
  for (Index label = 0; label < std::ssize(counts.classes()); ++label) {
    const double share =
        static_cast<double>(counts.rows(label)) / static_cast<double>(findings.rows());
    constant_loss -= share * std::log(share);
  }
  return fmt::format(
      "<table id=further-scores><tr><th class=name>log loss<td>{:.4f}<td class=words>Minus the "
      "logarithm of the probability given to the true class, on average. Lower is better. Always "
      "answering with the classes' shares would score {:.4f}.<tr><th>AUC<td>{}<td class=words>The "
      "chance that a row of a class gets a higher probability of it than a row of another class "
      "does{}. Guessing scores 0.5, and 1 is perfect.<tr><th class=name>macro-F1<td>{:.4f}<td "
      "class=words>Precision and recall in one, with every class counting alike. 1 is "
      "perfect.</table>",
      findings.scores.log_loss, constant_loss, auc ? fmt::format("{:.4f}", *auc) : "–",
      is_binary ? "" : ", averaged over the classes", findings.scores.macro_f1);
}

}  // namespace

std::string list_scores(const Findings& findings) {
  const Model& model = findings.model;
  Recall recall(findings.data.labels, findings.data.label_name);
  recall.add(findings.scores, findings.model.classes, findings.data.labels);
  const double accuracy = findings.scores.accuracy, share = recall.majority_share();
  std::string html = fmt::format(
      "<section id=scores><h2>How well it does</h2><p>It is right on <strong>{}</strong> of these "
      "rows. Always answering the majority class, {}, would be right on "
      "{}.{}</p><table><tr><th>class<th>rows<th>right<th>",
      percent(accuracy), escape(recall.classes()[recall.majority()]), percent(share),
      accuracy > share || share == 1 ? ""
      : model.refinement
          ? " <strong>The model does not beat that.</strong>"
          : " <strong>The model does not beat that:</strong> try fitting with --refine.");
  const std::vector<Index> positions = match_classes(model.classes, Labels(recall.classes()));
  for (Index label = 0; label < std::min(std::ssize(positions), most_classes); ++label) {
    const Index known = positions[label];
    const bool is_known = known < model.class_count();
    html += fmt::format("<tr><th>{}<td>{}<td>{}{}",
                        is_known ? class_badge(model, known) : escape(recall.classes()[label]),
                        recall.rows(label), percent(recall.recall(label)),
                        bar(recall.recall(label), class_colour(known)));
  }
  return html +
         "</table><p class=note>If these are the rows that the model learned from, the scores "
         "flatter it.</p></section>\n";
}

std::string list_further_scores(const Findings& findings) {
  return fmt::format(
      "<h2>Further scores, on these rows</h2><div class=pair><section>{}{}</section>{}</div>\n",
      score_table(findings), confusion_matrix(findings), calibration_plot(findings));
}

}  // namespace mdlgbc::cli::report
