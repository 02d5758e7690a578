#include "api/cli/report/chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "api/cli/report/report.hpp"

namespace mdlgbc::cli::report {
namespace {

/// About five multiples of 1, 2 or 5 times a power of ten, from `low` to `high`.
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

/// The values that ticks mark on a column's axis: for dates that span years, New Year's Days.
std::vector<double> values_to_tick(const Column& column, double low, double high) {
  using namespace std::chrono;
  constexpr double year_days = 365.2425;
  if (column.notation.kind != Notation::Kind::date || high - low < 4 * year_days ||
      std::max(-low, high) > 3e6)
    return round_values(low, high);
  std::vector<double> values = round_values(1970 + low / year_days, 1970 + high / year_days);
  for (double& value : values)
    value = static_cast<double>(
        sys_days(year(static_cast<int>(std::lround(value))) / 1 / 1).time_since_epoch().count());
  return values;
}

}  // namespace

Scale Scale::around(const std::vector<double>& values) {
  const auto [least, most] = std::ranges::minmax(values);
  const double room = most > least ? 0.07 * (most - least) : 0.5 + 1e-6 * std::abs(most);
  return {least - room, most + room};
}

void Scale::tick_plainly() {
  for (const double value : round_values(low, high))
    ticks.push_back({value, fmt::format("{:.8g}", value)});
}

void Scale::tick_percents() {
  for (const double value : round_values(low, high))
    ticks.push_back({value, fmt::format("{:.8g}%", 100 * value)});
}

void Scale::tick_values(const Column& column) {
  for (const double value : values_to_tick(column, low, high))
    ticks.push_back({value, insight::write_value(column, value, (high - low) / 20)});
}

std::array<double, 2> Chart::place(double x, double y) const {
  return {std::clamp(x_length(x - across.low), -width, 2 * width),
          height - std::clamp(y_length(y - up.low), -height, 2 * height)};
}

std::string Chart::svg(const std::string& drawing, const std::string& extras,
                       double head_room) const {
  constexpr double margin = 44, right_margin = 16;
  std::string text = fmt::format(
      R"svg(<svg xmlns="http://www.w3.org/2000/svg" viewBox="{0} {1} {2} {3}" role="img" font-family="sans-serif" font-size="12">)svg"
      R"svg(<rect x="{0}" y="{1}" width="{2}" height="{3}" fill="#fff"/><svg width="{4}" height="{5}">{6}</svg>)svg",
      -margin, -head_room, width + margin + right_margin, height + margin + head_room, width,
      height, drawing);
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
      const bool would_be_cut = at + half > length + (is_up ? head_room : right_margin);
      if (at < 0 || at > length || at - half < free_from || would_be_cut) continue;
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
