#pragma once

#include <functional>
#include <optional>
#include <string>

#include "mdlgbc/labels.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::insight {

using LabelFunction = std::function<std::vector<Index>(MatrixView rows)>;

/// A warning, if the paper's model does hardly better on its own training rows than always
/// answering their commonest class. It ends by advising refinement, which the user asks for by
/// `refine_flag`. Only as many rows are predicted as it takes to tell, which is a few dozen for a
/// good model.
std::optional<std::string> warn_of_majority(const Model& model, const LabelFunction& predict,
                                            MatrixView features, const Labels& labels,
                                            std::string_view refine_flag);

}  // namespace mdlgbc::insight
