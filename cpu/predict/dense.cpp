#include "cpu/predict/dense.hpp"

#include <algorithm>
#include <new>

#include "core/method/spatial_order.hpp"

namespace mdlgbc::cpu {

DenseBalls::DenseBalls(const Mixture& mixture, Index label)
    : axes(mixture.features()), class_length(mixture.class_lengths[label]) {
  const std::vector<SpatialItem> items = arrange_balls(mixture, label, block_size / 4);
  const Index count = std::ssize(items);
  negligible_excess = mdlgbc::negligible_excess(count);
  blocks = ceil_div(count, block_size);
  values = hwy::AllocateAligned<double>(blocks * block_size * (1 + 2 * axes));
  if (!values) throw std::bad_alloc();
  std::fill_n(values.get(), blocks * block_size * (1 + 2 * axes), 0);
  for (Index i = 0; i < blocks * block_size; ++i) {
    double* const own = &values[i / block_size * block_size * (1 + 2 * axes) + i % block_size];
    own[0] = i < count ? mixture.constants[items[i]].offset() : infinity;
    for (Index j = 0; j < axes && i < count; ++j) {
      const auto ball = static_cast<Index>(items[i]);
      const double scale = sqrt(deviation_energy(1, mixture.precisions(ball, j)));
      own[(1 + 2 * j) * block_size] = scale;
      own[(2 + 2 * j) * block_size] = mixture.centers(ball, j) * scale;
    }
  }
}

}  // namespace mdlgbc::cpu
