#include <numeric>

#include "core/base/leading_axes.hpp"
#include "cuda/refine/product_tile.cuh"
#include "cuda/refine/spread.hpp"

namespace mdlgbc::cuda {
namespace {

using refine::AxisQuery;

/// The balls' rows as one list. It starts with balls + 1 offsets into itself, and ball b's rows lie
/// in rising order from offset b up to offset b + 1.
std::vector<RowId> rows_by_ball(const AxisQuery& query) {
  std::vector<RowId> list(query.balls + 1);
  list[0] = static_cast<RowId>(list.size());
  for (const Index ball : query.membership) ++list[ball + 1];
  std::partial_sum(list.begin(), list.end(), list.begin());
  std::vector<RowId> next = list;
  list.resize(list.back());
  for (RowId row = 0; row < query.membership.size(); ++row)
    list[next[query.membership[row]]++] = row;
  return list;
}

struct SpreadArrays {
  SpreadArrays(BumpAllocator& memory, Index row_count, const refine::Shape& shape)
      : rows(row_count),
        features(shape.features),
        line(shape.axis_stride()),
        centered(memory.take<float>(rows * padded(features))),
        axes(memory.take<float>(features * line)),
        along(memory.take<float>(rows * line)),
        by_ball(memory.take<RowId>(shape.balls + 1 + rows)),
        variances(memory.take<double>(shape.balls * shape.axes)) {}

  Index rows, features, line;
  float *centered, *axes, *along;
  RowId* by_ball;
  double* variances;
};

/// A thread owns one axis of one ball.
__global__ void measure_axes(SpreadArrays arrays, Index balls, Index axes) {
  const Index ball = thread_in_grid() / axes, axis = thread_in_grid() % axes;
  if (ball >= balls) return;
  const RowId first = arrays.by_ball[ball], end = arrays.by_ball[ball + 1];
  refine::AxisSums sums;
#pragma unroll 8
  for (RowId i = first; i < end; ++i)
    sums.add(arrays.along[arrays.by_ball[i] * arrays.line + axis]);
  arrays.variances[thread_in_grid()] = sums.variance(end - first);
}

__global__ void __launch_bounds__(ProductTile::threads) multiply_matrices(Product product) {
  if (product.left.col_stride == 1) {
    ProductTile::multiply<true>(product, blockIdx.x);
  } else {
    ProductTile::multiply<false>(product, blockIdx.x);
  }
}

}  // namespace

void multiply(const Device& device, const Product& product) {
  launch(device, "multiplying matrices", multiply_matrices, ProductTile::count(product),
         ProductTile::threads, product);
}

refine::AxisSpread find_spread(const Device& device, KnotPositions knot_positions,
                               const AxisQuery& query) {
  const Curving curving(device, knot_positions, query.rows);
  const refine::Shape shape{std::ssize(query.means), query.axes, query.balls};
  DeviceMemory memory(device, bytes_for<SpreadArrays>(std::ssize(query.membership), shape));
  const SpreadArrays arrays(memory, std::ssize(query.membership), shape);
  curving.center(query.means, arrays.centered);
  const FloatView all{arrays.centered, arrays.rows, arrays.features, padded(arrays.features)},
      sample = sample_for_axes(all), axes{arrays.axes, arrays.features, arrays.line, arrays.line};
  const auto project = [&](FloatView rows, const FloatMatrix& on_host) {
    const FloatView projected{arrays.along, rows.rows, arrays.line, arrays.line};
    device.upload(axes.data, on_host.values);
    multiply(device, assign(projected, rows * axes));
    return projected;
  };
  const ApplyScatter apply_scatter = [&](FloatMatrix on_host) {
    multiply(device, assign(axes, sample.transposed() * project(sample, on_host)));
    device.download(std::span(on_host.values), axes.data);
    return on_host;
  };
  refine::AxisSpread found{leading_axes(sample.rows, query.variances, query.axes, apply_scatter),
                           Matrix(query.balls, query.axes)};
  project(all, found.axes);
  device.upload(arrays.by_ball, rows_by_ball(query));
  launch_threads(device, "measuring balls along axes", measure_axes, query.balls * query.axes,
                 arrays, query.balls, query.axes);
  device.download(std::span(found.variances.data(), query.balls * query.axes), arrays.variances);
  return found;
}

}  // namespace mdlgbc::cuda
