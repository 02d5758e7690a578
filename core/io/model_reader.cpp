#include <fmt/core.h>

#include <set>

#include "core/io/json_parser.hpp"
#include "core/io/model_file.hpp"
#include "core/io/packed_balls.hpp"
#include "core/io/refinement_reader.hpp"
#include "core/model/scaling.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::io {
namespace {

using namespace fields;

Notation read_notation(const Json& json) {
  Notation notation;
  if (json.contains("kind")) notation.kind = choice(json, "kind", Notation::Kind::time);
  if (json.contains("decimal")) {
    const std::string mark = text(json, "decimal");
    require(mark == "." || mark == ",", "a decimal mark is neither a point nor a comma");
    notation.decimal_mark = mark[0];
  }
  if (json.contains("unit")) notation.unit = text(json, "unit");
  if (json.contains("day_first"))
    notation.day_first = member(json, "day_first", &Json::is_boolean).get<bool>();
  return notation;
}

/// Earlier versions differ only in the keys that they lack.
Column read_column(const Json& json) {
  Column column{text(json, "name"), choice(json, "role", Column::Role::categorical),
                json.contains("missing")};
  column.notation = read_notation(json);
  if (json.contains("na")) column.gap_marks = texts(json, "na");
  if (column.allows_missing && column.role == Column::Role::numeric)
    column.median = number(json, "missing") + 0.0;
  if (column.role != Column::Role::categorical) return column;
  column.categories = texts(json, "categories");
  require(std::set(column.categories.begin(), column.categories.end()).size() ==
              column.categories.size(),
          "a column has one category twice");
  return column;
}

Decision read_decision(const Json& json) {
  Decision decision{count(json, "size"), number(json, "L1"), number(json, "L1")};
  if (text(json, "model") != "M1") {
    decision.length = number(json, "length");
    decision.order = choice(json, "order", Order::boundary);
    decision.cut = count(json, "cut", decision.size - 1);
  }
  require(text(json, "model") == to_string(decision.model()),
          "a decision's model does not match its order");
  return decision;
}

Ball read_ball(const Json& json, Index features, bool has_summaries) {
  Ball ball{count(json, "size"), number(json, "radius", {0, sqrt(static_cast<double>(features))}),
            number(json, "mean_safety", {0, 1})};
  if (!has_summaries) {
    ball.center = numbers(json, "center", features, {0, 1});
    ball.variance = numbers(json, "variance", features, {0, 1});
    return ball;
  }
  const std::vector<double> values = numbers(json, "summaries", 4 * features);
  for (auto at = values.begin(); at != values.end(); at += 4) {
    const FeatureSummary& own =
        ball.summaries.emplace_back(FeatureSummary{at[0], at[1], at[2], at[3]});
    require(own.least <= own.mean && own.mean <= own.most && own.deviation >= 0,
            "a ball's mean is outside its range, or its deviation is negative");
  }
  return ball;
}

ClassTree read_tree(const Json& json, Index features, bool has_summaries) {
  ClassTree tree;
  for (const Json& decision : array(json, "decisions"))
    tree.decisions.push_back(read_decision(decision));
  for (const Json& ball : array(json, "balls"))
    tree.balls.push_back(read_ball(ball, features, has_summaries));
  require(!tree.decisions.empty(), "a class has no decisions");
  std::vector<Index> sizes{tree.size()};
  std::size_t node = 0, ball = 0;
  for (const Decision& decision : tree.decisions) {
    require(node < sizes.size() && sizes[node] == decision.size,
            "a class's decisions do not form a tree");
    ++node;
    if (decision.is_stable()) {
      require(ball < tree.balls.size() && tree.balls[ball].size == decision.size,
              "a class's balls do not match its decisions");
      ++ball;
    } else {
      sizes.insert(sizes.end(), {decision.cut, decision.size - decision.cut});
    }
  }
  require(node == sizes.size() && ball == tree.balls.size(), "a class's tree is incomplete");
  return tree;
}

void read_ball_weights(const Json& lists, Model& model) {
  require(std::ssize(lists) == model.class_count(), "its ball weights do not match its classes");
  for (Index label = 0; label < model.class_count(); ++label) {
    ClassTree& tree = model.trees[label];
    require(lists[label].is_array(), "its ball weights are not lists");
    tree.ball_weights =
        numbers_in(lists[label], "ball_weights", std::ssize(tree.balls), {1e-30, 1e30});
  }
}

Variant read_variant(const Json& json) {
  try {
    return Variant::named(
        json.contains("without") ? texts(json, "without") : std::vector<std::string>(),
        json.contains("min_ball_size") ? count(json, "min_ball_size") : 0,
        json.contains("scaling") ? text(json, "scaling") : "feature");
  } catch (const InputError& error) {
    throw Damage(error.what());
  }
}

Model read_contents(const Json& json, bool has_summaries) {
  Model model;
  for (const Json& column : array(json, "columns")) model.columns.push_back(read_column(column));
  const Index features = feature_count(model.columns);
  require(features > 0, "it has no features");
  require(std::ranges::count(model.columns, Column::Role::label, &Column::role) <= 1,
          "it has several label columns");
  if (json.contains("label_type")) model.label_type = text(json, "label_type");
  model.minimum = numbers(json, "minimum", features);
  model.maximum = numbers(json, "maximum", features);
  model.variance = numbers(json, "variance", features, {0, 1});
  require(std::ranges::equal(model.minimum, model.maximum, std::less_equal()),
          "a feature's minimum is above its maximum");
  for (const Json& entry : array(json, "classes")) {
    model.classes.push_back(text(entry, "label"));
    model.trees.push_back(read_tree(entry, features, has_summaries));
  }
  require(!model.classes.empty(), "it has no classes");
  require(std::set(model.classes.begin(), model.classes.end()).size() == model.classes.size(),
          "two classes have one label");
  if (json.contains("ball_weights")) read_ball_weights(array(json, "ball_weights"), model);
  model.variant = read_variant(json);
  require(!model.variant.shares_scale || !json.contains("refinement"),
          "it is refined on a shared scale");
  choose_shared_feature(model);
  if (json.contains("class_weights"))
    model.class_weights =
        numbers(json, "class_weights", model.class_count(), {std::numeric_limits<double>::min()});
  return model;
}

}  // namespace

