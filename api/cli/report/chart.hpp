// A plot's frame in SVG: a window on the plane, with round ticks and titles.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "mdlgbc/model.hpp"

namespace mdlgbc::cli::report {

struct Tick {
  double place;  ///< In the units of the window.
  std::string text;
};

struct Scale {
  double low = 0, high = 1;
  std::string title = {};
  std::vector<Tick> ticks = {};

  /// From the least to the greatest of the values, with some room round them.
  static Scale around(const std::vector<double>& values);
  /// Sets round ticks that show the window's own units.
  void tick_plainly();
  /// The same, for a window on shares.
  void tick_percents();
  /// The same, written as the column writes its values.
  void tick_values(const Column& column);
};

struct Chart {
  double width, height;
  Scale across, up;

  /// SVG's coordinates, held near the frame.
  std::array<double, 2> place(double x, double y) const;
  double x_length(double length) const { return length / (across.high - across.low) * width; }
  double y_length(double length) const { return length / (up.high - up.low) * height; }
  /// An <svg> element: `drawing`, cut to the frame, then the axes, then `extras`, which may use
  /// `head_room` above the frame.
  std::string svg(const std::string& drawing, const std::string& extras = "",
                  double head_room = 12) const;
};

}  // namespace mdlgbc::cli::report
