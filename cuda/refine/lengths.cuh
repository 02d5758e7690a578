// The passes over every ball and every sample.
//
// With thousands of balls, the table of lengths is too large for L2, and writing it would take
// longer than working it out. So it is worked out twice, forward and backward, and kept in
// registers. Of its gradient, only the few entries that are not 0 are written and multiplied.
#pragma once

#include "cuda/refine/layers.cuh"

namespace mdlgbc::cuda {

/// A block owns a segment and some samples. A thread owns one sample's lengths under `Own` of the
/// segment's balls, and so many neighbouring lanes have the same balls.
template <int Own>
class SegmentLengths {
 public:
  static constexpr int balls = refine::segment_balls, block_samples = block_warps * Own;
  static_assert(balls == warp_size);

  MDLGBC_HOST_DEVICE static int across(const MemberStep& member) {
    return (static_cast<int>(member.batch.width()) + block_samples - 1) / block_samples;
  }

  __device__ SegmentLengths(const MemberStep& member, int block)
      : s_(member.state),
        batch_(member.batch),
        index_(block / across(member)),
        place_(block % across(member) * block_samples + warp_in_block() * Own + lane() % Own),
        sample_(min(place_, static_cast<int>(batch_.width()) - 1)),
        segment_(s_.initial.ball_segments[index_]) {}

  /// `LengthsForward`, `DropOwnBalls` and `SegmentsForward`.
  __device__ void forward() {
    measure(!has_sample());
    float least = layers::dropped_length, total = 0;
#pragma unroll
    for (const float length : lengths_) least = fminf(least, length);
    least = warp_reduce<Own>(least, [](float a, float b) { return fminf(a, b); });
#pragma unroll
    for (float& length : lengths_) length = layers::vanishing_exp(least - length);
      // The sum goes from each part of the segment to the next, and is whole in the last.
#pragma unroll 1
    for (int first = 0; first < balls; first += Own) {
      if (first > 0) total = from_lane(total, first - Own + lane() % Own);
#pragma unroll
      for (const float likelihood : lengths_) total += likelihood;
    }
    if (!has_sample() || first_ball() != balls - Own) return;
    s_.segment_minima[at()] = least;
    s_.segment_sums[at()] = total;
  }

  /// `LossBackward`.
  __device__ void backward() {
    const auto gradients = layers::LossBackward::gradients(s_, batch_, index_, sample_);
    const float least = s_.segment_minima[at()];
    const bool is_idle = !has_sample() || !(gradients.size > 0);
    measure(is_idle);
    float* const out = s_.lengths + segment_.first_ball * s_.capacity + sample_;
    const auto stride = static_cast<int>(s_.capacity);
    // Most balls are too far to have any gradient. Shared memory lets a loop pick out the others.
    __shared__ float margins[Own][block_threads];
    unsigned near = 0, bits = 0;
#pragma unroll
    for (int k = 0; k < Own; ++k) {
      const float margin = margins[k][threadIdx.x] = least - lengths_[k];
      near |= margin > layers::vanishing_exponent ? 1U << k : 0;
    }
    while (near != 0 && !is_idle) {
      const int k = take_lowest_bit(near), ball = first_ball() + k;
      const float gradient = gradients.of(ball, layers::portable_exp(margins[k][threadIdx.x]));
      if (gradient == 0) continue;
      out[ball * stride] = gradient;
      bits |= 1U << k;
    }
    write_bits(bits);
  }

 private:
  __device__ static int first_ball() { return lane() / Own * Own; }
  /// A thread past the batch's end repeats its last sample, and writes nothing.
  __device__ bool has_sample() const { return place_ == sample_; }
  /// In the tables by segment and sample.
  __device__ Index at() const { return index_ * s_.capacity + sample_; }

