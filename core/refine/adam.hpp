#pragma once

#include <cmath>
#include <vector>

#include "core/parallel.hpp"
#include "core/refine/corrections.hpp"

namespace mdlgbc::cpu {

/// Kingma and Ba's Adam, on one table of corrections.
class Adam {
 public:
  explicit Adam(const Correction& table)
      : means_(table.value.values.size()), squares_(means_.size()) {}

  /// One step down `weight` times the table's slope plus `stiffness` times its value.
  void step(Correction& table, float weight, float stiffness, double rate) {
    ++steps_;
    const auto reach = static_cast<float>(rate * table.pace / (1 - std::pow(mean_decay, steps_)) *
                                          std::sqrt(1 - std::pow(square_decay, steps_)));
    for_each_range(std::ssize(means_), rows_per_task(1), [&](Index begin, Index end) {
      advance(table.slope[0] + begin, end - begin, weight, stiffness, reach, table.value[0] + begin,
              means_.data() + begin, squares_.data() + begin);
    });
  }

 private:
  static constexpr float mean_decay = 0.9F, square_decay = 0.99F;
  /// A gradient whose square is well below this moves nothing.
  static constexpr float least_square = 1e-8F;

  static void advance(const float* slopes, Index count, float weight, float stiffness, float reach,
                      float* values, float* means, float* squares) {
    for (Index i = 0; i < count; ++i) {
      const float gradient = weight * slopes[i] + stiffness * values[i];
      means[i] = mean_decay * means[i] + (1 - mean_decay) * gradient;
      squares[i] =
          square_decay * squares[i] + (1 - square_decay) * (gradient * gradient + least_square);
      values[i] -= reach * means[i] / std::sqrt(squares[i]);
    }
  }

  std::vector<float> means_, squares_;
  int steps_ = 0;
};

}  // namespace mdlgbc::cpu
