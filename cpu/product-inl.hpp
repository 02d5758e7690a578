// Part of simd.cpp: a `Product` of float32 matrices.

constexpr hn::CappedTag<float, max_lanes> floats;
constexpr auto float_lanes = static_cast<Index>(hn::MaxLanes(floats));

/// Six rows by two vectors of sums fill the 16 registers of AVX2.
constexpr Index tile_rows = 6;
/// How much of the inner index is taken at a time, so that the right factor stays in the L1 cache.
constexpr Index tile_depth = 96;

template <Index Rows, Index Vectors>
HWY_INLINE void multiply_tile(const Product& part, Index row, Index col) {
  const auto& [left, right, out, adds] = part;
  std::array<std::array<hn::Vec<decltype(floats)>, Vectors>, Rows> sums;
#pragma GCC unroll 6
  for (Index i = 0; i < Rows; ++i) {
    for (Index v = 0; v < Vectors; ++v)
      sums[i][v] =
          adds ? hn::LoadU(floats, out.at(row + i) + col + v * float_lanes) : hn::Zero(floats);
  }
  for (Index k = 0; k < part.depth(); ++k) {
#pragma GCC unroll 6
    for (Index i = 0; i < Rows; ++i) {
      const auto x = hn::Set(floats, *left.at(row + i, k));
      for (Index v = 0; v < Vectors; ++v)
        sums[i][v] =
            hn::MulAdd(x, hn::LoadU(floats, right.at(k) + col + v * float_lanes), sums[i][v]);
    }
  }
#pragma GCC unroll 6
  for (Index i = 0; i < Rows; ++i) {
    for (Index v = 0; v < Vectors; ++v)
      hn::StoreU(sums[i][v], floats, out.at(row + i) + col + v * float_lanes);
  }
}

/// Does as many bands of `Rows` rows as fit between `row` and `end`. Returns the first row left.
template <Index Rows>
HWY_NOINLINE Index multiply_bands(const Product part, Index row, Index end) {
  for (; row + Rows <= end; row += Rows) {
    Index col = 0;
    for (; col + float_lanes < part.out.cols; col += 2 * float_lanes)
      multiply_tile<Rows, 2>(part, row, col);
    if (col < part.out.cols) multiply_tile<Rows, 1>(part, row, col);
  }
  return row;
}

void multiply_rows(const Product& product, Index begin, Index end) {
  const Index depth = ceil_div(product.depth(), ceil_div(product.depth(), tile_depth));
  for (Index first = 0; first < product.depth(); first += depth) {
    Product part = product;
    part.left.data = product.left.at(0, first);
    part.right.data = product.right.at(first);
    part.right.rows = smaller(depth, product.depth() - first);
    part.adds = product.adds || first > 0;
    const Index rest = multiply_bands<tile_rows>(part, begin, end);
    multiply_bands<1>(part, multiply_bands<3>(part, rest, end), end);
  }
}

/// A bit for each of up to 64 values that is not 0. It reads whole vectors, padding included.
HWY_INLINE std::uint64_t nonzero_bits(const float* values, Index count) {
  std::uint64_t bits = 0;
  for (Index i = 0; i < count; i += float_lanes) {
    std::uint64_t own = 0;
    hn::StoreMaskBits(floats, hn::Ne(hn::LoadU(floats, values + i), hn::Zero(floats)),
                      reinterpret_cast<std::uint8_t*>(&own));
    bits |= own << i;
  }
  return count < 64 ? bits & ((std::uint64_t{1} << count) - 1) : bits;
}

/// A sparse left factor as it lies in memory: without its transposition, if it has one.
FloatView stored_left(const Product& product) {
  const FloatView left{product.left.data, product.out.rows, product.depth(),
                       product.left.row_stride, product.left.col_stride};
  return left.col_stride == 1 ? left : left.transposed();
}

/// Whether a sample of a matrix has so few nonzeros that visiting only those is faster.
bool is_sparse_enough(const FloatView& stored) {
  constexpr Index sampled_rows = 64, cost_of_nonzero = 4;
  Index sampled = 0, nonzeros = 0;
  for (Index row = 0; row < stored.rows; row += stored.rows / sampled_rows | 1, ++sampled)
    nonzeros += std::popcount(nonzero_bits(stored.at(row), smaller<Index>(stored.cols, 64)));
  return cost_of_nonzero * nonzeros < sampled * smaller<Index>(stored.cols, 64);
}

/// The same rows of the same product as `multiply_rows`, from the left factor's nonzeros alone. A
/// zero changes no sum, and the other terms keep their order, so the bits are the same.
void multiply_sparse_rows(const Product& product, Index begin, Index end) {
  const auto [left, right, out, adds] = product;
  const FloatView stored = stored_left(product);
  const bool is_transposed = left.col_stride != 1;
  for (Index row = begin; row < end && !adds; ++row) std::fill_n(out.at(row), padded(out.cols), 0);
  const Index first_col = is_transposed ? begin : 0, end_col = is_transposed ? end : stored.cols;
  for (Index a = is_transposed ? 0 : begin; a < (is_transposed ? stored.rows : end); ++a) {
    for (Index first = first_col; first < end_col; first += 64) {
      const float* const values = stored.at(a) + first;
      for (auto bits = nonzero_bits(values, smaller<Index>(end_col - first, 64)); bits != 0;
           bits &= bits - 1) {
        const Index b = std::countr_zero(bits);
        const auto x = hn::Set(floats, values[b]);
        const float* const from = right.at(is_transposed ? a : first + b);
        float* const to = out.at(is_transposed ? first + b : a);
        for (Index j = 0; j < out.cols; j += float_lanes)
          hn::StoreU(hn::MulAdd(x, hn::LoadU(floats, from + j), hn::LoadU(floats, to + j)), floats,
                     to + j);
      }
    }
  }
}

void multiply_floats(const Product& product) {
  if (product.left.is_sparse && is_sparse_enough(stored_left(product))) {
    // A transposed factor is shared out by its columns, in whole cache lines.
    constexpr Index band = 2 * max_lanes, task_values = 1 << 15;
    return for_each_range(ceil_div(product.out.rows, band),
                          ceil_div(task_values, band * product.depth()), [&](Index a, Index b) {
                            multiply_sparse_rows(product, a * band,
                                                 smaller(b * band, product.out.rows));
                          });
  }
  constexpr Index task_work = 1 << 21;
  const Index rows = product.out.rows, band_work = tile_rows * product.out.cols * product.depth();
  for_each_range(ceil_div(rows, tile_rows), ceil_div(task_work, band_work), [&](Index a, Index b) {
    multiply_rows(product, a * tile_rows, smaller(b * tile_rows, rows));
  });
}