  /// A thread that `is_idle` only helps to load.
  __device__ void measure(bool is_idle) {
    constexpr int run = 4;
    // By term, and then by ball. The constant term is the last, and has a line of its own.
    __shared__ __align__(16) float staged[warp_size + 1][balls + 4];
    const int terms = 2 * static_cast<int>(s_.axes), stride = static_cast<int>(s_.capacity),
              ball_step = static_cast<int>(s_.term_stride()), last_ball = segment_.balls - 1;
    const float *const coefficients = s_.coefficients + Index{segment_.first_ball} * ball_step,
                       *const row = s_.row_terms + sample_;
    float next[run];
    const auto fetch = [&](int first) {
#pragma unroll
      for (int k = 0; k < run; ++k) next[k] = row[min(first + k, terms) * stride];
    };
    // A thread loads two quads of one ball for each 32 terms.
    const float* const own = coefficients + min(lane(), last_ball) * ball_step;
    float4 quads[2];
    const auto first_term = [](int part) { return 4 * (warp_in_block() + part * block_warps); };
    const auto fetch_quads = [&](int first) {
#pragma unroll
      for (int part = 0; part < 2; ++part)
        quads[part] = quad_at(own + min(first + first_term(part), terms & ~3));
    };
    fetch(0);
    fetch_quads(0);
    const float constant = own[terms];
    const std::uint32_t dropped = dropped_balls() >> first_ball();
    // The segment's padding lies beyond any dropped ball.
    if (warp_in_block() == 0) staged[warp_size][lane()] = lane() <= last_ball ? constant : 1e35F;
#pragma unroll 1
    for (int first = 0; first < terms; first += warp_size) {
      if (first > 0) __syncthreads();
#pragma unroll
      for (int part = 0; part < 2; ++part) {
        // The number of terms is even.
        const int term = first_term(part);
        const bool is_whole = first + term + 2 < terms;
        staged[term][lane()] = quads[part].x;
        staged[term + 1][lane()] = quads[part].y;
        staged[term + 2][lane()] = is_whole ? quads[part].z : 0;
        staged[term + 3][lane()] = is_whole ? quads[part].w : 0;
      }
      __syncthreads();
      fetch_quads(first + warp_size);
      const int count = is_idle ? 0 : min(warp_size, terms - first);
#pragma unroll 1
      for (int term = 0; term < count; term += run) {
        const float values[run] = {next[0], next[1], next[2], next[3]};
        fetch(first + term + run);
#pragma unroll
        for (int k = 0; k < run; ++k) add_term(staged[term + k], values[k]);
      }
    }
    add_term(staged[warp_size], 1);
#pragma unroll
    for (int k = 0; k < Own; ++k)
      lengths_[k] = (dropped & 1U << k) != 0 ? layers::dropped_length : lengths_[k];
  }

  __device__ void add_term(const float* coefficients, float value) {
#pragma unroll
    for (int k = 0; k < Own; k += 4) {
      const float4 four = quad_at(coefficients + first_ball() + k);
      lengths_[k] = fmaf(four.x, value, lengths_[k]);
      lengths_[k + 1] = fmaf(four.y, value, lengths_[k + 1]);
      lengths_[k + 2] = fmaf(four.z, value, lengths_[k + 2]);
      lengths_[k + 3] = fmaf(four.w, value, lengths_[k + 3]);
    }
  }

  __device__ std::uint32_t dropped_balls() const {
    const int own = batch_.sample(sample_).dropped_ball - segment_.first_ball;
    return (own >= 0 && own < segment_.balls ? 1U << own : 0) |
           (batch_.task == refine::Task::train
                ? layers::SegmentsForward::dropout_mask(s_, batch_, index_, sample_)
                : 0);
  }

