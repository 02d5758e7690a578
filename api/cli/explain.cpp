// Why one row gets its label, or every row.
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "api/cli/input.hpp"
#include "api/cli/listing.hpp"
#include "api/cli/progress_bar.hpp"
#include "core/insight/column_lines.hpp"
#include "core/insight/description.hpp"
#include "core/insight/words.hpp"
#include "core/io/text.hpp"
#include "core/model/ensemble.hpp"
#include "core/model/probabilities.hpp"

namespace mdlgbc::cli {
namespace {

using insight::ColumnLine;
using io::printable;

double probability_of(const Explanation& explanation, Index label) {
  Matrix costs(1, std::ssize(explanation.classes));
  std::ranges::transform(explanation.classes, costs.data(), &ClassExplanation::cost);
  return softmax(std::move(costs))(0, label);
}

Json to_json(const Model& model, const Explanation& explanation, std::span<const double> row,
             const std::vector<ColumnLine>& lines) {
  Json classes = Json::array(), features = Json::array();
  for (Index label = 0; label < model.class_count(); ++label) {
    const ClassExplanation& part = explanation.classes[label];
    Json balls = Json::array();
    for (const BallShare& share : part.balls) {
      balls.push_back({{"ball", share.ball},
                       {"share", share.share},
                       {"weight", share.weight},
                       {"gaussian", share.gaussian},
                       {"boundary", share.boundary},
                       {"outside", share.outside}});
      balls.back().update(ball_json(model, label, share.ball));
    }
    classes.push_back({{"label", model.classes[label]},
                       {"cost", part.cost},
                       {"probability", probability_of(explanation, label)},
                       {"parts",
                        {{"prior", part.prior},
                         {"weight", part.weight},
                         {"gaussian", part.gaussian},
                         {"boundary", part.boundary},
                         {"outside", part.outside},
                         {"sharing", part.sharing}}},
                       {"repeats", part.repeats},
                       {"feature_energy", part.feature_energy},
                       {"center", part.center},
                       {"balls", balls}});
  }
  const std::vector<double> separation = explanation.separation();
  for (const std::string& name : model.feature_names())
    features.push_back({{"name", name},
                        {"value", row[features.size()]},
                        {"separation", separation[features.size()]}});
  Json columns = Json::array();
  for (const ColumnLine& line : lines)
    columns.push_back({{"name", line.name},
                       {"value", line.value},
                       {"missing", line.is_missing},
                       {"contribution", line.contribution},
                       {"separation", line.separation},
                       {"by_value", line.by_value}});
  return {{"prediction", model.classes[explanation.winner]},
          {"runner_up", model.classes[explanation.runner_up]},
          {"baseline", explanation.baseline},
          {"toward", explanation.toward < 0 ? Json() : Json(model.classes[explanation.toward])},
          {"novelty", explanation.novelty},
          {"strangest_column", model.column_name(explanation.strangest_column)},
          {"is_far_out", explanation.is_far_out},
          {"has_means", model.knows_means()},
          {"classes", classes},
          {"features", features},
          {"columns", columns}};
}

void print_costs(const Model& model, const Explanation& explanation) {
  const std::size_t width = widest(model.classes);
  fmt::print("\nEach class's cost, which is the row's code length in nats. The least wins.\n");
  fmt::print("{:<{}} {:>10} = {:>7} {:>7} {:>10} {:>8} {:>7} {:>7}\n", "class", width, "cost",
             "prior", "weight", "gaussian", "boundary", "outside", "sharing");
  for (const Index label :
       top_k(model.class_count(), 30, [&](Index c) { return -explanation.classes[c].cost; })) {
    const ClassExplanation& part = explanation.classes[label];
    fmt::print("{:<{}} {:10.3f} = {:7.3f} {:7.3f} {:10.3f} {:8.3f} {:7.3f} {:7.3f}\n",
               printable(model.classes[label]), width, part.cost, part.prior, part.weight,
               part.gaussian, part.boundary, part.outside, part.sharing);
  }
  if (member_count(model) > 1)
    fmt::print("They are means over {} members. The balls above are the first's.\n",
               member_count(model));
  for (Index label = 0; label < model.class_count(); ++label) {
    if (const double saved = -explanation.classes[label].repeats; saved > 0) {
      fmt::print(
          "This very row occurred in training as {}, which saves {:.3f} nats under sharing.\n",
          printable(model.classes[label]), saved);
    }
  }
}

void print_carriers(const Classifier& classifier, const Explanation& explanation) {
  const Model& model = classifier.model();
  const insight::Describer describer(model, classifier.column_importances());
  for (const Index label : {explanation.winner, explanation.runner_up}) {
    fmt::print("\nThe balls of similar training rows that speak for {}:\n",
               printable(model.classes[label]));
    const std::span<const BallShare> balls = explanation.classes[label].balls;
    for (const BallShare& share : balls.first(std::min<std::size_t>(balls.size(), 3))) {
      const Ball& ball = model.trees[label].balls[share.ball];
      fmt::print("  {:5.1f}%  ball {}, {}: {}\n", 100 * share.share,
                 model.first_ball(label) + share.ball, io::counted(ball.size, "row"),
                 describer.describe(label, ball));
    }
    if (model.class_count() == 1) return;
  }
}

/// Such as "45 to 1" or "1 to 2.5", from their logarithm.
std::string odds_in_words(double nats) {
  const double ratio = std::exp(std::abs(nats));
  const std::string side =
      ratio > 1e6 ? "over a million" : fmt::format("{:.{}f}", ratio, ratio < 10 ? 1 : 0);
  return nats >= 0 ? side + " to 1" : "1 to " + side;
}

/// The names of what positive contributions speak for, and of what negative ones do.
std::pair<std::string, std::string> sides_of(const Model& model, const Explanation& explanation) {
  const auto name = [&](Index label) { return printable(model.classes[label]); };
  const Index toward = explanation.toward;
  if (toward < 0) return {name(explanation.winner), name(explanation.runner_up)};
  return {name(toward), model.class_count() == 2 ? name(1 - toward) : "the rest"};
}

void print_strangeness(const Explanation& explanation, const std::vector<ColumnLine>& lines) {
  const ColumnLine& line =
      *std::ranges::find(lines, explanation.strangest_column, &ColumnLine::position);
  const std::string name = printable(line.name), value = printable(line.value);
  if (explanation.is_far_out) {
    fmt::print(
        "This row is strange: its {}, {}, is far outside the training range. Do not rely on the "
        "prediction.\n",
        name, value);
  } else {
    fmt::print(
        "This row is strange, with a novelty of {:.3f}. It differs from similar training rows most "
        "in its {}, {}.\n",
        explanation.novelty, name, value);
  }
}

/// The columns that contribute most, and up to as many more whose value is missing.
void print_columns(const Model& model, const Explanation& explanation,
                   const std::vector<ColumnLine>& lines) {
  constexpr std::size_t most = 8;
  std::vector<const ColumnLine*> shown;
  std::vector<std::string> names, values;
  double rest = 0, lead = explanation.baseline;
  for (const Index i : top_k(std::ssize(lines), std::ssize(lines),
                             [&](Index k) { return std::abs(lines[k].contribution); })) {
    const ColumnLine& line = lines[i];
    lead += line.contribution;
    if (shown.size() >= (line.is_missing ? 2 * most : most)) {
      rest += line.contribution;
      continue;
    }
    shown.push_back(&line);
    names.push_back(line.name);
    values.push_back(line.value);
  }
  const std::size_t width = std::max<std::size_t>(widest(names) + 2 + widest(values), 24);
  const auto [winner, runner_up] = sides_of(model, explanation);
  for (const bool is_for : {true, false}) {
    std::string heading = is_for ? fmt::format("\nFor {}:\n", winner)
                                 : fmt::format("\nAgainst it, and for {}:\n", runner_up);
    for (const ColumnLine* line : shown) {
      if ((line->contribution >= 0) != is_for) continue;
      fmt::print(
          "{}{:<{}} {:+8.2f}\n", std::exchange(heading, ""),
          fmt::format("{:<{}}  {}", printable(line->name), widest(names), printable(line->value)),
          width, line->contribution);
    }
  }
  fmt::print("\n");
  if (const Index others = std::ssize(lines) - std::ssize(shown); others > 0)
    fmt::print("{:<{}} {:+8.2f}\n", io::counted(others, "other column"), width, rest);
  fmt::print("{:<{}} {:+8.2f}\n", "an average row starts at", width, explanation.baseline);
  fmt::print("{:<{}} {:+8.2f}  (odds of {})\n", "in all", width, lead, odds_in_words(lead));
  fmt::print("These are log odds of {} against {}: each +0.69 doubles the odds.\n", winner,
             runner_up);
}

void explain_all(const Classifier& classifier, const Arguments& arguments) {
  const Model& model = classifier.model();
  const Matrix all = classifier.contributions(load_data_for(model, arguments, false).rows(),
                                              arguments.toward.value_or(""));
  std::vector<Index> shown;
  std::vector<std::string> names;
  for (Index j = 0; j < all.cols(); ++j) {
    const bool is_column = j < std::ssize(model.columns);
    if (is_column && model.columns[j].role == Column::Role::label) continue;
    shown.push_back(j);
    names.push_back(is_column ? model.column_name(j) : "baseline");
  }
  if (arguments.json) {
    Json rows = Json::array();
    for (Index i = 0; i < all.rows(); ++i) {
      rows.push_back(Json::array());
      for (const Index j : shown) rows.back().push_back(all(i, j));
    }
    return print_json({{"columns", names}, {"contributions", rows}});
  }
  std::ranges::transform(names, names.begin(), csv_cell);
  fmt::print("{}\n", fmt::join(names, ","));
  for (Index i = 0; i < all.rows(); ++i) {
    std::string line;
    for (const Index j : shown) io::append_number(line += j == shown.front() ? "" : ",", all(i, j));
    fmt::print("{}\n", line);
  }
}

}  // namespace

ExitStatus run_explain(const Arguments& arguments) {
  ProgressBar bar;
  const Classifier classifier = Classifier::load(
      arguments.model, arguments.explains_all ? bar.watch(arguments.options) : Options());
  if (arguments.explains_all) {
    explain_all(classifier, arguments);
    return success;
  }
  const Model& model = classifier.model();
  const tables::Loaded data = load_for(model, arguments, tables::Labelling::as_written);
  if (arguments.row < 1 || arguments.row > data.values.rows()) {
    throw InputError(fmt::format("there is no row {}: --row counts the data's rows from 1 to {}",
                                 arguments.row, data.values.rows()));
  }
  const Index row = arguments.row - 1;
  const Matrix features = columns::encode(data, model.columns, {&row, 1});
  const Explanation explanation = arguments.toward
                                      ? classifier.explain(features.row(0), *arguments.toward)
                                      : classifier.explain(features.row(0));
  const std::vector<ColumnLine> lines =
      insight::column_lines(model, explanation, features.row(0), data.values.row(row));
  const std::string truth = data.labels ? (*data.labels)[row] : "";
  if (arguments.json) {
    Json json = to_json(model, explanation, features.row(0), lines);
    json["true_label"] = truth.empty() ? Json() : Json(truth);
    print_json(json);
    return success;
  }
  const auto chance = [&](Index label) {
    return insight::write_probability(probability_of(explanation, label));
  };
  fmt::print("Row {} is predicted as {}", arguments.row,
             printable(model.classes[explanation.winner]));
  if (model.class_count() > 1) {
    fmt::print(", with a probability of {}. Next is {}, with {}", chance(explanation.winner),
               printable(model.classes[explanation.runner_up]), chance(explanation.runner_up));
  }
  fmt::print(".{}\n", truth.empty() ? "" : fmt::format(" Its true label is {}.", printable(truth)));
  if (explanation.is_strange()) print_strangeness(explanation, lines);
  if (model.class_count() > 1) print_columns(model, explanation, lines);
  print_carriers(classifier, explanation);
  print_costs(model, explanation);
  return success;
}

}  // namespace mdlgbc::cli
