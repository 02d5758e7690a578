#include "cpu/refine/label_code.hpp"

#include <array>

#include "core/energy.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/refine/label_code.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After highway.h, which it needs.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, row_block> floats;
constexpr hn::RebindToSigned<decltype(floats)> integers;
constexpr auto lanes = static_cast<Index>(hn::MaxLanes(floats));
/// Shares below exp(-this) count as 0, which keeps slow subnormal numbers out of the products.
constexpr float negligible = 20;

/// One value for each of a vector of rows, for its own class and for all its rivals together.
struct Sides {
  hn::Vec<decltype(floats)> own, rivals;
};

double code_rows(Floats& lengths, std::span<const std::int32_t> ball_labels,
                 std::span<const std::int32_t> row_labels) {
  const auto zero = hn::Zero(floats), far = hn::Set(floats, hidden_length);
  const Index balls = lengths.rows, stride = lengths.cols;
  double total = 0;
  for (Index first = 0; first < stride; first += lanes) {
    const Index count = smaller(lanes, std::ssize(row_labels) - first);
    std::array<std::int32_t, lanes> padded{};
    for (Index i = 0; i < count; ++i) padded[i] = row_labels[first + i];
    const auto labels = hn::LoadU(integers, padded.data());
    float* const column = lengths[0] + first;

    Sides least{far, far}, sum{zero, zero};
    for (Index b = 0; b < balls; ++b) {
      const auto own = hn::RebindMask(floats, hn::Eq(labels, hn::Set(integers, ball_labels[b])));
      const auto length = hn::LoadU(floats, column + b * stride);
      least = {hn::Min(least.own, hn::IfThenElse(own, length, far)),
               hn::Min(least.rivals, hn::IfThenElse(own, far, length))};
    }
    for (Index b = 0; b < balls; ++b) {
      const auto own = hn::RebindMask(floats, hn::Eq(labels, hn::Set(integers, ball_labels[b])));
      const auto excess = hn::Sub(hn::IfThenElse(own, least.own, least.rivals),
                                  hn::LoadU(floats, column + b * stride));
      const auto matters = hn::Gt(excess, hn::Set(floats, -negligible));
      const auto share =
          hn::IfThenElseZero(matters, hn::Exp(floats, hn::IfThenElseZero(matters, excess)));
      sum = {hn::Add(sum.own, hn::IfThenElseZero(own, share)),
             hn::Add(sum.rivals, hn::IfThenZeroElse(own, share))};
      hn::StoreU(share, floats, column + b * stride);
    }

    std::array<float, lanes> own_least, rival_least, own_sum, rival_sum, pull{}, push{};
    hn::StoreU(least.own, floats, own_least.data());
    hn::StoreU(least.rivals, floats, rival_least.data());
    hn::StoreU(sum.own, floats, own_sum.data());
    hn::StoreU(sum.rivals, floats, rival_sum.data());
    for (Index i = 0; i < count; ++i) {
      if (own_least[i] == hidden_length) continue;
      const double own = MixtureLength{own_least[i], own_sum[i]}.value();
      MixtureLength all{rival_least[i], rival_sum[i]};
      all.add(own);
      const double length = own - all.value();
      total += length;
      if (length < exp(-negligible)) continue;
      const double miss = -expm1(-length);
      pull[i] = static_cast<float>(miss / own_sum[i]);
      push[i] = static_cast<float>(-miss / rival_sum[i]);
    }
    const Sides factor{hn::LoadU(floats, pull.data()), hn::LoadU(floats, push.data())};
    for (Index b = 0; b < balls; ++b) {
      const auto own = hn::RebindMask(floats, hn::Eq(labels, hn::Set(integers, ball_labels[b])));
      hn::StoreU(hn::Mul(hn::LoadU(floats, column + b * stride),
                         hn::IfThenElse(own, factor.own, factor.rivals)),
                 floats, column + b * stride);
    }
  }
  return total;
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(code_rows);

double code_labels(Floats& lengths, std::span<const std::int32_t> ball_labels,
                   std::span<const std::int32_t> row_labels) {
  return HWY_DYNAMIC_DISPATCH(code_rows)(lengths, ball_labels, row_labels);
}

}  // namespace mdlgbc::cpu
#endif
