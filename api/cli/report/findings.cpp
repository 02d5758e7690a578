// What the report opens with: how well the model does, by which columns, and with which balls.
#include <fmt/core.h>

#include <utility>

#include "api/cli/listing.hpp"
#include "api/cli/report/report.hpp"
#include "core/insight/words.hpp"

namespace mdlgbc::cli::report {

std::string bar(double share, const std::string& colour) {
  return fmt::format("<td class=bar><b style='width:{:.1f}%;background:{}'></b>", 100 * share,
                     colour);
}

std::string list_scores(const Model& model, const Scores& scores, const Recall& recall) {
  const double share = recall.majority_share();
  std::string html = fmt::format(
      "<section id=scores><h2>How well it does</h2><p>It is right on <strong>{:.1f}%</strong> of "
      "the rows. Always "
      "answering the majority class, {}, would be right on "
      "{:.1f}%.{}</p><table><tr><th>class<th>rows<th>found<th>",
      100 * scores.accuracy, escape(recall.classes()[recall.majority()]), 100 * share,
      scores.accuracy > share || share == 1 ? ""
      : model.refinement
          ? " <strong>The model does not beat that.</strong>"
          : " <strong>The model does not beat that:</strong> try fitting with --refine.");
  const std::vector<Index> positions = match_classes(model.classes, Labels(recall.classes()));
  for (Index label = 0; label < std::min(std::ssize(positions), most_classes); ++label) {
    const Index known = positions[label];
    const bool is_known = known < model.class_count();
    html += fmt::format("<tr><th>{}<td>{}<td>{:.1f}%{}",
                        is_known ? class_badge(model, known) : escape(recall.classes()[label]),
                        recall.rows(label), 100 * recall.recall(label),
                        bar(recall.recall(label), class_colour(known)));
  }
  return html + fmt::format(
                    "</table><p class=note>“Found” is the recall: the share of a class's rows that "
                    "were predicted as it. "
                    "Macro-F1, in which every class counts alike, is {:.4f}. Scores on the rows "
                    "that a model was fitted on "
                    "flatter it.</p></section>\n",
                    scores.macro_f1);
}

std::string list_importances(const Model& model, const Findings& findings) {
  const std::vector<double>& shares = findings.importances;
  const std::vector<Index> columns =
      top_k(std::ssize(shares), 10, [&](Index i) { return shares[i]; });
  if (shares[columns[0]] == 0) return "";
  const std::vector<insight::Input> inputs = insight::inputs_of(model);
  const Index classes = model.class_count() <= 4 ? model.class_count() : 0;
  std::string html =
      "<section id=columns><h2>The columns that matter</h2><div "
      "class=scroll><table><tr><th>column<th>share<th>";
  for (Index label = 0; label < classes; ++label)
    html += "<th class='words name'>in " + class_badge(model, label);
  for (const Index column : columns) {
    if (shares[column] < 0.005 && column != columns[0]) break;
    html += fmt::format("<tr><th>{}<td>{:.0f}%{}", escape(model.column_name(column)),
                        100 * shares[column], bar(shares[column] / shares[columns[0]], "#789"));
    if (classes == 0) continue;
    for (const std::string& mark :
         insight::class_marks(model, *std::ranges::find(inputs, column, &insight::Input::position)))
      html += "<td class='words name'>" + escape(mark);
  }
  return html + fmt::format(
                    "</table></div><p class=note>Each column's share in telling a row's own class "
                    "from the others.{}{}</p></section>\n",
                    classes == 0 ? ""
                                 : " Beside it is each class's mean, or the category that marks it "
                                   "most and how many of its rows have that.",
                    classes > 0 && model.refinement
                        ? " Half of a refined model's scale is rank, so a few large values count "
                          "for little in that mean."
                        : "");
}

std::string list_main_balls(const Model& model, const Findings& findings) {
  std::string html = fmt::format(
      "<h2>The main balls</h2><p>A ball is a group of similar training rows of one class. A new "
      "row gets the class whose "
      "balls describe it best. Below each class as a whole are its largest, of {} in all.</p><div "
      "class=scroll><table id=main-balls><tr><th><th class=words>class<th>rows"
      "<th class=name>of its class<th>risk<th class=words>what sets it apart",
      model.ball_count());
  const insight::Describer describer(model);
  Index previous = -1;
  for (const auto& [label, position, tag, words] : findings.main_balls) {
    if (std::exchange(previous, label) != label && model.class_count() > 1) {
      html += fmt::format(
          "<tr class=whole><th>all<td class='words name'>{}<td>{}<td>100%<td><td class=words>{}",
          class_badge(model, label), model.trees[label].size(),
          escape(describer.describe_class(label), 600));
    }
    const Ball& ball = model.trees[label].balls[position];
    html += fmt::format(
        "<tr><th title='ball {}'>{}<td class='words name'>{}<td>{}<td>{:.1f}%<td>{:.2f}<td "
        "class=words>{}",
        model.first_ball(label) + position, tag, class_badge(model, label), ball.size,
        100 * static_cast<double>(ball.size) / static_cast<double>(model.trees[label].size()),
        ball.boundary_risk(), escape(words, 600));
  }
  return html +
         "</table></div><p class=note>A range holds most of a ball's rows, not all. Risk, from 0 "
         "to 1, is how near they lie to "
         "another class, for the ball's size.</p>\n";
}

}  // namespace mdlgbc::cli::report
