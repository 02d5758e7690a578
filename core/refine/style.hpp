// The settings that differ between short and long training. The defaults are those of short
// training.
#pragma once

namespace mdlgbc::refine {

struct Style {
  /// Factors on the learning rate of: a ball's own parameters; the curves; the map; and what else
  /// many balls share.
  float own_rate = 1, curve_rate = 1, map_rate = 1, shared_rate = 1;
  /// The deviation of the noise on the rows, as a share of a usual ball's.
  double noise = 0.25;
  /// How far a bump of 1 moves a knot at least, as a share of a usual ball's radius.
  double least_bump = 0;
  /// Smaller gradients are rounded at random to this or to 0. A row's gradients add up to twice its
  /// error, so at most about 2 / `min_gradient` of them are left.
  float min_gradient = 0x1p-9F;
  /// Whether the map has more axes than features. A ball can then be narrow in several oblique
  /// directions, which no rotation of the features would give it.
  bool has_wide_map = false;
};

/// Over many steps the batches' chance errors add up, above all in what many balls share. So the
/// rates are lower. A large table also needs less noise, and can show that single values matter.
inline constexpr Style long_style{.own_rate = 0.6F,
                                  .curve_rate = 0.35F,
                                  .map_rate = 0.2F,
                                  .shared_rate = 0.2F,
                                  .noise = 0.1,
                                  .least_bump = 0.4,
                                  .min_gradient = 0x1p-5F};

/// A wide map starts from random axes and has far to go. It finds its way only if the curves hold
/// nearly still, and if noise smooths the loss.
inline constexpr Style wide_style = [] {
  Style style = long_style;
  style.curve_rate = 0.05F;
  style.map_rate = 1;
  style.noise = Style().noise;
  style.has_wide_map = true;
  return style;
}();

}  // namespace mdlgbc::refine
