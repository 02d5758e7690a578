// Taking a row's class costs apart.
#pragma once

#include "core/model/mixture.hpp"
#include "mdlgbc/explanation.hpp"

namespace mdlgbc {

/// A row's costs and their parts, from sums over every ball. It leaves out the contributions.
Explanation explain(const Model& model, std::span<const double> scaled_row);

}  // namespace mdlgbc
