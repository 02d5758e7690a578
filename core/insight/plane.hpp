#pragma once

#include <array>

#include "core/insight/plot_axes.hpp"

namespace mdlgbc::insight {

/// The two axes that pictures of a model use. With one feature, the second has no weights above 0.
///
/// One or two features are their own axes. Of more, the pair of columns or mixed axes is taken in
/// which the specimens' neighbours are most often of their class, with a small bonus for columns.
std::array<Axis, 2> choose_plane(const Model& model, const std::vector<double>& importances);

}  // namespace mdlgbc::insight
