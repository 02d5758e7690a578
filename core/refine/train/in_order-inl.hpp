// Loops whose order is fixed, so that their sums have the same bits on every device.

template <typename Fetch, typename Use, int... K>
MDLGBC_HOST_DEVICE inline void fetch_then_use(int first, const Fetch& fetch, const Use& use,
                                              std::integer_sequence<int, K...>) {
  const decltype(fetch(0)) fetched[]{fetch(first + K)...};
  (use(first + K, fetched[K]), ...);
}

/// Calls `use(k, fetch(k))` for each k from `first` up to `count`, in order. A GPU fetches several
/// values ahead, so that their waits overlap. So no `use` may write what a later `fetch` reads.
template <int Depth = prefetch_depth, typename Fetch, typename Use>
MDLGBC_HOST_DEVICE inline void in_order(int count, const Fetch& fetch, const Use& use,
                                        int first = 0) {
  if constexpr (Depth == 1) {
    for (int k = first; k < count; ++k) use(k, fetch(k));
  } else {
    for (; first + Depth <= count; first += Depth)
      fetch_then_use(first, fetch, use, std::make_integer_sequence<int, Depth>());
    in_order<(Depth + 3) / 4>(count, fetch, use, first);
  }
}

/// Adds `term(0)` to `term(count - 1)` to `sum`, in that order.
template <typename Real, typename Term>
MDLGBC_HOST_DEVICE inline Real sum_in_order(Real sum, Index count, const Term& term) {
  in_order(static_cast<int>(count), term, [&](int, Real value) { sum = sum + value; });
  return sum;
}

/// Adds terms in order to a total in memory, or with `from_zero` replaces it by their sum. A pass
/// with long sums takes this as an argument, so that a GPU can give each sum to a whole warp.
struct AddInOrder {
  template <typename Term>
  MDLGBC_HOST_DEVICE void operator()(float& total, bool from_zero, Index count,
                                     const Term& term) const {
    total = sum_in_order(from_zero ? 0.0F : total, count, term);
  }
};
