// One decision, term by term.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "api/cli/input.hpp"
#include "api/cli/listing.hpp"
#include "api/cli/progress_bar.hpp"
#include "api/cli/report/report.hpp"
#include "api/cli/summary.hpp"
#include "core/io/file.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::cli {
namespace {

Json to_json(const BallTrace& ball) {
  return {{"size", ball.size},
          {"length", ball.length},
          {"data", ball.data},
          {"intrusion", ball.intrusion},
          {"margin", ball.margin},
          {"prior", ball.prior},
          {"radius", ball.radius},
          {"boundary_risk", ball.boundary_risk},
          {"center_gap", ball.center_gap}};
}

Json to_json(const std::optional<CutTrace>& cut) {
  if (!cut) return nullptr;
  return {{"order", to_string(cut->order)}, {"cut", cut->first.size},
          {"length", cut->length},          {"partition", cut->partition},
          {"selection", cut->selection},    {"first", to_json(cut->first)},
          {"second", to_json(cut->second)}};
}

Json to_json(const Model& model, const Trace& trace) {
  Json orders = Json::array();
  for (const OrderTrace& order : trace.orders) {
    orders.push_back({{"order", to_string(order.order)},
                      {"direction", order.direction},
                      {"rows", order.rows},
                      {"first_cut", order.first_cut},
                      {"lengths", order.lengths}});
  }
  return {{"class", model.classes[trace.label]},
          {"depth", trace.depth},
          {"min_ball_size", trace.min_ball_size},
          {"rows", trace.rows},
          {"winner", decision_json(trace.decision)},
          {"L1", to_json(trace.single)},
          {"L2", to_json(trace.two_ball)},
          {"L3", to_json(trace.core_boundary)},
          {"orders", orders}};
}

void print_ball(std::string_view name, const BallTrace& ball) {
  fmt::print("{:<14} {:11.3f} = {:11.3f} {:9.3f} {:9.3f} {:6.3f}   {:7} {:7.4f} {:7.4f}\n", name,
             ball.length, ball.data, ball.intrusion, ball.margin, ball.prior, ball.size,
             ball.radius, ball.center_gap);
}

void print_cut(std::string_view name, const std::optional<CutTrace>& cut) {
  if (!cut) return fmt::print("{:<14} {:>11}\n", name, "none");
  fmt::print("{:<14} {:11.3f}\n", fmt::format("{} {}", name, to_string(cut->order)), cut->length);
  const bool sheds = cut->order == Order::boundary;
  print_ball(sheds ? "  core" : "  first", cut->first);
  print_ball(sheds ? "  boundary" : "  second", cut->second);
  fmt::print("  {:<12} {:11.3f}\n  {:<12} {:11.3f}\n", "partition", cut->partition, "selection",
             cut->selection);
}

void print_orders(const Model& model, const Trace& trace) {
  const std::vector<std::string> names = model.feature_names();
  fmt::print("\n{:<9} {:>8} {:>11}  {}\n", "order", "best cut", "length",
             "how the rows are sorted");
  for (const OrderTrace& order : trace.orders) {
    const auto best = std::ranges::min_element(order.lengths);
    std::string parts;
    for (const Index j : top_k(std::ssize(order.direction), 3,
                               [&](Index i) { return std::abs(order.direction[i]); })) {
      if (std::abs(order.direction[j]) >= 0.005)
        parts += fmt::format("{}{:+.2f} {}", parts.empty() ? ": " : ", ", order.direction[j],
                             io::printable(names[j], 20));
    }
    fmt::print("{:<9} {:8} {:11.3f}  {}{}\n", to_string(order.order),
               order.first_cut + (best - order.lengths.begin()), *best,
               insight::order_in_words(order.order), parts);
  }
}

const Decision& recorded_decision(const Model& model, Index label, Index decision) {
  return model.trees[label].decisions[decision - (2 * model.first_ball(label) - label)];
}

}  // namespace

ExitStatus run_trace(const Arguments& arguments) {
  if (!arguments.output.empty()) check_output(arguments);
  ProgressBar bar;
  const Classifier classifier = Classifier::load(arguments.model, bar.watch(arguments.options));
  const Model& model = classifier.model();
  const Examples data = load_data_for(model, arguments, true);
  const Trace trace =
      classifier.trace(data.features(model.columns), data.labels, arguments.decision);
  const std::string title = fmt::format("Decision {}: class {}, depth {}, {}", arguments.decision,
                                        io::printable(model.classes[trace.label]), trace.depth,
                                        decision_in_words(trace.decision));
  if (!arguments.output.empty()) io::write_file(arguments.output, report::draw_trace(trace, title));
  keep_messages_apart({arguments.output});
  if (arguments.json) {
    print_json(to_json(model, trace));
  } else {
    fmt::print("{}\n\n{:<14} {:>11} = {:>11} {:>9} {:>9} {:>6}   {:>7} {:>7} {:>7}\n", title, "",
               "nats", "data", "intrusion", "margin", "prior", "rows", "radius", "gap");
    print_ball("L1  whole", trace.single);
    print_cut("L2*", trace.two_ball);
    print_cut("L3*", trace.core_boundary);
    if (!trace.orders.empty()) print_orders(model, trace);
    fmt::print(
        "\nA child needs {}. A gap is from a ball's centre to the nearest row of another class.\n",
        io::counted(trace.min_ball_size, "row"));
  }
  if (trace.decision == recorded_decision(model, trace.label, arguments.decision)) return success;
  notice("the model holds another decision for this ball than the reference makes");
  return difference_found;
}

}  // namespace mdlgbc::cli
