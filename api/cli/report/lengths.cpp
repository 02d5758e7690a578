// The length at every cut of one decision.
#include <fmt/core.h>

#include <algorithm>

#include "api/cli/report/chart.hpp"
#include "api/cli/report/report.hpp"
#include "api/cli/summary.hpp"

namespace mdlgbc::cli::report {

std::string draw_trace(const Trace& trace, const std::string& title) {
  std::vector<double> lengths{trace.single.length};
  for (const OrderTrace& order : trace.orders)
    lengths.insert(lengths.end(), order.lengths.begin(), order.lengths.end());
  Chart chart{720,
              400,
              {0, static_cast<double>(trace.single.size), "rows in the first child"},
              Scale::around(lengths)};
  chart.up.title = "description length, nats";
  chart.across.tick_plainly();
  chart.up.tick_plainly();

  const double whole = chart.place(0, trace.single.length)[1];
  std::string
      drawing = fmt::format(
          R"(<path d="M0 {:.1f}h{}" stroke="#555" stroke-dasharray="5 4"/><text x="6" y="{:.1f}">L1: stays whole</text>)",
          whole, chart.width, whole - 5),
      legend = fmt::format(R"(<text y="-66" font-size="14" font-weight="bold">{}</text>)",
                           escape(title, 110));
  int shown = 0;
  for (const OrderTrace& order : trace.orders) {
    const std::string colour = class_colour(static_cast<int>(order.order));
    drawing += fmt::format(
        R"(<polyline fill="none" stroke="{}" stroke-width="1.6" stroke-linecap="round" points=")",
        colour);
    for (Index i = 0; i < std::ssize(order.lengths); ++i) {
      const auto [x, y] = chart.place(static_cast<double>(order.first_cut + i), order.lengths[i]);
      drawing += fmt::format("{:.1f},{:.1f} ", x, y);
      if (i == 0) drawing += fmt::format("{:.1f},{:.1f} ", x, y);  // A lone cut shows as a dot.
    }
    drawing += R"("/>)";
    legend += fmt::format(R"(<text x="{}" y="{}" fill="{}">{}: {}</text>)", shown % 2 * 360,
                          -44 + shown / 2 * 17, colour, to_string(order.order),
                          insight::order_in_words(order.order));
    ++shown;
  }
  const Decision& winner = trace.decision;
  const auto [x, y] = chart.place(
      winner.is_stable() ? chart.across.high / 2 : static_cast<double>(winner.cut), winner.length);
  drawing += fmt::format(
      R"(<circle id="winner" cx="{:.1f}" cy="{:.1f}" r="6" fill="none" stroke="#000" stroke-width="2"/><text x="{:.1f}" y="{:.1f}" text-anchor="middle">winner</text>)",
      x, y, std::clamp(x, 24.0, chart.width - 24), y + 19);
  return chart.svg(drawing, legend, 86) + '\n';
}

}  // namespace mdlgbc::cli::report
