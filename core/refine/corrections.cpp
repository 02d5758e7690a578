#include "core/refine/corrections.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"

namespace mdlgbc::cpu {
namespace {

/// The map has d * d values to learn and store, so it is left out where the features are more than
/// this, or more than the rows.
constexpr Index most_mapped_features = 1024;
/// Keeps every precision well inside the range of a float. The penalty stops far short of it.
constexpr float most_tightening = 20;

Correction mixing_for(const Floats& rows) {
  const Index side = rows.cols <= smaller(rows.rows, most_mapped_features) ? rows.cols : 0;
  const auto d = static_cast<double>(rows.cols);
  // A step moves all d values of a column at once, so each moves less.
  return {side, side, sqrt(d), smaller(1 / sqrt(d), 2 / d)};
}

}  // namespace

Corrections::Corrections(const Mixture& paper, const CenteredRows& rows)
    : balls_(paper.centers.rows()),
      features_(paper.features()),
      temper_(static_cast<float>(refined_temper(features_))),
      origin_(rows.mean),
      centers_(balls_, features_),
      deviations_(balls_, features_),
      shift_(balls_, features_, 1),
      spread_(balls_, features_, 1),
      bias_(balls_, 1, 0.2),
      class_shift_(paper.classes(), features_, 0.5),
      class_spread_(paper.classes(), features_, 1),
      weight_(1, features_, 2),
      mixing_(mixing_for(rows.values)),
      shifted_(balls_, features_),
      precisions_(balls_, features_),
      mapped_slopes_(balls_, features_) {
  polynomials_.coefficients.zero(balls_, Polynomials::width(features_));
  double mean_normalizer = 0;
  for (const BallConstants& ball : paper.constants)
    mean_normalizer += ball.normalizer / static_cast<double>(balls_);
  for (std::int32_t label = 0; label < paper.classes(); ++label) {
    for (Index b = paper.class_begin[label]; b < paper.class_begin[label + 1]; ++b) {
      BallConstants ball = paper.constants[b];
      ball.normalizer = temper_ * (ball.normalizer - mean_normalizer);
      labels_.push_back(label);
      offsets_.push_back(static_cast<float>(paper.class_lengths[label] + ball.offset()));
      for (Index j = 0; j < features_; ++j) {
        centers_[b][j] = static_cast<float>(paper.centers(b, j) - origin_[j]);
        deviations_[b][j] = static_cast<float>(1 / sqrt(paper.precisions(b, j)));
      }
    }
  }
}

double Corrections::stiffness(const Correction& table, double strength) const {
  // Every row bears on the tables that all balls share, so their best penalty varies less.
  const bool is_shared = &table == &weight_ || &table == &mixing_;
  return table.penalty * (is_shared ? 2 * sqrt(strength) : strength);
}

float Corrections::tightening(Index ball, Index feature) const {
  return std::clamp(spread_.value[ball][feature] + class_spread_.value[labels_[ball]][feature] +
                        weight_.value[0][feature],
                    -most_tightening, most_tightening);
}

const Polynomials& Corrections::apply() {
  const Index d = features_;
  for_each_range(balls_, rows_per_task(d), [&](Index begin, Index end) {
    for (Index b = begin; b < end; ++b) {
      const float* shared = class_shift_.value[labels_[b]];
      for (Index j = 0; j < d; ++j)
        shifted_[b][j] = centers_[b][j] + deviations_[b][j] * (shift_.value[b][j] + shared[j]);
    }
  });
  Floats& map = polynomials_.map = mixing_.value;
  for (Index j = 0; j < map.rows; ++j) map[j][j] += 1;
  if (map.rows > 0) {
    multiply(shifted_.view(), map.view(), mapped_);
  } else {
    mapped_ = shifted_;
  }
  for_each_range(balls_, rows_per_task(4 * d), [&](Index begin, Index end) {
    for (Index b = begin; b < end; ++b) {
      float* line = polynomials_.coefficients[b];
      double constant = offsets_[b] + bias_.value[b][0];
      for (Index j = 0; j < d; ++j) {
        const float tighter = tightening(b, j), center = mapped_[b][j];
        const float precision = precisions_[b][j] =
            temper_ * std::exp(tighter) / (deviations_[b][j] * deviations_[b][j]);
        line[j] = precision / 2;
        line[d + j] = -precision * center;
        constant += deviation_energy(center, precision) - temper_ * tighter / 2;
      }
      line[2 * d] = static_cast<float>(constant);
    }
  });
  return polynomials_;
}

void Corrections::set_slopes(const Polynomials& slopes) {
  const Index d = features_;
  for_each_range(balls_, rows_per_task(d), [&](Index begin, Index end) {
    for (Index b = begin; b < end; ++b) {
      const float *by_square = slopes.coefficients[b], *by_linear = by_square + d;
      const float by_constant = bias_.slope[b][0] = by_square[2 * d];
      for (Index j = 0; j < d; ++j) {
        const float center = mapped_[b][j], precision = precisions_[b][j];
        const float by_deviation =
            by_square[j] - center * (2 * by_linear[j] - center * by_constant);
        spread_.slope[b][j] = (precision * by_deviation - temper_ * by_constant) / 2;
        mapped_slopes_[b][j] = precision * (center * by_constant - by_linear[j]);
      }
    }
  });
  const Floats& map = polynomials_.map;
  if (map.rows > 0) {
    multiply(shifted_.view().transposed(), mapped_slopes_.view(), mixing_.slope);
    add(slopes.map[0], d * d, mixing_.slope[0]);
    multiply(mapped_slopes_.view(), map.view().transposed(), shifted_slopes_);
  }
  const Floats& by_center = map.rows > 0 ? shifted_slopes_ : mapped_slopes_;
  for (Correction* sums : {&class_shift_, &class_spread_, &weight_})
    sums->slope.zero(sums->value.rows, d);
  for (Index b = 0; b < balls_; ++b) {
    for (Index j = 0; j < d; ++j) shift_.slope[b][j] = by_center[b][j] * deviations_[b][j];
    add(shift_.slope[b], d, class_shift_.slope[labels_[b]]);
    add(spread_.slope[b], d, class_spread_.slope[labels_[b]]);
    add(spread_.slope[b], d, weight_.slope[0]);
  }
}

void Corrections::store(Refinement& refinement) const {
  const Floats& map = polynomials_.map;
  refinement.map = Matrix(map.rows, map.cols);
  std::ranges::copy(map.values, refinement.map.data());
  refinement.balls.assign(class_shift_.value.rows, {});
  for (Index b = 0; b < balls_; ++b) {
    RefinedBall& ball = refinement.balls[labels_[b]].emplace_back();
    ball.bias = bias_.value[b][0];
    for (Index j = 0; j < features_; ++j) {
      ball.center.push_back(origin_[j] + shifted_[b][j]);
      ball.variance.push_back(temper_ / precisions_[b][j]);
    }
  }
}

}  // namespace mdlgbc::cpu
