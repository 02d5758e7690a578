#include "cpu/predict/mixture.hpp"

#include "core/method/spatial_order.hpp"

namespace mdlgbc::cpu {
namespace {

/// With more features than this, boxes rule out few balls.
constexpr Index most_boxed_features = 16;

/// A box round each run of `width` balls.
std::vector<double> enclose(const BallBlocks& mixture, Index width) {
  constexpr Index block_size = BallBlocks::block_size;
  const Index d = mixture.features, balls = mixture.blocks * block_size,
              count = ceil_div(balls, width);
  std::vector<double> boxes(round_up(count, block_size) * (1 + 3 * d));
  for (Index index = 0; index < round_up(count, block_size); ++index) {
    const auto range = [&](Index line) {
      std::pair extremes{infinity, -infinity};
      for (Index i = index * width; i < smaller((index + 1) * width, balls); ++i) {
        const double value =
            mixture.balls[(i / block_size * (2 + 2 * d) + line) * block_size + i % block_size];
        extremes = {smaller(extremes.first, value), larger(extremes.second, value)};
      }
      return extremes;
    };
    double* box = &boxes[index / block_size * block_size * (1 + 3 * d) + index % block_size];
    box[0] = range(0).first;
    for (Index j = 0; j < d && index < count; ++j) {
      const auto [low, high] = range(2 + 2 * j);
      box[(1 + 3 * j) * block_size] = (low + high) / 2;
      box[(2 + 3 * j) * block_size] = (high - low) / 2 + 1e-15 * (fabs(low) + fabs(high));
      box[(3 + 3 * j) * block_size] = range(3 + 2 * j).first;
    }
  }
  return boxes;
}

/// Builds `BallBlocks::screen`. It stays empty where a value could overflow float32.
///
/// With s the root of a half precision, the row's part of a length is E = sum of (x s - c s)^2.
/// Rounding moves that vector by under 2^-22 (|x s| + |c s|), so by under 2^-22 sqrt(E) + e with
/// e = 2^-21 |c s|. And (a - e)^2 is at least a^2 (1 - h) - e^2 / h for any h.
std::vector<float> make_screen(const BallBlocks& mixture) {
  constexpr Index block_size = BallBlocks::block_size;
  const Index d = mixture.features;
  std::vector<float> screen(mixture.blocks * block_size * (1 + 2 * d));
  for (Index i = 0; i < mixture.blocks * block_size; ++i) {
    const double* ball = &mixture.balls[i / block_size * block_size * (2 + 2 * d) + i % block_size];
    float* place = &screen[i / block_size * block_size * (1 + 2 * d) + i % block_size];
    double norm2 = 0;
    for (Index j = 0; j < d; ++j) {
      const double center = ball[(2 + 2 * j) * block_size],
                   stretch = sqrt(ball[(3 + 2 * j) * block_size]);
      if (larger(fabs(center), stretch) > BallBlocks::most_screened) return {};
      place[(1 + 2 * j) * block_size] = static_cast<float>(stretch);
      place[(2 + 2 * j) * block_size] = static_cast<float>(center * stretch);
      norm2 += square(center * stretch);
    }
    const double offset = ball[0] - 0x1p-42 * norm2 / BallBlocks::screen_share - 1e-3;
    place[0] = offset < infinity ? static_cast<float>(offset - 1e-6 * fabs(offset)) : INFINITY;
  }
  return screen;
}

}  // namespace

BallBlocks::BallBlocks(const Mixture& mixture, Index label)
    : features(mixture.features()), class_length(mixture.class_lengths[label]) {
  const std::vector<SpatialItem> items = arrange_balls(mixture, label, block_size);
  const Index count = std::ssize(items), d = features;
  negligible_excess = mdlgbc::negligible_excess(count);
  blocks = ceil_div(count, block_size);
  balls.resize(blocks * block_size * (2 + 2 * d));

  for (Index i = 0; i < blocks * block_size; ++i) {
    // Padding repeats the last ball, at infinite length.
    const auto ball = static_cast<Index>(items[smaller(i, count - 1)]);
    double* place = &balls[i / block_size * block_size * (2 + 2 * d) + i % block_size];
    place[0] = i < count ? mixture.constants[ball].offset() : infinity;
    place[block_size] = 1 / square(mixture.constants[ball].radius);
    for (Index j = 0; j < d; ++j) {
      place[(2 + 2 * j) * block_size] = mixture.centers(ball, j);
      place[(3 + 2 * j) * block_size] = deviation_energy(1, mixture.precisions(ball, j));
    }
  }
  if (d > most_boxed_features) screen = make_screen(*this);
  boxes = enclose(*this, block_size);
  group_boxes = enclose(*this, block_size * block_size);
}

}  // namespace mdlgbc::cpu
