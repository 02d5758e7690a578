#pragma once

#include <array>

#include "core/insight/plot_axes.hpp"

namespace mdlgbc::insight {

/// The two axes that pictures of a model use. With one feature, the second has no weights above 0.
///
/// One or two features are their own axes. Of more, the candidates are the main columns and their
/// `mixed_axes`. The pair is taken in which the specimens' neighbours are most often of their
/// class, with a small bonus for columns. `scaled_rows` are to be drawn, and should not fall into
/// stripes.
std::array<Axis, 2> choose_plane(const Model& model, const std::vector<double>& importances,
                                 const Matrix& scaled_rows);

/// Where a row is drawn along each axis, given its number among the rows.
std::array<double, 2> place_row(const std::array<Axis, 2>& plane, std::span<const double> scaled,
                                Index number);

}  // namespace mdlgbc::insight
