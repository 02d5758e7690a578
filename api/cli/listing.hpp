// What inspect and explain both print.
#pragma once

#include <string>
#include <vector>

#include "api/cli/console.hpp"
#include "core/base/top_k.hpp"
#include "core/columns/encoding.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::cli {

/// The width of a column of a table that holds these names.
std::size_t widest(const std::vector<std::string>& names);

/// `position` counts within the class.
Json ball_json(const Model& model, Index label, Index position);

/// What the importances mean for this model, as a sentence or two.
std::string describe_importances(const Model& model);

/// How the model departs from the paper's, as a sentence; empty where it does not.
std::string describe_variant(const Model& model);

}  // namespace mdlgbc::cli
