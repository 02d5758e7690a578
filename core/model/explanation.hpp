// Taking a row's class costs apart.
#pragma once

#include "core/model/mixture.hpp"
#include "mdlgbc/explanation.hpp"

namespace mdlgbc {

/// One row after an embedding's curves, and after its map too.
struct EmbeddedRow {
  std::span<const double> curved, mapped;
};

/// The part of a ball's E_g that depends on the row, split over the embedding's curves. `ball` is a
/// position in the mixture.
std::vector<double> deviation_energies(const Embedding& embedding, const Mixture& mixture,
                                       const EmbeddedRow& row, Index label, Index ball);

/// A row's costs and their parts, from sums over every ball.
Explanation explain(const Model& model, std::span<const double> scaled_row);

}  // namespace mdlgbc
