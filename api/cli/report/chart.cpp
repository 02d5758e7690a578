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

/// The upright axis is the level one, turned, with its texts on the other side. A text may reach
/// `room` past the axis's end.
std::string draw_axis(const Scale& scale, bool is_up, double length, double bottom, double room) {
  // Short texts on the upright axis are turned back, to stand level.
  const bool stands_level = is_up && std::ranges::all_of(scale.ticks, [](const Tick& tick) {
                              return tick.text.size() <= 4;
                            });
  const auto half = [&](const Tick& tick) {
    return stands_level ? 6 : 3.7 * static_cast<double>(tick.text.size());
  };
  std::vector<Tick> ticks;
  for (Tick tick : scale.ticks) {
    tick.place = (tick.place - scale.low) / (scale.high - scale.low) * length;
    const bool is_new = ticks.empty() || ticks.back().text != tick.text;
    if (is_new && tick.place >= 0 && tick.place <= length + std::min(room - half(tick), 0.0))
      ticks.push_back(tick);
  }
  const auto overlap = [&](const Tick& one, const Tick& next) {
    return one.place + half(one) + 4 > next.place - half(next);
  };
  while (std::ranges::adjacent_find(ticks, overlap) != ticks.end()) {
    for (std::size_t k = 1; 2 * k < ticks.size(); ++k) ticks[k] = ticks[2 * k];
    ticks.resize((ticks.size() + 1) / 2);
  }

  std::string svg =
      fmt::format(R"svg(<g transform="translate(0 {}) rotate({})" text-anchor="middle">)svg",
                  bottom, is_up ? -90 : 0);
  for (const auto& [at, text] : ticks) {
    const std::string turn = fmt::format(
        R"svg( transform="rotate(90 {:.1f} -8) translate(1 4)" text-anchor="end")svg", at);
    svg += fmt::format(
        R"(<path d="M{0:.1f} 0v{1}" stroke="#999"/><g{4}><text x="{0:.1f}" y="{2}">{3}</text></g>)",
        at, is_up ? -4 : 4, is_up ? -8 : 17, escape(text), stands_level ? turn : "");
  }
  if (scale.title.empty()) return svg + "</g>";
  return svg + fmt::format(
                   R"svg(<g transform="translate(0 {})"><text x="{}" y="{}">{}</text></g></g>)svg",
                   is_up ? -16 : 0, length / 2, is_up ? -28 : 36, escape(scale.title, 90));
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
  constexpr double margin = 44, left_margin = 58, right_margin = 16;
  std::string text = fmt::format(
      R"svg(<svg xmlns="http://www.w3.org/2000/svg" viewBox="{0} {1} {2} {3}" role="img" font-family="sans-serif" font-size="12">)svg"
      R"svg(<rect x="{0}" y="{1}" width="{2}" height="{3}" fill="#fff"/><svg width="{4}" height="{5}">{6}</svg>)svg",
      -left_margin, -head_room, width + left_margin + right_margin, height + margin + head_room,
      width, height, drawing);
  text += fmt::format(R"(<rect width="{}" height="{}" fill="none" stroke="#999"/>)", width, height);
  text += draw_axis(across, false, width, height, right_margin) +
          draw_axis(up, true, height, height, head_room);
  return text + extras + "</svg>";
}

}  // namespace mdlgbc::cli::report
