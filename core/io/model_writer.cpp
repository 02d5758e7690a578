#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "core/io/json_text.hpp"
#include "core/io/model_file.hpp"
#include "core/io/packed_balls.hpp"
#include "core/io/packed_table.hpp"
#include "core/model/class_weights.hpp"
#include "core/model/layout.hpp"

namespace mdlgbc::io {
namespace {

std::string to_json(const std::vector<std::string>& texts) {
  std::vector<std::string> items(texts.size());
  std::ranges::transform(texts, items.begin(), json_string);
  return fmt::format("[{}]", fmt::join(items, ", "));
}

/// The keys of version 4, each after a comma.
std::string notation_keys(const Column& column) {
  const Notation& notation = column.notation;
  std::string json;
  if (notation.kind != Notation::Kind::number)
    json += fmt::format(R"(, "kind": "{}")", to_string(notation.kind));
  if (notation.decimal_mark != 0)
    json += fmt::format(R"(, "decimal": "{}")", notation.decimal_mark);
  if (!notation.unit.empty()) json += R"(, "unit": )" + json_string(notation.unit);
  if (notation.day_first) json += fmt::format(R"(, "day_first": {})", *notation.day_first);
  if (!column.gap_marks.empty()) json += R"(, "na": )" + to_json(column.gap_marks);
  return json;
}

/// Each after a comma, on a line of its own.
std::string variant_keys(const Model& model) {
  const Variant& variant = model.variant;
  std::string json;
  if (variant.parts != Parts()) json += ",\n  \"without\": " + to_json(variant.without());
  if (variant.min_ball_size > 0)
    json += fmt::format(",\n  \"min_ball_size\": {}", variant.min_ball_size);
  if (variant.shares_scale) json += fmt::format(",\n  \"scaling\": \"{}\"", variant.scaling());
  if (!model.class_weights.empty())
    json += ",\n  \"class_weights\": " + json_numbers(model.class_weights);
  return json;
}

/// Likewise. No cost depends on these, so they need no version: an older reader passes over them.
std::string settings_keys(const Model& model) {
  const FitSettings &own = model.fitted_with, usual;
  std::vector<std::string> changed;
  if (own.max_categories != usual.max_categories)
    changed.push_back(fmt::format(R"("max_categories": {})", own.max_categories));
  if (own.is_balanced) changed.emplace_back(R"("balanced": true)");
  if (own.effort != usual.effort) changed.push_back(fmt::format(R"("effort": {})", own.effort));
  if (own.random_state != usual.random_state)
    changed.push_back(fmt::format(R"("random_state": {})", own.random_state));
  std::string json;
  if (!changed.empty())
    json += fmt::format(",\n  \"fitted_with\": {{{}}}", fmt::join(changed, ", "));
  if (!model.absent_classes.empty())
    json += ",\n  \"absent_classes\": " + to_json(model.absent_classes);
  return json;
}

std::string to_json(const Column& column) {
  std::string json = fmt::format(R"({{"name": {}, "role": "{}")", json_string(column.name),
                                 to_string(column.role));
  if (column.allows_missing)
    json += fmt::format(R"(, "missing": {})", column.role == Column::Role::numeric
                                                  ? fmt::format("{}", column.median)
                                                  : "null");
  if (column.role == Column::Role::categorical)
    json += R"(, "categories": )" + to_json(column.categories);
  if (!column.rare_categories.empty())
    json += R"(, "rare_categories": )" + to_json(column.rare_categories);
  if (column.learns_gaps) json += R"(, "learns_gaps": true)";
  return json + notation_keys(column) + "}";
}

std::string to_json(const Decision& decision) {
  const std::string head = fmt::format(R"({{"size": {}, "L1": {}, "model": "{}")", decision.size,
                                       decision.single_length, to_string(decision.model()));
  if (decision.is_stable()) return head + "}";
  return fmt::format(R"({}, "length": {}, "order": "{}", "cut": {}}})", head, decision.length,
                     to_string(decision.order), decision.cut);
}

std::string to_json(const Ball& ball) {
  return fmt::format(
      R"({{"size": {}, "radius": {}, "mean_safety": {}, "center": {}, "variance": {}}})", ball.size,
      ball.radius, ball.mean_safety, json_numbers(ball.center), json_numbers(ball.variance));
}

std::string to_json(const RefinedBall& ball) {
  return fmt::format(R"({{"bias": {}, "center": {}, "variance": {}}})", ball.bias,
                     json_numbers(ball.center), json_numbers(ball.variance));
}

std::string to_json(const RankCurve& curve) {
  return fmt::format(R"({{"values": {}, "ranks": {}}})", json_numbers(curve.values),
                     json_numbers(curve.ranks));
}

std::string to_json(std::span<const double> row) { return json_numbers(row); }

std::string to_json(const LearnedCurve& curve) {
  return fmt::format(R"({{"feature": {}, "weight": {}, "levels": {}}})", curve.feature,
                     curve.weight, json_numbers(curve.levels));
}

std::string to_json(const std::vector<std::int64_t>& values) {
  return fmt::format("[{}]", fmt::join(values, ", "));
}

/// An array with one item on each line.
template <typename T>
void append_lines(std::string& out, std::string_view indent, const std::vector<T>& items) {
  const char* separator = "[";
  for (const T& item : items)
    fmt::format_to(std::back_inserter(out), "{}\n{}  {}", std::exchange(separator, ","), indent,
                   to_json(item));
  out += items.empty() ? "[]" : fmt::format("\n{}]", indent);
}

void append_map(std::string& out, std::string_view indent, const Matrix& map) {
  std::vector<std::span<const double>> rows;
  for (Index i = 0; i < map.rows(); ++i) rows.push_back(map.row(i));
  out += fmt::format(",\n{}\"map\": ", indent);
  append_lines(out, indent, rows);
}

void append_vectors(std::string& out, std::string_view indent, std::string_view key,
                    const Matrix& vectors) {
  if (vectors.rows() > 0)
    out += fmt::format(",\n{}\"{}\": {}", indent, key, pack_table(vectors, indent));
}

void append_member(std::string& out, const Member& member, bool is_packed) {
  constexpr std::string_view indent = "        ";
  out += fmt::format("{{\n{0}\"strength\": {1},\n{0}\"temper\": {2},\n{0}\"curves\": ", indent,
                     member.strength, member.temper);
  append_lines(out, indent, member.curves);
  append_vectors(out, indent, "vectors", member.vectors);
  append_map(out, indent, member.map);
  out += fmt::format(",\n{}\"balls\": ", indent);
  if (is_packed) {
    out += pack_member_balls(member, indent) + "\n      }";
    return;
  }
  const char* separator = "[";
  for (const std::vector<RefinedBall>& balls : member.balls)
    append_lines(out += std::exchange(separator, ", "), indent, balls);
  out += "]\n      }";
}

void append_recipe(std::string& out, const Recipe& recipe) {
  out += fmt::format(
      ",\n    \"recipe\": {{\"start\": {}, \"rounds\": {}, \"grain\": {}, \"descents\": ",
      json_string(recipe.start), recipe.rounds, json_string(recipe.grain));
  const char* separator = "[";
  for (const Descent& descent : recipe.descents) {
    out += fmt::format(
        R"({}{}{{"strength": {}, "steps": {}, "batch": {}, "pace": {}, "log_loss": {}}})",
        std::exchange(separator, ","), "\n      ", descent.strength, descent.steps, descent.batch,
        descent.pace, descent.log_loss);
  }
  out += "\n    ]}";
}

void append_members(std::string& out, const Refinement& refinement) {
  if (!refinement.recipe.descents.empty()) append_recipe(out, refinement.recipe);
  if (refinement.takes_codes) out += ",\n    \"takes_codes\": true";
  if (!refinement.usual_lengths.empty())
    out += ",\n    \"usual_lengths\": " + json_numbers(refinement.usual_lengths);
  if (!refinement.importances.empty())
    out += ",\n    \"importances\": " + json_numbers(refinement.importances);
  out += fmt::format(",\n    \"min_ball_sizes\": {},\n    \"grown_on\": ",
                     to_json(refinement.growth.min_ball_sizes));
  append_lines(out, "    ", refinement.growth.curves);
  append_vectors(out, "    ", "grown_on_vectors", refinement.growth.vectors);
  out += ",\n    \"members\": ";
  const char* separator = "[\n      ";
  for (const Member& member : refinement.members)
    append_member(out += std::exchange(separator, ",\n      "), member,
                  refinement.growth.is_canonical);
  out += "\n    ]";
  const Repeats& repeats = refinement.repeats;
  if (repeats.keys.empty()) return;
  out += fmt::format(",\n    \"repeats\": {{\n      \"strength\": {},\n      \"keys\": ",
                     repeats.strength);
  append_lines(out, "      ", repeats.keys);
  out += ",\n      \"counts\": ";
  append_lines(out, "      ", repeats.counts);
  out += "\n    }";
}

void append_refinement(std::string& out, const Refinement& refinement) {
  const bool is_single = refinement.members.empty();
  out += fmt::format(",\n  \"refinement\": {{\n    \"rank_share\": {}", refinement.rank_share);
  if (is_single) out += fmt::format(",\n    \"strength\": {}", refinement.strength);
  out += fmt::format(",\n    \"sharpness\": {},\n    \"curves\": ", refinement.sharpness);
  append_lines(out, "    ", refinement.curves);
  if (is_single) {
    append_map(out, "    ", refinement.map);
  } else {
    append_members(out, refinement);
  }
  out += "\n  }";
}

bool has_members(const Model& model) {
  return model.refinement && !model.refinement->members.empty();
}

}  // namespace

int lowest_version(const Model& model) {
  const auto has_vectors = [](const Member& member) { return member.vectors.rows() > 0; };
  if (model.refinement &&
      (!model.refinement->recipe.descents.empty() || !model.refinement->usual_lengths.empty() ||
       std::ranges::any_of(model.refinement->members, has_vectors)))
    return model_version;
  if (rules_out_classes(model) || takes_codes(model) ||
      std::ranges::any_of(model.columns, &Column::extra_feature_count))
    return model_version;
  if ((model.refinement && model.knows_means()) || model.has_row_weights())
    return summaries_version;
  if (has_members(model))
    return model.refinement->growth.is_canonical ? packed_version : members_version;
  const bool has_notation = std::ranges::any_of(
      model.columns, [](const Column& column) { return !notation_keys(column).empty(); });
  if (has_notation || !model.label_type.empty() || !variant_keys(model).empty())
    return notation_version;
  return model.refinement ? refined_version : unrefined_version;
}

std::string write_model(const Model& model) {
  std::string out =
      fmt::format("{{\n  \"format\": \"{}\",\n  \"version\": {},\n  \"columns\": ", model_format,
                  lowest_version(model));
  append_lines(out, "  ", model.columns);
  if (!model.label_type.empty()) out += ",\n  \"label_type\": " + json_string(model.label_type);
  out += variant_keys(model) + settings_keys(model);
  out += fmt::format(",\n  \"minimum\": {},\n  \"maximum\": {},\n  \"variance\": {}",
                     json_numbers(model.minimum), json_numbers(model.maximum),
                     json_numbers(model.variance));
  if (model.has_row_weights()) {
    std::vector<std::span<const double>> by_class;
    for (const ClassTree& tree : model.trees) by_class.emplace_back(tree.ball_weights);
    append_lines(out += ",\n  \"ball_weights\": ", "  ", by_class);
  }
  if (model.refinement) append_refinement(out, *model.refinement);
  out += ",\n  \"classes\": [";
  if (model.refinement && model.refinement->growth.is_canonical) {
    for (Index label = 0; label < model.class_count(); ++label)
      out += fmt::format(R"({}{{"label": {}}})", label > 0 ? ", " : "",
                         json_string(model.classes[label]));
    return out + fmt::format("],\n  \"decisions\": {},\n  \"balls\": {}\n}}\n",
                             pack_decisions(model, "  "), pack_stable_balls(model, "  "));
  }
  for (Index label = 0; label < model.class_count(); ++label) {
    out +=
        fmt::format("{}\n    {{\n      \"label\": {},\n      \"decisions\": ", label > 0 ? "," : "",
                    json_string(model.classes[label]));
    append_lines(out, "      ", model.trees[label].decisions);
    out += ",\n      \"balls\": ";
    append_lines(out, "      ", model.trees[label].balls);
    if (model.refinement && !has_members(model)) {
      out += ",\n      \"refined_balls\": ";
      append_lines(out, "      ", model.refinement->balls[label]);
    }
    out += "\n    }";
  }
  return out + "\n  ]\n}\n";
}

}  // namespace mdlgbc::io