  /// From a bit for each of the thread's balls.
  __device__ void write_bits(unsigned bits) const {
    const auto either = [](unsigned a, unsigned b) { return a | b; };
    const unsigned of_sample = warp_reduce<Own>(bits << first_ball(), either);
    if (has_sample() && first_ball() == 0) s_.bits_by_sample[at()] = of_sample;
    // Each lane writes the bits of the ball that has its number, for the warp's samples.
    unsigned of_ball = 0;
    for (unsigned left = warp_reduce(bits, either); left != 0;) {
      const int k = take_lowest_bit(left);
      const unsigned lanes = __ballot_sync(all_lanes, (bits >> k & 1) != 0);
      of_ball = lane() % Own == k ? lanes >> first_ball() : of_ball;
    }
    const int first = place_ - lane() % Own;
    if (first >= round_up(batch_.width(), warp_size) || lane() >= segment_.balls) return;
    using Part = std::conditional_t<Own == warp_size, unsigned, std::uint8_t>;
    unsigned* const word =
        s_.bits_by_ball + first / warp_size * s_.ball_stride() + segment_.first_ball + lane();
    reinterpret_cast<Part*>(word)[first % warp_size / Own] = static_cast<Part>(of_ball);
  }

  const NetworkArrays& s_;
  const refine::MicroBatch& batch_;
  int index_, place_, sample_;
  refine::Segment segment_;
  float lengths_[Own] = {};
};

/// A thread for a whole segment takes the fewest instructions. Where that would leave much of the
/// card idle, four threads share it and are done sooner.
template <bool is_forward>
struct SegmentBlocks {
  using Whole = SegmentLengths<refine::segment_balls>;
  using Shared = SegmentLengths<8>;

  static int threads(const MemberStep&) { return block_threads; }
  MDLGBC_HOST_DEVICE static int count(const MemberStep& member) {
    return static_cast<int>(member.state.segments) *
           (member.fills_card ? Whole::across(member) : Shared::across(member));
  }
  __device__ static void run(const MemberStep& member, int block) {
    const auto pass = [](auto lengths) { is_forward ? lengths.forward() : lengths.backward(); };
    member.fills_card ? pass(Whole(member, block)) : pass(Shared(member, block));
  }
};

template <>
struct Blocks<
    refine::BySegments<layers::LengthsForward, layers::DropOwnBalls, layers::SegmentsForward>>
    : SegmentBlocks<true> {};
template <>
struct Blocks<refine::BySegments<layers::LossBackward>> : SegmentBlocks<false> {};

/// A warp owns a sample.
template <>
struct OnGpu<layers::LengthsBackwardToTerms>
    : refine::Pass<refine::When::with_rows, refine::Dim::one, refine::Dim::samples> {
  __device__ static void run_in_block(const MemberStep& member, const Patch& patch) {
    if (warp_in_block() >= patch.width) return;
    const NetworkArrays& s = member.state;
    const int sample = patch.first + warp_in_block();
    multiply_sparse_row(layers::LengthsBackwardToTerms::product({s, member.batch}), sample,
                        static_cast<int>(s.segments), [&](int index) {
                          return TermBits{s.initial.ball_segments[index].first_ball,
                                          s.bits_by_sample[index * s.capacity + sample]};
                        });
  }
};

/// A warp owns a ball.
template <>
struct OnGpu<layers::LengthsBackwardToCoefficients>
    : refine::Pass<refine::When::with_training_rows, refine::Dim::one, refine::Dim::balls> {
  __device__ static void run_in_block(const MemberStep& member, const Patch& patch) {
    const NetworkArrays& s = member.state;
    const Product product = layers::LengthsBackwardToCoefficients::product({s, member.batch});
    const int words = (static_cast<int>(member.batch.count) + warp_size - 1) / warp_size,
              end = min(patch.first + patch.width, static_cast<int>(s.balls));
#pragma unroll 1
    for (int ball = patch.first + warp_in_block(); ball < end; ball += max_chain_warps) {
      multiply_sparse_row(product, ball, words, [&](int word) {
        return TermBits{word * warp_size, s.bits_by_ball[word * s.ball_stride() + ball]};
      });
    }
  }
};

}  // namespace mdlgbc::cuda
