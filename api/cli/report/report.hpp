// The report is static HTML and SVG, with no script and nothing fetched from elsewhere.
#pragma once

#include <string>
#include <string_view>

#include "api/cli/input.hpp"
#include "api/cli/recall.hpp"
#include "core/insight/description.hpp"

namespace mdlgbc::cli::report {

/// Lists and tables stop at this many classes.
inline constexpr Index most_classes = 40;

/// A name as HTML text, shortened if long.
std::string escape(std::string_view name, std::size_t most = 60);
std::string class_colour(Index label);
/// A class's colour and name.
std::string class_badge(const Model& model, Index label);

/// A table cell with a bar that fills this share of it.
std::string bar(double share, const std::string& colour);

/// What several parts of the page show.
struct Findings {
  std::vector<double> importances;
  std::vector<insight::MainBall> main_balls;
};

std::string list_scores(const Model& model, const Scores& scores, const Recall& recall);
std::string list_importances(const Model& model, const Findings& findings);
std::string list_main_balls(const Model& model, const Findings& findings);

/// Each column's learned curves and weight. Nothing for a model without members.
std::string draw_curves(const Model& model);

/// The balls over the rows, by class and by boundary risk. A row's label may be past the model's.
std::string draw_balls(const Classifier& classifier, const Matrix& features,
                       const std::vector<Index>& labels, const Findings& findings);

/// Each class's decisions, as a picture and as a list that unfolds.
std::string draw_trees(const Model& model);

/// An SVG file of the length at every cut, with the winner marked.
std::string draw_trace(const Trace& trace, const std::string& title);

}  // namespace mdlgbc::cli::report
