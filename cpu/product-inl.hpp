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

void multiply_floats(const Product& product) {
  constexpr Index task_work = 1 << 21;
  const Index rows = product.out.rows, band_work = tile_rows * product.out.cols * product.depth();
  for_each_range(ceil_div(rows, tile_rows), ceil_div(task_work, band_work), [&](Index a, Index b) {
    multiply_rows(product, a * tile_rows, smaller(b * tile_rows, rows));
  });
}
