#include <cfloat>

#include "cuda/predict/costs.hpp"
#include "cuda/runtime/kernel.cuh"
#include "cuda/runtime/thrust.cuh"

namespace mdlgbc::cuda {
namespace {

/// Bounds in float32 on the lengths of one row under the balls of one class.
class Screen {
 public:
  __device__ Screen(const MixtureView& mixture, const MixtureClass& terms, const float* row)
      : mixture_(mixture),
        row_(row),
        first_group_(terms.first_group),
        end_group_(terms.first_group + terms.groups),
        error_(static_cast<float>(mixture.features + 8) * 0x1p-23F) {}

  /// At most the length under any ball of a group.
  __device__ float below_group(int group) const {
    float deviation = 0;
#pragma unroll 4
    for (int j = 0; j < mixture_.features; ++j) {
      const float4 box = mixture_.boxes[Index{j} * mixture_.groups + group];
      deviation = add_term<-1>(deviation, row_[j], fminf(fmaxf(row_[j], box.x), box.y), box.z);
    }
    return __fmaf_rd(deviation, 1 - error_, mixture_.box_offsets[group]);
  }

  /// At most the length without E_o under the lane's ball of a group.
  __device__ float below_ball(int group) const {
    float deviation = 0;
#pragma unroll 4
    for (int j = 0; j < mixture_.features; ++j)
      deviation = add_term<-1>(deviation, row_[j], value(group, j).x, value(group, j).y);
    return __fmaf_rd(deviation, 1 - error_, mixture_.rough_balls[group * warp_size + lane()].x);
  }

  /// At least the length under the lane's ball of a group.
  __device__ float above_ball(int group) const {
    float deviation = 0, distance2 = 0;
#pragma unroll 4
    for (int j = 0; j < mixture_.features; ++j) {
      deviation = add_term<1>(deviation, row_[j], value(group, j).x, value(group, j).y);
      distance2 = add_term<1>(distance2, row_[j], value(group, j).x, 1);
    }
    const float2 ball = mixture_.rough_balls[group * warp_size + lane()];
    const float outside = __logf(fmaxf(__fdividef(sqrtf(distance2), ball.y), 1));
    return fmaf(deviation + outside + fabsf(ball.x) + 4, error_, deviation + outside + ball.x);
  }

  /// Calls `visit(group)` for each group whose bound is within the limit that the calls return.
  template <typename Visit>
  __device__ void for_groups_within(float limit, const Visit& visit) const {
    for (int first = first_group_; first < end_group_; first += warp_size) {
      const float bound = below_group(min(first + lane(), end_group_ - 1));
      for (bool open = first + lane() < end_group_;;) {
        const int next = __ffs(__ballot_sync(all_lanes, open && bound <= limit)) - 1;
        if (next < 0) break;
        open = open && lane() != next;
        limit = visit(first + next);
      }
    }
  }

  /// At least the shortest length. The group with the lowest bound mostly holds it.
  __device__ float above_shortest() const {
    Word likeliest = no_tag;
    for (int group = first_group_ + lane(); group < end_group_; group += warp_size)
      likeliest = smaller(likeliest, tagged(below_group(group), group));
    const auto first = static_cast<int>(warp_min(likeliest));
    float shortest = warp_min(above_ball(first));
    // A few nats more would only add a few balls to the sum.
    constexpr float indifference = 4;
    for_groups_within(shortest - indifference, [&](int group) {
      if (group != first) shortest = fminf(shortest, warp_min(above_ball(group)));
      return shortest - indifference;
    });
    return shortest;
  }

 private:
  __device__ float2 value(int group, int j) const {
    return mixture_.rough_values[(Index{j} * mixture_.groups + group) * warp_size + lane()];
  }
  /// The difference is lengthened or shortened by what rounding the two values can do to it.
  template <int sign>
  __device__ static float add_term(float sum, float x, float center, float weight) {
    const float apart =
        fmaxf(fmaf(fabsf(x) + fabsf(center), sign * 0x1p-22F, fabsf(x - center)), 0);
    return fmaf(apart * apart, weight, sum);
  }

