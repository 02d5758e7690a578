#include "api/cli/report/chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "api/cli/report/report.hpp"

namespace mdlgbc::cli::report {

std::vector<double> round_values(double low, double high) {
  const double rough = (high - low) / 5;
  if (!std::isnormal(rough) || rough < 1e-14 * std::abs(low)) return {};
  const double power = std::pow(10.0, std::floor(std::log10(rough))), lead = rough / power,
               step = power * (lead < 1.5   ? 1
                               : lead < 3.2 ? 2
                               : lead < 7   ? 5
                                            : 10),
               first = std::ceil(low / step);
  std::vector<double> values;
  for (int i = 0; i < 12 && (first + i) * step <= high; ++i)
    values.push_back((first + i) * step + 0.0);
  return values;
}

Scale Scale::around(const std::vector<double>& values) {
  const auto [least, most] = std::ranges::minmax(values);
  const double room = most > least ? 0.07 * (most - least) : 0.5 + 1e-6 * std::abs(most);
  return {least - room, most + room};
}

void Scale::tick_plainly() {
  for (const double value : round_values(low, high))
    ticks.push_back({value, fmt::format("{:.8g}", value)});
}

std::array<double, 2> Chart::place(double x, double y) const {
  return {std::clamp(x_length(x - across.low), -width, 2 * width),
          height - std::clamp(y_length(y - up.low), -height, 2 * height)};
}

std::string Chart::svg(const std::string& drawing, const std::string& extras,
                       double head_room) const {
  constexpr double margin = 44;
  std::string text = fmt::format(
      R"svg(<svg xmlns="http://www.w3.org/2000/svg" viewBox="{0} {1} {2} {3}" role="img" font-family="sans-serif" font-size="12">)svg"
      R"svg(<rect x="{0}" y="{1}" width="{2}" height="{3}" fill="#fff"/><svg width="{4}" height="{5}">{6}</svg>)svg",
      -margin, -head_room, width + margin + 16, height + margin + head_room, width, height,
      drawing);
  text += fmt::format(R"(<rect width="{}" height="{}" fill="none" stroke="#999"/>)", width, height);
  for (const Scale* scale : {&across, &up}) {
    const bool is_up = scale == &up;
    const double length = is_up ? height : width;
    // The upright axis is the level one, turned, with its texts on the other side.
    text += fmt::format(R"svg(<g transform="translate(0 {}) rotate({})" text-anchor="middle">)svg",
                        height, is_up ? -90 : 0);
    double free_from = -margin;
    for (const Tick& tick : scale->ticks) {
      const double at = (tick.place - scale->low) / (scale->high - scale->low) * length,
                   half = 3.6 * static_cast<double>(tick.text.size());
      if (at < 0 || at > length || at - half < free_from) continue;
      free_from = at + half + 4;
      text += fmt::format(
          R"(<path d="M{0:.1f} 0v{1}" stroke="#999"/><text x="{0:.1f}" y="{2}">{3}</text>)", at,
          is_up ? -4 : 4, is_up ? -8 : 17, escape(tick.text));
    }
    text += fmt::format(R"(<text x="{}" y="{}">{}</text></g>)", length / 2, is_up ? -28 : 36,
                        escape(scale->title, 90));
  }
  return text + extras + "</svg>";
}

}  // namespace mdlgbc::cli::report
