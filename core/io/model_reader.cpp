#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <set>

#include "core/arithmetic.hpp"
#include "core/io/limits.hpp"
#include "core/io/model_file.hpp"
#include "core/scaling.hpp"

namespace mdlgbc::io {
namespace {

using Json = nlohmann::json;

/// What is wrong inside a file that says it is a model.
struct Damage : std::runtime_error {
  using std::runtime_error::runtime_error;
};

void require(bool holds, std::string_view fault) {
  if (!holds) throw Damage(std::string(fault));
}

const Json& member(const Json& object, const char* key,
                   bool (Json::*is_right_type)() const noexcept) {
  const auto found = object.find(key);
  if (found == object.end() || !((*found).*is_right_type)())
    throw Damage(fmt::format("\"{}\" is missing or of the wrong type", key));
  return *found;
}

const Json& array(const Json& object, const char* key) {
  return member(object, key, &Json::is_array);
}
std::string text(const Json& object, const char* key) {
  return member(object, key, &Json::is_string);
}

struct Bounds {
  double least = -std::numeric_limits<double>::max(), most = std::numeric_limits<double>::max();
};

double bounded(const Json& value, const char* key, Bounds bounds) {
  if (value.is_number() && value.get<double>() >= bounds.least &&
      value.get<double>() <= bounds.most)
    return value;
  throw Damage(fmt::format("\"{}\" holds a value that it cannot have", key));
}

double number(const Json& object, const char* key, Bounds bounds = {}) {
  return bounded(member(object, key, &Json::is_number), key, bounds);
}

Index count(const Json& object, const char* key, Index most = max_rows) {
  return static_cast<Index>(
      bounded(member(object, key, &Json::is_number_integer), key, {1, static_cast<double>(most)}));
}

std::vector<double> numbers_in(const Json& list, const char* key, Index size, Bounds bounds) {
  std::vector<double> values;
  for (const Json& value : list) values.push_back(bounded(value, key, bounds));
  if (std::ssize(values) != size)
    throw Damage(fmt::format("\"{}\" has {} values in place of {}", key, values.size(), size));
  return values;
}

std::vector<double> numbers(const Json& object, const char* key, Index size, Bounds bounds = {}) {
  return numbers_in(array(object, key), key, size, bounds);
}

template <typename Enum>
Enum choice(const Json& object, const char* key, Enum last) {
  const std::string name = text(object, key);
  for (int value = 0; value <= static_cast<int>(last); ++value) {
    if (to_string(static_cast<Enum>(value)) == name) return static_cast<Enum>(value);
  }
  throw Damage(fmt::format("\"{}\" holds an unknown name", key));
}

std::vector<std::string> texts(const Json& object, const char* key) {
  std::vector<std::string> values;
  for (const Json& value : array(object, key)) {
    if (!value.is_string()) throw Damage(fmt::format("\"{}\" holds what is not text", key));
    values.push_back(value);
  }
  return values;
}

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

ClassTree read_tree(const Json& json, Index features) {
  ClassTree tree;
  for (const Json& decision : array(json, "decisions"))
    tree.decisions.push_back(read_decision(decision));
  for (const Json& ball : array(json, "balls")) {
    tree.balls.push_back(
        {count(ball, "size"), number(ball, "radius", {0, sqrt(static_cast<double>(features))}),
         number(ball, "mean_safety", {0, 1}), numbers(ball, "center", features, {0, 1}),
         numbers(ball, "variance", features, {0, 1})});
  }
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

RankCurve read_curve(const Json& json) {
  const Index knots = std::ssize(array(json, "values"));
  RankCurve curve{numbers(json, "values", knots, {0, 1}), numbers(json, "ranks", knots, {0, 1})};
  require(knots > 0 && std::ranges::is_sorted(curve.values) && std::ranges::is_sorted(curve.ranks),
          "a rank curve does not rise");
  return curve;
}

/// The bounds are far past what a fit gives, and keep every row's costs finite.
Refinement read_refinement(const Json& file, const Model& model) {
  constexpr Bounds coordinate{-1e4, 1e4};
  const Index features = model.feature_count();
  const Json& json = member(file, "refinement", &Json::is_object);
  Refinement refinement{number(json, "rank_share", {0, 0.999}), number(json, "strength", {0}),
                        number(json, "sharpness", {1e-6, 1e6})};
  for (const Json& curve : array(json, "curves")) refinement.curves.push_back(read_curve(curve));
  require(std::ssize(refinement.curves) == features, "its rank curves do not match its features");
  std::vector<std::vector<double>> map;
  for (const Json& row : array(json, "map")) {
    require(row.is_array(), "a row of the map is not a list");
    map.push_back(numbers_in(row, "map", features, coordinate));
  }
  require(map.empty() || std::ssize(map) == features, "its map is not square");
  refinement.map = Matrix(map);
  for (const Json& entry : array(file, "classes")) {
    const ClassTree& tree = model.trees[refinement.balls.size()];
    std::vector<RefinedBall>& balls = refinement.balls.emplace_back();
    for (const Json& ball : array(entry, "refined_balls")) {
      balls.push_back({number(ball, "bias", coordinate),
                       numbers(ball, "center", features, coordinate),
                       numbers(ball, "variance", features, {1e-30, 1e30})});
    }
    require(balls.size() == tree.balls.size(), "a class's refined balls do not match its balls");
  }
  return refinement;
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

Model read_contents(const Json& json) {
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
    model.trees.push_back(read_tree(entry, features));
  }
  require(!model.classes.empty(), "it has no classes");
  require(std::set(model.classes.begin(), model.classes.end()).size() == model.classes.size(),
          "two classes have one label");
  model.variant = read_variant(json);
  require(!model.variant.shares_scale || !json.contains("refinement"),
          "it is refined on a shared scale");
  choose_shared_feature(model);
  if (json.contains("class_weights"))
    model.class_weights =
        numbers(json, "class_weights", model.class_count(), {std::numeric_limits<double>::min()});
  return model;
}

void check_nesting(std::string_view text, std::string_view source) {
  Index depth = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < text.size() && depth <= limits::nesting.most; ++i) {
    const char c = text[i];
    if (c == '"') in_string = !in_string;
    if (c == '\\') ++i;
    if (!in_string) depth += c == '[' || c == '{' ? 1 : c == ']' || c == '}' ? -1 : 0;
  }
  check_limit(depth, limits::nesting, source, "levels of nesting");
}

}  // namespace

Model read_model(std::string_view text, std::string_view source) {
  check_nesting(text, source);
  const Json json = Json::parse(text, nullptr, false);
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
    Model model = read_contents(json);
    if (version == refined_version || json.contains("refinement"))
      model.refinement = read_refinement(json, model);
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