  const MixtureView& mixture_;
  const float* row_;
  int first_group_, end_group_;
  float error_;
};

/// A warp's sum of exp(-length) over some balls, in units of exp(-least), which its lanes share.
struct WarpMixture : MixtureLength {
  /// exp(-E_o) is radius / distance outside a ball and 1 inside, so it needs no logarithm.
  __device__ void add(const MixtureView& mixture, const double* row, int slot, bool counts) {
    const ExactBall ball = mixture.balls[slot];
    double length = ball.offset, distance2 = 0;
#pragma unroll 4
    for (int j = 0; j < mixture.features; ++j) {
      const double2 value = mixture.values[Index{slot} * mixture.features + j];
      const double squared = square(row[j] - value.x);
      length = fma(squared, value.y, length);
      distance2 += squared;
    }
    // The unit changes only where a term would be too large in it.
    if (__any_sync(all_lanes, least - length > 100)) {
      const double lower = from_ordered_bits(warp_min(ordered_bits(length)));
      if (from_bits<Word>(least) != from_bits<Word>(infinity)) share *= exp(lower - least);
      least = lower;
    }
    const double inside = smaller(ball.radius * rsqrt(distance2), 1.0);
    share = fma(exp(least - length), counts ? inside : 0, share);
  }
};

/// A warp owns one row's cost under one class, and a lane screens a ball. The balls that matter
/// queue up in shared memory, so that all lanes have work when doubles are used.
__global__ void __launch_bounds__(block_threads)
    sum_costs(MixtureView mixture, const double* rows, const float* rounded_rows, int count,
              MixtureLength* lengths) {
  __shared__ int queues[block_warps][2 * warp_size];
  const int label = warp_in_grid() / count, index = warp_in_grid() % count;
  if (label >= mixture.classes) return;
  const MixtureClass terms = mixture.class_terms[label];
  const double* row = rows + Index{index} * mixture.features;
  const float* rounded = rounded_rows + Index{index} * mixture.features;
  const Screen screen(mixture, terms, rounded);
  // A row that was brought nearer has no upper bounds, so all balls count for it.
  bool was_moved = false;
  for (int j = lane(); j < mixture.features; j += warp_size)
    was_moved = was_moved || fabsf(rounded[j]) >= mixture.range;
  const float limit =
      __any_sync(all_lanes, was_moved)
          ? FLT_MAX
          : __fadd_ru(screen.above_shortest(), __double2float_ru(terms.negligible_excess));

  int* queue = queues[warp_in_block()];
  int waiting = 0;
  WarpMixture sum;
  const auto take = [&] {
    __syncwarp();
    const int taken = min(waiting, warp_size);
    waiting -= taken;
    sum.add(mixture, row, queue[waiting + min(lane(), taken - 1)], lane() < taken);
    __syncwarp();
  };
  screen.for_groups_within(limit, [&](int group) {
    const bool matters = screen.below_ball(group) <= limit;
    const int place = warp_append(matters, waiting);
    if (matters) queue[place] = group * warp_size + lane();
    if (waiting >= warp_size) take();
    return limit;
  });
  if (waiting > 0) take();
  const double share = warp_sum(sum.share);
  if (lane() == 0) lengths[Index{index} * mixture.classes + label] = {sum.least, share};
}

}  // namespace

CostArrays::CostArrays(BumpAllocator& memory, Index rows, Index features, Index classes)
    : rounded(memory.take<float>(rows * features)),
      lengths(memory.take<MixtureLength>(rows * classes)),
      costs(memory.take<double>(rows * classes)) {}

void add_costs(const Device& device, const MixtureView& mixture, const double* rows, Index count,
               double share, const CostArrays& arrays) {
  // Holding the values within the mixture's range only brings them nearer to every centre.
  tabulate(device, "rounding rows", arrays.rounded, count * mixture.features,
           [rows, range = mixture.range] __device__(Index at) -> float {
             return fminf(fmaxf(static_cast<float>(rows[at]), -range), range);
           });
  launch_warps(device, "summing class costs", sum_costs, count * mixture.classes, mixture, rows,
               arrays.rounded, count, arrays.lengths);
  // Apart from that kernel, so that all lanes have a logarithm to take.
  tabulate(device, "finishing class costs", arrays.costs, count * mixture.classes,
           [mixture, arrays, share] __device__(Index at) -> double {
             return arrays.costs[at] + share * (mixture.class_terms[at % mixture.classes].length +
                                                arrays.lengths[at].value());
           });
}

}  // namespace mdlgbc::cuda
