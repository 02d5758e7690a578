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

std::int64_t whole(double value, Index most) {
  require(value >= 0 && value <= static_cast<double>(most) && std::trunc(value) == value,
          "a packed table has a count or a position that it cannot have");
  return static_cast<std::int64_t>(value);
}

/// A list for each class, of what `unpack` makes of each row without its first value.
Json lists_by_class(const Matrix& table, Index least_columns, Index classes, const auto& unpack) {
  require(table.cols() >= least_columns, "a packed table has too few columns");
  Json lists(classes, Json::array());
  for (Index i = 0; i < table.rows(); ++i)
    lists[whole(table(i, 0), classes - 1)].push_back(unpack(table.row(i).subspan(1)));
  return lists;
}

Json with_center(Json ball, std::span<const double> values, std::size_t features) {
  ball["center"] = std::vector(values.begin(), values.begin() + features);
  ball["variance"] = std::vector(values.begin() + features, values.end());
  return ball;
}

Json unpack_decision(std::span<const double> row) {
  const Decision decision{whole(row[0], max_rows), row[1], row[2],
                          static_cast<Order>(whole(row[3], static_cast<Index>(Order::boundary))),
                          whole(row[4], max_rows)};
  return {{"size", decision.size},
          {"L1", row[1]},
          {"length", decision.is_stable() ? row[1] : row[2]},
          {"model", to_string(decision.model())},
          {"cut", decision.cut},
          {"order", to_string(decision.order)}};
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

void unpack_lists(Json& file, bool has_summaries) {
  const Index classes = std::ssize(array(file, "classes"));
  Json decisions = lists_by_class(unpack_table(file, "decisions"), 6, classes, unpack_decision);
  Json balls =
      lists_by_class(unpack_table(file, "balls"), 4, classes, [&](std::span<const double> row) {
        Json ball{{"size", whole(row[0], max_rows)}, {"radius", row[1]}, {"mean_safety", row[2]}};
        if (!has_summaries)
          return with_center(std::move(ball), row.subspan(3), (row.size() - 3) / 2);
        ball["summaries"] = std::vector(row.begin() + 3, row.end());
        return ball;
      });
  for (Index label = 0; label < classes; ++label) {
    Json& entry = file["classes"][label];
    require(entry.is_object(), "a class is not an object");
    entry["decisions"] = std::move(decisions[label]);
    entry["balls"] = std::move(balls[label]);
  }
  array(member(file, "refinement", &Json::is_object), "members");
  for (Json& own : file["refinement"]["members"]) {
    const Index curves = std::ssize(array(own, "curves"));
    own["balls"] = lists_by_class(unpack_table(own, "balls"), 2 + curves, classes,
                                  [&](std::span<const double> row) {
                                    return with_center({{"bias", row[0]}}, row.subspan(1), curves);
                                  });
  }
}

}  // namespace mdlgbc::io
