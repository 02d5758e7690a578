// The passes of a descent, written once for all devices.
//
// A back end includes this inside a namespace of its own, which has a `Pack` of floats, the
// operations of core/refine/train/scalar.hpp on it, the exponential and `fetched_ahead`. A lane
// does what a single float would, and no sum crosses lanes, so the width of a pack changes no bit.
//
// A pass is either a `product`, or an `extent` and what to `run` at each point of it. Those points
// are independent. A host's machine goes through them in packs or singly, in any order. The GPU
// has a schedule of its own, in cuda/refine/step.cu.

template <typename Fetch, typename Use, int... K>
MDLGBC_HOST_DEVICE inline void fetch_then_use(int first, const Fetch& fetch, const Use& use,
                                              std::integer_sequence<int, K...>) {
  const decltype(fetch(0)) fetched[]{fetch(first + K)...};
  (use(first + K, fetched[K]), ...);
}

/// Calls `use(k, fetch(k))` for each k from `first` up to `count`, in order. A GPU fetches several
/// ahead, so that their waits overlap; no `use` may write what a later `fetch` reads.
template <int Run = fetched_ahead, typename Fetch, typename Use>
MDLGBC_HOST_DEVICE inline void in_turn(int count, const Fetch& fetch, const Use& use,
                                       int first = 0) {
  if constexpr (Run == 1) {
    for (int k = first; k < count; ++k) use(k, fetch(k));
  } else {
    for (; first + Run <= count; first += Run)
      fetch_then_use(first, fetch, use, std::make_integer_sequence<int, Run>());
    in_turn<Run / 4>(count, fetch, use, first);
  }
}

/// Adds `term(0)` to `term(count - 1)` to `sum`, in that order.
template <typename Real, typename Term>
MDLGBC_HOST_DEVICE inline Real add_in_turn(Real sum, Index count, const Term& term) {
  in_turn(static_cast<int>(count), term, [&](int, Real value) { sum = sum + value; });
  return sum;
}

template <typename Real>
struct Pair {
  Real first, second;
};

// clang-format off
#include "core/refine/train/mixture-inl.hpp"
#include "core/refine/train/lengths-inl.hpp"
#include "core/refine/train/loss_layer-inl.hpp"
#include "core/refine/train/chain-inl.hpp"
// clang-format on
