// A lower bound on the length of one child of each of a tile's cuts, in float32 or in doubles.
//
// Everything is measured from the row at the child's outer end, which is in it at every cut, so
// each error is relative to the child's own extent. `rough_slack` adds the errors up.
#pragma once

#include "cuda/grow/search_steps.cuh"

namespace mdlgbc::cuda {

__device__ inline float bound_log(float x) { return __logf(x); }
__device__ inline double bound_log(double x) { return portable_log(x); }

/// Converts an integer 32 bits at a time, since a conversion of 64 bits takes the FP64 unit.
template <typename Real, typename Unsigned>
__device__ Real to_real(Unsigned x) {
  Real value = 0;
#pragma unroll
  for (int shift = 8 * sizeof x - 32; shift >= 0; shift -= 32)
    value = fma(value, Real{0x1p32}, static_cast<Real>(static_cast<std::uint32_t>(x >> shift)));
  return value;
}

/// A product of positive normal numbers, whose exponent is kept apart so that it never underflows.
template <typename Real>
class LongProduct {
 public:
  __device__ void multiply(Real factor) {
    using Bits = std::conditional_t<sizeof(Real) == 4, std::int32_t, std::int64_t>;
    constexpr int mantissa_bits = std::numeric_limits<Real>::digits - 1;
    const auto bits = from_bits<Bits>(mantissa_ * factor);
    const Bits exponent = (bits - from_bits<Bits>(Real{1})) >> mantissa_bits;
    exponent_ += static_cast<int>(exponent);
    mantissa_ = from_bits<Real>(bits - exponent * (Bits{1} << mantissa_bits));
  }
  __device__ void multiply(const LongProduct& other) {
    multiply(other.mantissa_);
    exponent_ += other.exponent_;
  }
  __device__ Real log() const {
    return static_cast<Real>(exponent_) * static_cast<Real>(ln_2) + bound_log(mantissa_);
  }

 private:
  Real mantissa_ = 1;
  int exponent_ = 0;
};

/// One feature of the rows that a child has outside the tile, in grid steps.
template <typename Real>
struct OutsideRows {
  Coordinate outermost;
  Real center, scatter;

  __device__ static OutsideRows of(int count, const Moments& moments, Coordinate outermost) {
    const std::uint64_t origin = std::uint64_t{outermost} * static_cast<unsigned>(count);
    const Real share = 1 / static_cast<Real>(max(count, 1)),
               apart = to_real<Real>(larger(moments.sum, origin) - smaller(moments.sum, origin));
    return {outermost, (moments.sum < origin ? -apart : apart) * share,
            to_real<Real>(spread(count, moments)) * share};
  }
};

/// What a child's features add up to. Any share of them can be summed apart.
template <typename Real, int own_rows, int negatives>
struct FeatureSums {
  __device__ void add(const FeatureSums& other) {
    variances.multiply(other.variances);
    total_variance += other.total_variance;
    outermost2 += other.outermost2;
    innermost2 += other.innermost2;
#pragma unroll
    for (int w = 0; w < own_rows; ++w) reach2[w] += other.reach2[w];
#pragma unroll
    for (int w = 0; w < negatives; ++w) gap2[w] += other.gap2[w];
  }

  LongProduct<Real> variances;
  Real total_variance = 0, outermost2 = 0, innermost2 = 0;
  Real reach2[larger(own_rows, 1)] = {}, gap2[negatives] = {};
};

/// One feature of some of the tile's rows, from the centre of those outside it.
template <typename Real>
struct Deviations {
  Real sum, squares;

  __device__ Deviations operator+(const Deviations& other) const {
    return {sum + other.sum, squares + other.squares};
  }
};

/// A lane owns a cut, and gathers its child on one side a feature at a time. It consults so many
/// of the search's `own_rows` and `negatives`.
template <typename Real, int side, int own_rows, int negatives>
class ChildBound {
 public:
  /// `adds_row` says whether the lane's cut brings in a row that the cut next further out lacks.
  __device__ ChildBound(int count, bool adds_row)
      : count_(static_cast<Real>(count)), share_(1 / count_), adds_row_(adds_row) {}

  /// Adds one feature. `value` is that row's. `witness` is the lane's own witness's, measured from
  /// the outermost row.
  __device__ void add(const OutsideRows<Real>& outside, Coordinate value, Real witness) {
    Real of_own_rows[larger(own_rows, 1)], of_negatives[negatives];
#pragma unroll
    for (int w = 0; w < own_rows; ++w) of_own_rows[w] = from_lane(witness, first_lane + w);
#pragma unroll
    for (int w = 0; w < negatives; ++w)
      of_negatives[w] = from_lane(witness, first_lane + witness_slots + w);
    const Real row = adds_row_ ? signed_difference<Real>(value, outside.outermost) : 0,
               deviation = adds_row_ ? row - outside.center : 0;
    const auto [sum, squares] =
        warp_running_sum<side == 1>(Deviations<Real>{deviation, deviation * deviation});
    const Real shift = sum * share_, center = outside.center + shift,
               variance = (outside.scatter + fma(-shift, sum, squares)) * share_ * step2;
    features.variances.multiply(effective_variance<Real>(variance));
    features.total_variance += variance;
    const auto add_square = [&](Real& total, Real x) {
      total = fma(x - center, x - center, total);
    };
    add_square(features.outermost2, 0);
    add_square(features.innermost2, row);
#pragma unroll
    for (int w = 0; w < own_rows; ++w) add_square(features.reach2[w], of_own_rows[w]);
#pragma unroll
    for (int w = 0; w < negatives; ++w) add_square(features.gap2[w], of_negatives[w]);
  }

  __device__ CountIn<Real> count() const { return {count_, bound_log(count_)}; }

  /// The bound on the child's length, without L_cls. `witness` is the lane's own, as the search
  /// keeps it.
  __device__ Real length(int cut, unsigned witness, Tangent<float> sums,
                         const ClassTerms& terms) const {
    Real reach2 = larger(features.outermost2, features.innermost2), gap2 = features.gap2[0];
#pragma unroll
    for (int w = 0; w < own_rows; ++w) {
      const bool inside =
          (static_cast<int>(from_lane(witness, first_lane + w)) < cut) == (side == 0);
      reach2 = larger(reach2, inside ? features.reach2[w] : 0);
    }
#pragma unroll
    for (int w = 1; w < negatives; ++w) gap2 = smaller(gap2, features.gap2[w]);
    // The exact length is of the centre rounded to doubles, which counts in a very small ball.
    const Real drift = Real{0x1p-52} * sqrtf(static_cast<int>(terms.features)),
               reach = larger(std::sqrt(reach2 * step2) - drift, Real{0}),
               gap = std::sqrt(gap2 * step2) + drift;
    const Real radius2 = effective_radius2<Real>(larger(reach * reach, features.total_variance));
    // A term of the tangents and the sums above it make under 32 roundings of 2^-24, and what
    // underflows is far below the step in which exact safeties are summed.
    const Real safety = Tangent<Real>{sums.flat, sums.slope}.at(radius2) * share_ * (1 + 0x1p-19F);
    const Real rate = bound_log(separation_factor<Real>(radius2, gap, safety, terms.parts));
    return data_length<Real>(count(), terms.features, features.variances.log()) +
           (terms.negatives > 0 ? count_ * rate : 0);
  }

  FeatureSums<Real, own_rows, negatives> features;

 private:
  static constexpr Real step2 = grid_step * grid_step;
  static constexpr int first_lane = side * 2 * witness_slots;

  Real count_, share_;
  bool adds_row_;
};

}  // namespace mdlgbc::cuda