Model read_model(std::string_view text, std::string_view source) {
  Json json = parse_json(text, source);
  if (json.is_discarded() && text.substr(0, 64).find(model_format) != std::string_view::npos) {
    throw InputError(
        fmt::format("{} is a truncated or damaged model file: its JSON does not parse", source));
  }
  if (!json.contains("format") || json["format"] != std::string(model_format)) {
    throw InputError(fmt::format("{} is not an mdlgbc model file{}", source,
                                 text.empty() ? ": it is empty" : ""));
  }
  try {
    const Index version = count(json, "version");
    if (version > model_version) {
      throw InputError(
          fmt::format("{} has format version {}, and this mdlgbc reads up to {}: upgrade it",
                      source, version, model_version));
    }
    // Only in version 4, and with row weights, can either kind of model be held.
    const bool is_refined = json.contains("refinement") || version == refined_version ||
                            (version >= members_version && !json.contains("ball_weights")),
               is_packed = is_refined && version >= packed_version,
               has_summaries = is_packed && version == model_version;
    if (is_packed) unpack_lists(json, has_summaries);
    Model model = read_contents(json, has_summaries);
    if (is_refined) read_refinement(json, model);
    if (is_packed) model.refinement->growth.is_canonical = true;
    require(std::max<Index>(version, unrefined_version) >= lowest_version(model),
            model.refinement && version < refined_version
                ? "it has a refinement, which its version cannot hold"
                : "it has keys that its version cannot hold");
    return model;
  } catch (const Damage& damage) {
    throw InputError(fmt::format("{} is a damaged model file: {}", source, damage.what()));
  }
}

}  // namespace mdlgbc::io
