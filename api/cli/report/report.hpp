// The report is static HTML and SVG, with no script and nothing fetched from elsewhere.
#pragma once

#include <string>
#include <string_view>

#include "api/cli/input.hpp"

namespace mdlgbc::cli::report {

/// Lists and tables stop at this many classes.
inline constexpr Index most_classes = 40;

/// A name as HTML text, shortened if long.
std::string escape(std::string_view name);
std::string class_colour(Index label);
/// A class's colour and name.
std::string class_badge(const Model& model, Index label);

/// The balls over the rows, by class and by boundary risk. A row's label may be past the model's.
std::string draw_balls(const Classifier& classifier, const Matrix& features,
                       const std::vector<Index>& labels);

/// Each class's decisions, as a picture and as a list that unfolds.
std::string draw_trees(const Model& model);

}  // namespace mdlgbc::cli::report
