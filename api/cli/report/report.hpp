// The report is static HTML and SVG, with no script and nothing fetched from elsewhere.
#pragma once

#include <string>
#include <string_view>

#include "api/cli/input.hpp"
#include "api/cli/recall.hpp"
#include "core/insight/rules.hpp"
#include "core/insight/words.hpp"

namespace mdlgbc::cli::report {

/// Lists and tables stop at this many classes.
inline constexpr Index most_classes = 40;

/// A name as HTML text, shortened if long.
std::string escape(std::string_view name, std::size_t most = 60);
/// A colour always stands for a class. All else on the page is grey.
using insight::class_colour;
/// A class's colour and name.
std::string class_badge(const Model& model, Index label);

/// Of a model's two classes, the one with fewer training rows, or else the second.
inline Index rarer_class(const Model& model) {
  return model.trees[0].size() < model.trees[1].size() ? 0 : 1;
}

/// A table cell with a bar that fills this share of it.
std::string bar(double share, const std::string& colour);
/// Such as "12.5%", or a dash where the whole is 0.
std::string percent(double part, double whole = 1);

/// The model and the labelled rows that the page is about.
struct Findings {
  Findings(const Classifier& fitted, const tables::Loaded& table);

  Index rows() const { return features.rows(); }
  /// The up to `most` columns with half a percent of the importance or more, greatest first.
  std::vector<insight::Input> top_inputs(Index most) const;

  const Classifier& classifier;
  const Model& model;
  const Matrix& values;  ///< By row and column, with NaN for a gap.
  Examples data;
  Matrix features;
  std::vector<Index> truth;  ///< Each row's class, which may be past the model's.
  Matrix costs, probabilities;
  Scores scores;
  std::vector<double> importances;
  std::vector<insight::MainGroup> groups;
};

// The page's parts, in their order.
std::string list_scores(const Findings& findings);
std::string list_importances(const Findings& findings);
std::string list_groups(const Findings& findings);
/// The partial dependence of the probabilities on each important column.
std::string draw_dependence(const Findings& findings);
/// The balls over the rows, by class and by boundary risk.
std::string draw_balls(const Findings& findings);
/// Log loss, AUC and macro-F1, with a calibration plot and the confusion matrix.
std::string list_further_scores(const Findings& findings);
/// How each class's balls grew, as a table, a picture and a list that unfolds.
std::string draw_trees(const Model& model);

/// An SVG file of the length at every cut, with the winner marked.
std::string draw_trace(const Trace& trace, const std::string& title);

}  // namespace mdlgbc::cli::report
