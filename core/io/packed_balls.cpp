#include "core/io/packed_balls.hpp"

#include "core/io/packed_table.hpp"

namespace mdlgbc::io {
namespace {

using namespace fields;
using TableRows = std::vector<std::vector<double>>;

/// Adds a row: a class's position and some numbers, and then a ball's centre and variances.
void add_ball(TableRows& rows, std::size_t label, std::vector<double> row, const auto& ball) {
  row.insert(row.begin(), static_cast<double>(label));
  row.insert(row.end(), ball.center.begin(), ball.center.end());
  row.insert(row.end(), ball.variance.begin(), ball.variance.end());
  rows.push_back(std::move(row));
}

/// Calls `take` with each row's class and the rest of the row, which must have `width` values.
void for_each_row(const PackedTable& table, Index classes, Index width, const auto& take) {
  require(table.cols() == 1 + width, "a packed table has the wrong number of columns");
  table.for_each_row([&](std::span<const double> row) {
    take(whole(row[0], "class", 0, classes - 1), row.subspan(1));
  });
}

void take_center(std::span<const double> values, Index size, auto& ball) {
  ball.center.assign(values.begin(), values.begin() + size);
  ball.variance.assign(values.begin() + size, values.end());
}

Decision unpack_decision(std::span<const double> row) {
  const Index size = whole(row[0], "size", 1, max_rows), cut = whole(row[4], "cut", 0, size - 1),
              order = whole(row[3], "order", 0, static_cast<Index>(Order::boundary));
  if (cut == 0) return {size, bounded(row[1], "L1"), row[1]};
  return {size, bounded(row[1], "L1"), bounded(row[2], "length"), static_cast<Order>(order), cut};
}

}  // namespace

std::string pack_decisions(const Model& model, std::string_view indent) {
  TableRows rows;
  for (Index label = 0; label < model.class_count(); ++label) {
    for (const Decision& one : model.trees[label].decisions) {
      rows.push_back({static_cast<double>(label), static_cast<double>(one.size), one.single_length,
                      one.is_stable() ? 0 : one.length, static_cast<double>(one.order),
                      static_cast<double>(one.cut)});
    }
  }
  return pack_table(rows, indent);
}

std::string pack_stable_balls(const Model& model, std::string_view indent) {
  TableRows rows;
  for (std::size_t label = 0; label < model.trees.size(); ++label) {
    for (const Ball& ball : model.trees[label].balls) {
      add_ball(rows, label, {static_cast<double>(ball.size), ball.radius, ball.mean_safety}, ball);
      if (ball.summaries.empty()) continue;
      // The centre and the variances follow from the summaries, which take their place.
      std::vector<double>& row = rows.back();
      row.resize(row.size() - 2 * ball.center.size());
      for (const FeatureSummary& own : ball.summaries)
        row.insert(row.end(), {own.mean, own.deviation, own.least, own.most});
    }
  }
  return pack_table(rows, indent);
}

std::string pack_member_balls(const Member& member, std::string_view indent) {
  TableRows rows;
  for (std::size_t label = 0; label < member.balls.size(); ++label) {
    for (const RefinedBall& ball : member.balls[label]) add_ball(rows, label, {ball.bias}, ball);
  }
  return pack_table(rows, indent);
}

std::vector<ClassTree> unpack_trees(const Json& file, Index classes, Index features) {
  std::vector<ClassTree> trees(classes);
  const PackedTable decisions(file, "decisions"), balls(file, "balls");
  for_each_row(decisions, classes, 5, [&](Index label, std::span<const double> row) {
    trees[label].decisions.push_back(unpack_decision(row));
  });
  const bool has_summaries = balls.cols() == 4 + 4 * features;
  const Index width = 3 + (has_summaries ? 4 : 2) * features;
  for_each_row(balls, classes, width, [&](Index label, std::span<const double> row) {
    Ball& ball =
        trees[label].balls.emplace_back(Ball{whole(row[0], "size", 1, max_rows), row[1], row[2]});
    if (!has_summaries) return take_center(row.subspan(3), features, ball);
    check_all(row.subspan(3), "balls");
    ball.summaries.reserve(features);
    for (auto at = row.begin() + 3; at != row.end(); at += 4)
      ball.summaries.push_back({at[0], at[1], at[2], at[3]});
  });
  return trees;
}

void unpack_member_balls(const Json& json, Index classes, Member& member) {
  const PackedTable table(json, "balls");
  member.balls.resize(classes);
  const Index curves = member.map.rows(), width = 1 + curves + member.map.cols();
  for_each_row(table, classes, width, [&](Index label, std::span<const double> row) {
    take_center(row.subspan(1), curves, member.balls[label].emplace_back(RefinedBall{row[0]}));
  });
}

}  // namespace mdlgbc::io
