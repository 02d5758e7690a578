#include <fmt/core.h>

#include <set>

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
  if (json.contains("day_first")) notation.day_first = flag(json, "day_first");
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
  column.learns_gaps =
      column.is_input() && json.contains("learns_gaps") && flag(json, "learns_gaps");
  if (column.role != Column::Role::categorical) return column;
  column.categories = texts(json, "categories");
  if (json.contains("rare_categories")) column.rare_categories = texts(json, "rare_categories");
  require(column.rare_categories.empty() || !column.categories.empty(),
          "a column has only rare categories");
  std::vector<std::string_view> all(column.categories.begin(), column.categories.end());
  all.insert(all.end(), column.rare_categories.begin(), column.rare_categories.end());
  std::ranges::sort(all);
  require(std::ranges::adjacent_find(all) == all.end(), "a column has one category twice");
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

ClassTree read_tree(const Json& json, Index features) {
  ClassTree tree;
  for (const Json& decision : array(json, "decisions"))
    tree.decisions.push_back(read_decision(decision));
  for (const Json& ball : array(json, "balls")) {
    tree.balls.push_back({count(ball, "size"), number(ball, "radius"), number(ball, "mean_safety"),
                          numbers(ball, "center", features), numbers(ball, "variance", features)});
  }
  return tree;
}

void check_ball(const Ball& ball, Index features) {
  bounded(ball.radius, "radius", {0, sqrt(static_cast<double>(features))});
  bounded(ball.mean_safety, "mean_safety", {0, 1});
  check_all(ball.center, "center", {0, 1});
  check_all(ball.variance, "variance", {0, 1});
  for (const FeatureSummary& own : ball.summaries) {
    require(own.least <= own.mean && own.mean <= own.most && own.deviation >= 0,
            "a ball's mean is outside its range, or its deviation is negative");
  }
}

void check_tree(const ClassTree& tree, Index features) {
  for (const Ball& ball : tree.balls) check_ball(ball, features);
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
}

void read_classes(const Json& json, bool is_packed, Model& model) {
  const Index features = model.feature_count();
  for (const Json& entry : array(json, "classes")) {
    model.classes.push_back(text(entry, "label"));
    if (!is_packed) model.trees.push_back(read_tree(entry, features));
  }
  require(!model.classes.empty(), "it has no classes");
  if (json.contains("absent_classes")) model.absent_classes = texts(json, "absent_classes");
  std::set<std::string_view> labels(model.classes.begin(), model.classes.end());
  labels.insert(model.absent_classes.begin(), model.absent_classes.end());
  require(labels.size() == model.classes.size() + model.absent_classes.size(),
          "two classes have one label");
  if (is_packed) model.trees = unpack_trees(json, model.class_count(), features);
  for (const ClassTree& tree : model.trees) check_tree(tree, features);
}

void read_weights(const Json& json, Model& model) {
  if (json.contains("ball_weights")) {
    for (auto tree = model.trees.begin();
         const Json& list : by_class(json, "ball_weights", model)) {
      tree->ball_weights = numbers_in(list, "ball_weights", std::ssize(tree->balls), {1e-30, 1e30});
      ++tree;
    }
  }
  if (!json.contains("class_weights")) return;
  model.class_weights = numbers(json, "class_weights", model.class_count(), {0});
  require(std::ranges::max(model.class_weights) > 0, "every class has a weight of 0");
}

FitSettings read_settings(const Json& json) {
  FitSettings settings;
  if (json.contains("max_categories"))
    settings.max_categories = count(json, "max_categories", Index{1} << 62);
  if (json.contains("balanced")) settings.is_balanced = flag(json, "balanced");
  if (json.contains("effort"))
    settings.effort = number(json, "effort", {std::numeric_limits<double>::denorm_min()});
  if (json.contains("random_state")) {
    const std::string_view digits = member(json, "random_state", &Json::is_integer).spelling();
    require(std::from_chars(digits.begin(), digits.end(), settings.random_state).ec == std::errc(),
            "its seed is out of range");
  }
  return settings;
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

Model read_contents(const Json& json, bool is_packed) {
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
  read_classes(json, is_packed, model);
  read_weights(json, model);
  if (json.contains("fitted_with"))
    model.fitted_with = read_settings(member(json, "fitted_with", &Json::is_object));
  model.variant = read_variant(json);
  require(!model.variant.shares_scale || !json.contains("refinement"),
          "it is refined on a shared scale");
  choose_shared_feature(model);
  return model;
}

}  // namespace

Model read_model(std::string_view text, std::string_view source) {
  const std::optional<Json> parsed = Json::of(text, source);
  if (!parsed && text.substr(0, 64).find(model_format) != std::string_view::npos) {
    throw InputError(
        fmt::format("{} is a truncated or damaged model file: its JSON does not parse", source));
  }
  const std::optional<Json> format = parsed ? parsed->find("format") : std::nullopt;
  if (!parsed || !format || !format->is_string() || format->string() != model_format) {
    throw InputError(fmt::format("{} is not an mdlgbc model file{}", source,
                                 text.empty() ? ": it is empty" : ""));
  }
  const Json& json = *parsed;
  try {
    const Index version = count(json, "version");
    if (version > model_version) {
      throw InputError(
          fmt::format("{} has format version {}, and this mdlgbc reads up to {}: upgrade it",
                      source, version, model_version));
    }
    const bool is_packed = version >= packed_version && json.contains("decisions");
    // These versions are for refined models alone, but for 7, which is for row weights too.
    const bool is_refined = is_packed || json.contains("refinement") ||
                            version == refined_version ||
                            (version >= members_version && version <= summaries_version &&
                             !json.contains("ball_weights"));
    Model model = read_contents(json, is_packed);
    if (is_refined) read_refinement(json, is_packed, model);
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
