// The passes that sum over all balls or all samples. Their order is fixed, so each sum is one chain
// of additions. Many threads fetch its terms, and the chain then never waits for memory.
#pragma once

#include "cuda/refine/layers.cuh"

namespace mdlgbc::cuda {

inline constexpr int staged_terms = 256;

/// One warp's room for terms in shared memory.
__device__ inline float* warp_staging() {
  __shared__ __align__(16) float all[max_chain_warps][staged_terms];
  return all[warp_in_block()];
}

/// Adds 32 of those in order.
__device__ inline float add_staged(float sum, const float* terms) {
#pragma unroll
  for (int k = 0; k < warp_size; k += 4) {
    const float4 four = quad_at(terms + k);
    sum = sum + four.x + four.y + four.z + four.w;
  }
  return sum;
}

/// `AddInOrder` for a whole warp.
struct WarpAddInOrder {
  template <typename Term>
  __device__ void operator()(float& total, bool from_zero, int count, const Term& term) const {
    constexpr int run = staged_terms;
    float* const own = warp_staging();
    float sum = from_zero ? 0 : total;
#pragma unroll 1
    for (int first = 0; first < count; first += run) {
      float terms[run / warp_size];
#pragma unroll
      for (int k = 0; k < run / warp_size; ++k)
        terms[k] = term(min(first + k * warp_size + lane(), count - 1));
      __syncwarp();
      // A sum that starts from 0 is never -0, so adding 0 changes no bit.
#pragma unroll
      for (int k = 0; k < run / warp_size; ++k)
        own[k * warp_size + lane()] = first + k * warp_size + lane() < count ? terms[k] : 0;
      __syncwarp();
#pragma unroll 1
      for (int done = 0; done < min(run, count - first); done += warp_size)
        sum = add_staged(sum, own + done);
    }
    __syncwarp();
    if (lane() == 0) total = sum;
  }
};

/// A warp owns each place of the patch's one item.
template <typename P>
struct ByWarps : P {
  __device__ static void run_in_block(const MemberStep& member, const Patch& patch) {
#pragma unroll 1
    for (int at = warp_in_block(); at < patch.width; at += max_chain_warps)
      P::run(member.state, member.batch, patch.first_item, patch.first + at, WarpAddInOrder());
  }
};

template <>
struct OnGpu<layers::FollowCurvesBackward> : ByWarps<layers::FollowCurvesBackward> {};
template <>
struct OnGpu<layers::ClassDeltasBackward> : ByWarps<layers::ClassDeltasBackward> {};

/// `CurvesBackward` turned inside out: each knot takes its part of every row, in the same order.
struct CurvesBackwardByKnot : refine::Pass<refine::When::with_training_rows, refine::Dim::features,
                                           refine::Dim::curve_knots> {
  __device__ static void run(const refine::State& s, refine::Batch batch, Index feature, Index k,
                             WarpAddInOrder add) {
    const refine::CurveLayout curve = s.initial.curves[feature];
    if (!curve.is_trained() || k >= curve.knots) return;
    const int knot = curve.first_knot + static_cast<int>(k);
    add(s.d_levels[knot], true, static_cast<int>(batch.count), [&](int i) {
      const auto row = layers::CurvesBackward::of_row(s, curve, feature * s.capacity + i);
      return row.knot == knot ? row.lower : row.knot + 1 == knot ? row.upper : 0;
    });
  }
};
template <>
struct OnGpu<layers::CurvesBackward> : ByWarps<CurvesBackwardByKnot> {};

/// `SumsBackward` turned inside out: a thread owns one component of one entry, and takes its part
/// of every row, in the same order.
template <>
struct OnGpu<layers::SumsBackward> : layers::SumsBackward {
  MDLGBC_HOST_DEVICE static Extent extent(const refine::State& s, refine::Batch batch) {
    return layers::VectorsForward::extent(s, batch);
  }
  __device__ static void run_in_block(const MemberStep& member, const Patch& patch) {
    if (threadIdx.x >= patch.width) return;
    const refine::State& s = member.state;
    const unsigned at = patch.first + threadIdx.x, stride = s.component_stride();
    const int entry = at / stride;
    int source = 0;
    while (source + 1 < s.sources && s.initial.vector_sources[source + 1].first_entry <= entry)
      ++source;
    const EntryPlace<float>* const places = s.entry_places + source * s.capacity;
    float sum = 0;
    layers::in_order(
        static_cast<int>(member.batch.count), [&](int i) { return places[i]; },
        [&](int i, EntryPlace<float> place) {
          const float share = place.entry == entry       ? 1 - place.fraction
                              : place.entry + 1 == entry ? place.fraction
                                                         : 0;
          if (share > 0) sum += term(s, i, at % stride, entry, share);
        });
    s.gradient.vectors[at] = sum;
  }
};

template <typename P>
struct ThroughShared : P {
  __device__ static void run_in_block(const MemberStep& member, const Patch& patch) {
    multiply_deep_square(P::product({member.state, member.batch}), patch.first_item, patch.first);
  }
};

template <>
struct OnGpu<layers::ProjectRowsBackwardToMap> : ThroughShared<layers::ProjectRowsBackwardToMap> {};
template <>
struct OnGpu<layers::ProjectCentersBackwardToMap>
    : ThroughShared<layers::ProjectCentersBackwardToMap> {};

/// A warp owns a sample, and its lanes share out the segments.
template <>
struct OnGpu<layers::LossForward> : layers::LossForward {
  __device__ static void run_in_block(const MemberStep& member, const Patch& patch) {
    if (warp_in_block() >= patch.width) return;
    const refine::State& s = member.state;
    const int i = patch.first + warp_in_block(), segments = static_cast<int>(s.segments),
              label = member.batch.sample(i).label;
    // The label's own segments follow one another.
    const int own_begin = s.initial.class_segments[label],
              own_end = s.initial.class_segments[label + 1];
    const auto is_own = [&](int k) { return k >= own_begin && k < own_end; };
    const auto at = [&](int k) { return k * s.capacity + i; };
    float least[2] = {layers::dropped_length, layers::dropped_length};
#pragma unroll 4
    for (int k = lane(); k < segments; k += warp_size) {
      const float minimum = s.segment_minima[at(k)];
      least[0] = is_own(k) ? fminf(least[0], minimum) : least[0];
      least[1] = is_own(k) ? least[1] : fminf(least[1], minimum);
    }
    for (float& side : least) side = warp_min(side);
    // The even lanes add up the own side's parts, and the odd lanes the rival's.
    float *const parts = warp_staging(), sum = 0;
#pragma unroll 1
    for (int first = 0; first < segments; first += warp_size) {
      const int k = min(first + lane(), segments - 1);
      const bool exists = first + lane() < segments;
      const float scale = layers::vanishing_exp((is_own(k) ? least[0] : least[1]) -
                                                s.segment_minima[at(k)]),
                  part = scale * s.segment_sums[at(k)];
      if (exists) s.segment_scales[at(k)] = scale;
      __syncwarp();
      parts[lane()] = exists && is_own(k) ? part : 0;
      parts[warp_size + 4 + lane()] = exists && !is_own(k) ? part : 0;
      __syncwarp();
      sum = add_staged(sum, parts + lane() % 2 * (warp_size + 4));
    }
    const float own = sum, rival = from_lane(sum, 1);
    if (lane() != 0) return;
    finish(s, member.batch, i, least[0], least[1], own, rival);
    if (member.errors != nullptr && i < member.batch.count) member.errors[i] = s.errors[i];
  }
};

}  // namespace mdlgbc::cuda
