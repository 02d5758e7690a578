#include <fmt/core.h>

#include <algorithm>

#include "api/cli/listing.hpp"
#include "api/cli/refinement.hpp"
#include "api/cli/report/report.hpp"
#include "api/cli/summary.hpp"

namespace mdlgbc::cli::report {
namespace {

/// Of all classes together, so that the page stays within a few megabytes.
constexpr Index most_listed = 30000, most_drawn = 8000;
/// Browsers stop nesting elements at some hundreds.
constexpr Index most_depth = 120;

/// The least size at which balls are shown, for there to be about `most` of them.
Index least_size(const Model& model, Index most) {
  std::vector<Index> sizes;
  for (Index label = 0; label < std::min(model.class_count(), most_classes); ++label) {
    for (const Decision& decision : model.trees[label].decisions) sizes.push_back(decision.size);
  }
  if (std::ssize(sizes) <= most) return 0;
  std::nth_element(sizes.begin(), sizes.begin() + most, sizes.end(), std::greater());
  return sizes[most] + 1;
}

/// Each ball is a bar as wide as its rows, under its parent.
std::string draw_bars(const ClassTree& tree, const std::vector<TreeLink>& links, Index least) {
  constexpr double width = 1100;
  const Index levels = std::min(links.back().depth, most_depth) + 1;
  const double height = levels > 24 ? 6 : 16, unit = width / static_cast<double>(tree.size());
  std::vector<double> starts(links.size());
  std::string svg;
  double bottom = height;
  for (std::size_t node = 0; node < links.size() && links[node].depth < levels; ++node) {
    const Decision& decision = tree.decisions[node];
    if (!decision.is_stable()) {
      starts[links[node].first_child] = starts[node];
      starts[links[node].first_child + 1] = starts[node] + unit * static_cast<double>(decision.cut);
    }
    const double span = unit * static_cast<double>(decision.size),
                 y = height * static_cast<double>(links[node].depth);
    if (node > 0 && (span < 1.5 || decision.size < least)) continue;
    bottom = y + height;
    const std::string text = decision_in_words(decision);
    svg +=
        fmt::format("<rect class={} x={:.1f} y={} width={:.1f} height={}><title>{}</title></rect>",
                    to_string(decision.model()), starts[node], y, span, height, text);
    if (height > 10 && span > 6.2 * static_cast<double>(text.size()) + 6)
      svg += fmt::format("<text x={:.1f} y={}>{}</text>", starts[node] + 4, y + 12, text);
  }
  return fmt::format("<svg viewBox='0 0 {} {}' role=img>{}</svg>", width, bottom, svg);
}

std::string list_decisions(const ClassTree& tree, const std::vector<TreeLink>& links, Index least) {
  constexpr Index close = -1;
  std::string html;
  for (std::vector<Index> pending{0}; !pending.empty();) {
    const Index node = pending.back();
    pending.pop_back();
    if (node == close) {
      html += "</details>";
    } else if (const Decision& decision = tree.decisions[node]; decision.is_stable()) {
      html += "<p>" + decision_in_words(decision) + "</p>";
    } else if (decision.size < least || links[node].depth >= most_depth) {
      html += "<p>" + decision_in_words(decision) + " (its parts are in the model file)</p>";
    } else {
      html += "<details><summary>" + decision_in_words(decision) + "</summary>";
      pending.insert(pending.end(), {close, links[node].first_child + 1, links[node].first_child});
    }
  }
  return "<div class=scroll>" + html + "</div>";
}

std::string class_table(const Model& model) {
  std::string html =
      "<h2>How the balls grew</h2><p>The model is MDL-GBC, which covers the training rows with "
      "balls. Each class starts as one ball. A ball is cut wherever that gives a shorter code for "
      "its rows, measured in nats (1 nat is 1.44 bits). M1 counts the balls that stayed whole, M2 "
      "those cut in two along a direction, and M3 those that shed their boundary. Depth is the "
      "longest chain of cuts.</p>";
  html += fmt::format("<p id=refinement>{} {}</p>",
                      model.refinement ? describe_settings(*model.refinement) : "",
                      describe_variant(model));
  html +=
      "<table id=classes><tr><th>class<th>rows<th>balls<th>depth<th>M1<th>M2<th>M3<th>nats saved";
  for (Index label = 0; label < std::min(model.class_count(), most_classes); ++label) {
    const ClassTree& tree = model.trees[label];
    const ClassSummary summary(tree);
    html += fmt::format("<tr><th>{}<td>{}<td>{}<td>{}<td>{}<td>{}<td>{}<td>{:.1f}",
                        class_badge(model, label), tree.size(), tree.balls.size(), summary.depth,
                        summary.wins[0], summary.wins[1], summary.wins[2], summary.saved);
  }
  return html + "</table>\n";
}

}  // namespace

std::string draw_trees(const Model& model) {
  std::string html =
      class_table(model) +
      "<h2>Decisions</h2><p class='note legend'><span><i class=M1></i>M1 stays whole</span> "
      "<span><i class=M2></i>M2 splits along a direction</span> <span><i class=M3></i>M3 sheds its "
      "boundary</span> Each bar is a ball, as wide as its rows; the thinnest are left out. Savings "
      "are in nats. The lists unfold.</p><p class=note id=orders>“By” says how the rows were "
      "sorted before the cut.";
  for (const Order order : {Order::pca, Order::neg, Order::sb, Order::var, Order::boundary})
    html +=
        fmt::format(" <strong>{}</strong>: {}.", to_string(order), insight::order_in_words(order));
  html += "</p>";
  const Index least_drawn = least_size(model, most_drawn),
              least_listed = least_size(model, most_listed);
  for (Index label = 0; label < std::min(model.class_count(), most_classes); ++label) {
    const ClassTree& tree = model.trees[label];
    const std::vector<TreeLink> links = tree.links();
    html +=
        fmt::format("<section><h3>{}</h3>{}{}</section>\n", class_badge(model, label),
                    draw_bars(tree, links, least_drawn), list_decisions(tree, links, least_listed));
  }
  return html;
}

}  // namespace mdlgbc::cli::report
