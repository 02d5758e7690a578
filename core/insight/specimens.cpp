#include "core/insight/specimens.hpp"

#include <algorithm>
#include <random>

#include "core/insight/inputs.hpp"

namespace mdlgbc::insight {

std::vector<SampledBall> sample_balls(const Model& model, Index count) {
  const Index classes = model.class_count(), each = std::max<Index>(count / classes, 4),
              class_step = 1 + (classes * each - 1) / count;
  std::vector<SampledBall> sample;
  for (Index label = 0; label < classes; label += class_step) {
    const ClassTree& tree = model.trees[label];
    const double rows = static_cast<double>(tree.size()) / static_cast<double>(each);
    Index passed = 0, drawn = 0;
    for (const Ball& ball : tree.balls) {
      // The draws are the middles of `each` equal stretches of the class's rows.
      for (passed += ball.size; (2 * drawn + 1) * tree.size() < 2 * each * passed; ++drawn)
        sample.push_back({label, &ball, rows});
    }
  }
  return sample;
}

Specimens::Specimens(const Model& model, Index count) {
  const std::vector<SampledBall> sample = sample_balls(model, count);
  const std::vector<Input> inputs = inputs_of(model);
  std::mt19937 random;
  rows = Matrix(std::ssize(sample), model.feature_count());
  for (const auto& [label, ball, weight] : sample) {
    const std::span<double> row = rows.row(std::ssize(labels));
    labels.push_back(label);
    for (const Input& input : inputs) {
      double draw = static_cast<double>(random()) * 0x1p-32;
      for (Index j = input.first; j < input.first + input.count; ++j) {
        if (input.is_continuous()) {
          row[j] = std::clamp(ball->center[j] + (2 * draw - 1) * half_range(ball->variance[j]), 0.0,
                              scaled_top(model, j));
          continue;
        }
        const double share = share_at_top(model, *ball, j);
        row[j] = draw >= 0 && draw < share ? scaled_top(model, j) : 0;
        draw -= share;
      }
    }
  }
}

}  // namespace mdlgbc::insight
