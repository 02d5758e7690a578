// Reads a refined model's keys. Each number must lie within bounds that are far wider than what a
// fit gives, and narrow enough to keep every row's costs finite.
#include "core/io/refinement_reader.hpp"

#include "core/io/packed_balls.hpp"
#include "core/io/packed_table.hpp"
#include "core/model/ensemble.hpp"
#include "core/model/repeats.hpp"
#include "core/model/summaries.hpp"

namespace mdlgbc::io {
namespace {

using namespace fields;

constexpr Bounds coordinate{-1e4, 1e4};

RankCurve read_rank_curve(const Json& json) {
  const Index knots = array(json, "values").size();
  RankCurve curve{numbers(json, "values", knots, {0, 1}), numbers(json, "ranks", knots, {0, 1})};
  require(knots > 0 && std::ranges::is_sorted(curve.values) && std::ranges::is_sorted(curve.ranks),
          "a rank curve does not rise");
  return curve;
}

Matrix read_map(const Json& object, Index axes) {
  std::vector<std::vector<double>> map;
  for (const Json& row : array(object, "map")) {
    require(row.is_array(), "a row of the map is not a list");
    map.push_back(numbers_in(row, "map", axes, coordinate));
  }
  return Matrix(map);
}

std::vector<RefinedBall> read_refined_balls(const Json& list, Index features, Index axes) {
  std::vector<RefinedBall> balls;
  for (const Json& ball : list) {
    balls.push_back(
        {number(ball, "bias"), numbers(ball, "center", features), numbers(ball, "variance", axes)});
  }
  return balls;
}

void check_refined_balls(const std::vector<std::vector<RefinedBall>>& by_class) {
  for (const std::vector<RefinedBall>& balls : by_class) {
    require(!balls.empty(), "a class has no refined balls");
    for (const RefinedBall& ball : balls) {
      bounded(ball.bias, "bias", coordinate);
      check_all(ball.center, "center", coordinate);
      check_all(ball.variance, "variance", {1e-40, 1e40});
    }
  }
}

void check_against_trees(const std::vector<std::vector<RefinedBall>>& balls, const Model& model) {
  for (Index label = 0; label < model.class_count(); ++label) {
    require(balls[label].size() == model.trees[label].balls.size(),
            "a class's refined balls do not match its balls");
  }
}

std::vector<std::int64_t> read_integers(const Json& list, const char* key, Index least,
                                        Index most) {
  std::vector<std::int64_t> values;
  for (const Json& value : list)
    values.push_back(whole(value.is_integer() ? number_in(value) : NAN, key, least, most));
  return values;
}

std::vector<LearnedCurve> read_learned_curves(const Json& list, const Refinement& refinement) {
  std::vector<LearnedCurve> curves;
  for (const Json& json : list) {
    const Index feature = integer(json, "feature", curves.empty() ? 0 : curves.back().feature + 1,
                                  std::ssize(refinement.curves) - 1);
    curves.push_back(
        {feature, number(json, "weight", {0, 1}),
         numbers(json, "levels", std::ssize(refinement.curves[feature].values), coordinate)});
  }
  return curves;
}

/// Empty where the key is absent.
Matrix read_vectors(const Json& json, const char* key, const Model& model) {
  if (!json.contains(key)) return {};
  Matrix vectors = PackedTable(json, key).unpack();
  require(vectors.cols() > 0 && vectors.rows() > 0 &&
              vectors.rows() == entry_count(vector_sources(model, vectors.rows())),
          "its vectors do not match its categories and knots");
  check_all(std::span(vectors.data(), vectors.rows() * vectors.cols()), key, coordinate);
  return vectors;
}

void check_codes(const Model& model) {
  const Layout layout(model.columns);
  require(!layout.coded.empty() && model.knows_means(), "it takes codes, but has none");
  for (const Member& member : model.refinement->members) {
    for (const LearnedCurve& curve : member.curves)
      require(std::ranges::binary_search(layout.numbers, curve.feature), "a curve is of no number");
  }
}

Member read_member(const Json& json, const Model& model, bool is_packed) {
  Member result{number(json, "strength", {0}), number(json, "temper", {1e-6, 1}),
                read_learned_curves(array(json, "curves"), *model.refinement)};
  result.vectors = read_vectors(json, "vectors", model);
  const Json map = array(json, "map");
  const Index levels = std::ssize(result.curves) + result.vectors.cols();
  require(levels > 0, "a member has no curves");
  const Index axes = map.size() == levels ? (*map.begin()).size() : 0;
  require(axes > 0, "a member's map does not match its curves");
  result.map = read_map(json, axes);
  if (is_packed) {
    unpack_member_balls(json, model.class_count(), result);
  } else {
    for (const Json& balls : by_class(json, "balls", model))
      result.balls.push_back(read_refined_balls(balls, levels, axes));
  }
  check_refined_balls(result.balls);
  return result;
}

Repeats read_repeats(const Json& json, const Model& model) {
  Repeats repeats{number(json, "strength", {1e-6, 1e6})};
  for (const Json& keys : by_class(json, "keys", model))
    repeats.keys.push_back(read_integers(keys, "keys", 0, key_limit - 1));
  for (const Json& counts : by_class(json, "counts", model)) {
    const std::vector<std::int64_t>& keys = repeats.keys[repeats.counts.size()];
    repeats.counts.push_back(read_integers(counts, "counts", 1, max_rows));
    require(keys.size() == repeats.counts.back().size() &&
                std::ranges::adjacent_find(keys, std::greater_equal()) == keys.end(),
            "the keys of its repeats do not rise, or do not match their counts");
  }
  return repeats;
}

Recipe read_recipe(const Json& json) {
  constexpr Index most = Index{1} << 40;
  Recipe recipe{text(json, "start"), integer(json, "rounds", 0, most), text(json, "grain")};
  for (const Json& own : array(json, "descents")) {
    recipe.descents.push_back({number(own, "strength", {0}), integer(own, "steps", 1, most),
                               integer(own, "batch", 1, 1 << 20), number(own, "pace", {0, 1}),
                               number(own, "log_loss", {0})});
  }
  require(!recipe.descents.empty(), "its recipe has no descents");
  return recipe;
}

void read_members(const Json& json, bool is_packed, Model& model) {
  Refinement& refinement = *model.refinement;
  refinement.takes_codes = json.contains("takes_codes") && flag(json, "takes_codes");
  for (const Json& entry : array(json, "members"))
    refinement.members.push_back(read_member(entry, model, is_packed));
  require(!refinement.members.empty(), "it has no members");
  check_against_trees(refinement.members[0].balls, model);
  refinement.growth = {
      read_learned_curves(array(json, "grown_on"), refinement),
      read_integers(by_class(json, "min_ball_sizes", model), "min_ball_sizes", 1, max_rows),
      is_packed, read_vectors(json, "grown_on_vectors", model)};
  if (refinement.takes_codes) check_codes(model);
  const Member& first = refinement.members[0];
  require(std::ranges::equal(refinement.growth.curves, first.curves, {}, &LearnedCurve::feature,
                             &LearnedCurve::feature) &&
              refinement.growth.vectors.rows() == first.vectors.rows() &&
              refinement.growth.vectors.cols() == first.vectors.cols(),
          "its first member was grown on other features than it uses");
  if (json.contains("recipe"))
    refinement.recipe = read_recipe(member(json, "recipe", &Json::is_object));
  if (json.contains("usual_lengths")) {
    refinement.usual_lengths = numbers(json, "usual_lengths", length_quantiles, {});
    require(std::ranges::is_sorted(refinement.usual_lengths), "its usual lengths do not rise");
  }
  if (json.contains("repeats"))
    refinement.repeats = read_repeats(member(json, "repeats", &Json::is_object), model);
  if (model.knows_means()) {
    scale_summaries(model);
    if (json.contains("importances"))
      refinement.importances = numbers(json, "importances", std::ssize(model.columns), {0, 1e3});
  }
  summarize_first_member(model);
}

}  // namespace

void read_refinement(const Json& file, bool is_packed, Model& model) {
  const Index features = model.feature_count();
  const Json json = member(file, "refinement", &Json::is_object);
  Refinement& refinement =
      model.refinement.emplace(Refinement{.rank_share = number(json, "rank_share", {0, 0.999}),
                                          .sharpness = number(json, "sharpness", {1e-6, 1e6})});
  for (const Json& curve : array(json, "curves"))
    refinement.curves.push_back(read_rank_curve(curve));
  require(std::ssize(refinement.curves) == features, "its rank curves do not match its features");
  if (is_packed || json.contains("members")) return read_members(json, is_packed, model);

  refinement.strength = number(json, "strength", {0});
  refinement.map = read_map(json, features);
  require(refinement.map.rows() == 0 || refinement.map.rows() == features, "its map is not square");
  for (const Json& entry : array(file, "classes"))
    refinement.balls.push_back(
        read_refined_balls(array(entry, "refined_balls"), features, features));
  check_refined_balls(refinement.balls);
  check_against_trees(refinement.balls, model);
}

}  // namespace mdlgbc::io
