#include <numeric>

#include "core/base/leading_axes.hpp"
#include "cuda/refine/spread.hpp"
#include "cuda/refine/step.hpp"
#include "cuda/runtime/kernel.cuh"

namespace mdlgbc::cuda {
namespace {

using refine::AxisQuery, refine::FloatMatrix;

/// Each ball's rows, which rise, after where each ball's start and where the last one's end.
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
  SpreadArrays(Arena& arena, const AxisQuery& query)
      : rows(std::ssize(query.membership)),
        features(std::ssize(query.means)),
        line(refine::padded(query.axes)),
        centered(arena.take<float>(rows * refine::padded(features))),
        axes(arena.take<float>(features * line)),
        along(arena.take<float>(rows * line)),
        by_ball(arena.take<RowId>(query.balls + 1 + rows)),
        variances(arena.take<double>(query.balls * query.axes)) {}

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

}  // namespace

refine::AxisSpread find_spread(const Device& device, KnotPositions knot_positions,
                               const AxisQuery& query) {
  const Curving curving(device, knot_positions, query.rows);
  Arena memory(device, Arena::bytes_for<SpreadArrays>(query));
  const SpreadArrays arrays(memory, query);
  curving.center(query.means, arrays.centered);
  const CenteredRows all{arrays.centered, arrays.rows, arrays.features,
                         refine::padded(arrays.features)},
      sample = all.sample();
  const auto project = [&](const CenteredRows& rows, const FloatMatrix& axes) {
    multiply(device, rows.onto(device.upload(arrays.axes, axes.values), arrays.line, arrays.along));
  };
  const Turn turn = [&](FloatMatrix axes) {
    project(sample, axes);
    multiply(device, sample.back(arrays.along, arrays.line, arrays.axes));
    device.download(std::span(axes.values), arrays.axes);
    return axes;
  };
  refine::AxisSpread found{leading_axes(sample.rows, query.variances, query.axes, turn),
                           Matrix(query.balls, query.axes)};
  project(all, found.axes);
  device.upload(arrays.by_ball, rows_by_ball(query));
  launch_threads(device, "measuring balls along axes", measure_axes, query.balls * query.axes,
                 arrays, query.balls, query.axes);
  device.download(std::span(found.variances.data(), query.balls * query.axes), arrays.variances);
  return found;
}

}  // namespace mdlgbc::cuda
