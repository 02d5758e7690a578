#include "core/insight/specimens.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/random.hpp"
#include "core/model/summaries.hpp"

namespace mdlgbc::insight {
namespace {

/// The balls at the middles of `count` equal stretches of the group's rows.
void pick_balls(const Group& group, Index count, std::vector<const Ball*>& picked) {
  const Index rows = group.rows();
  Index passed = 0, drawn = 0;
  for (const Ball* ball : group.balls) {
    for (passed += ball->size; (2 * drawn + 1) * rows < 2 * count * passed; ++drawn)
      picked.push_back(ball);
  }
}

/// `chance` is uniform from 0 to 1.
void draw_value(const Model& model, const Ball& ball, const Input& input, double chance,
                std::span<double> row) {
  for (Index j = input.first; j < input.first + input.count; ++j) {
    const FeatureSummary summary = model.summary(ball, j);
    if (input.is_continuous()) {
      row[j] = input.is_whole ? std::round(quantile(summary, chance)) : quantile(summary, chance);
    } else {
      const double share = share_at_top(model, j, summary.mean);
      row[j] = chance >= 0 && chance < share ? model.maximum[j] : model.minimum[j];
      chance -= share;
    }
  }
}

/// The highest chances give a gap. They are those that give no category.
void draw_gap(const Model& model, const Ball& ball, const Input& input, double chance,
              std::span<double> row) {
  const Index flag = input.coded->gap_feature;
  if (chance < 1 - model.summary(ball, flag).mean) return;
  std::ranges::fill(input.of(row), input.column->median);
  row[flag] = 1;
}

Matrix draw_rows(const Model& model, std::span<const Input> inputs,
                 const std::vector<const Ball*>& balls) {
  Random random(0);
  Matrix rows(std::ssize(balls), model.feature_count());
  for (Index i = 0; i < rows.rows(); ++i) {
    for (const Input& input : inputs) {
      const double chance = random.fraction();
      draw_value(model, *balls[i], input, chance, rows.row(i));
      if (input.column->learns_gaps)
        draw_gap(model, *balls[i], input, input.is_categorical() ? chance : random.fraction(),
                 rows.row(i));
    }
  }
  return rows;
}

}  // namespace

Matrix draw_specimens(const Model& model, std::span<const Input> inputs, const Group& group,
                      Index count) {
  std::vector<const Ball*> balls;
  pick_balls(group, count, balls);
  return draw_rows(model, inputs, balls);
}

Matrix typical_rows(const Model& model, std::span<const Input> inputs, const Group& group) {
  Matrix rows(std::ssize(group.balls), model.feature_count());
  for (Index i = 0; i < rows.rows(); ++i) {
    const auto mean = [&](Index feature) { return model.summary(*group.balls[i], feature).mean; };
    for (const Input& input : inputs) {
      const std::span<double> own = input.of(rows.row(i));
      for (Index k = 0; k < input.count; ++k) own[k] = mean(input.first + k);
      if (input.is_categorical()) {
        const double others = 1 - std::accumulate(own.begin(), own.end(), 0.0),
                     most = larger(others, std::ranges::max(own));
        for (double& share : own) share = share == most ? 1 : 0;
      } else if (input.is_two_valued) {
        own[0] = (share_at_top(model, input.first, own[0]) > 0.5 ? model.maximum
                                                                 : model.minimum)[input.first];
      }
      if (input.column->learns_gaps)
        rows(i, input.coded->gap_feature) = std::round(mean(input.coded->gap_feature));
    }
  }
  return rows;
}

ClassSpecimens ClassSpecimens::of(const Model& model, std::span<const Input> inputs, Index count) {
  const Index classes = model.class_count(), each = std::max<Index>(count / classes, 4),
              class_step = 1 + (classes * each - 1) / count;
  ClassSpecimens found;
  for (Index label = 0; label < classes; label += class_step) {
    const ClassTree& tree = model.trees[label];
    pick_balls(whole_class(tree), each, found.balls);
    found.labels.resize(found.balls.size(), label);
    found.weights.resize(found.balls.size(),
                         static_cast<double>(tree.size()) / static_cast<double>(each));
  }
  found.rows = draw_rows(model, inputs, found.balls);
  return found;
}

}  // namespace mdlgbc::insight
