// The operations of core/refine/train/scalar.hpp on a vector. Included once for each instruction
// set, inside its namespace.

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, max_lanes> floats;
constexpr hn::RebindToSigned<decltype(floats)> integers;
constexpr auto lanes = static_cast<Index>(hn::MaxLanes(floats));
using Vector = hn::Vec<decltype(floats)>;

struct Pack {
  HWY_INLINE Pack(float value) : vector(hn::Set(floats, value)) {}
  HWY_INLINE Pack(Vector values) : vector(values) {}

  Vector vector;
};

HWY_INLINE Pack operator+(Pack a, Pack b) { return hn::Add(a.vector, b.vector); }
HWY_INLINE Pack operator-(Pack a, Pack b) { return hn::Sub(a.vector, b.vector); }
HWY_INLINE Pack operator*(Pack a, Pack b) { return hn::Mul(a.vector, b.vector); }
HWY_INLINE Pack operator/(Pack a, Pack b) { return hn::Div(a.vector, b.vector); }
HWY_INLINE Pack root(Pack x) { return hn::Sqrt(x.vector); }

using refine::lesser;
HWY_INLINE Pack lesser(Pack a, Pack b) { return hn::Min(a.vector, b.vector); }
HWY_INLINE Pack greater(Pack a, Pack b) { return hn::Max(a.vector, b.vector); }
HWY_INLINE Pack where_less(Pack a, Pack b, Pack yes, Pack no) {
  return hn::IfThenElse(hn::Lt(a.vector, b.vector), yes.vector, no.vector);
}
HWY_INLINE Pack where_equal(Pack a, Pack b, Pack yes, Pack no) {
  return hn::IfThenElse(hn::Eq(a.vector, b.vector), yes.vector, no.vector);
}
HWY_INLINE Pack times_power_of_2(Pack x, Pack times) {
  return hn::BitCast(floats, hn::Add(hn::BitCast(integers, x.vector),
                                     hn::ShiftLeft<23>(hn::BitCast(integers, times.vector))));
}

HWY_INLINE Pack load(const float* from) { return hn::LoadU(floats, from); }
HWY_INLINE void store(Pack value, float* to) { hn::StoreU(value.vector, floats, to); }

HWY_INLINE Pack gather(const float* table, const std::int32_t* positions) {
  // The positions rise, so they are mostly all the same. A gather is slow on many processors.
  if (positions[0] == positions[lanes - 1]) return table[positions[0]];
  return hn::GatherIndex(floats, table, hn::LoadU(integers, positions));
}
HWY_INLINE Pack load_strided(const float* from, Index step) {
  const auto steps = hn::Set(integers, static_cast<std::int32_t>(step));
  return hn::GatherIndex(floats, from, hn::Mul(hn::Iota(integers, 0), steps));
}
HWY_INLINE void store_strided(Pack value, float* to, Index step) {
  std::array<float, lanes> values;
  store(value, values.data());
  for (Index lane = 0; lane < lanes; ++lane) to[lane * step] = values[lane];
}
