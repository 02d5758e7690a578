// Five ways to multiply square matrices, from the naive to the tiled. The sides of the tiled ones'
// matrices are multiples of their tiles.
#pragma once

/// A thread owns an output. A warp's lanes take different rows, or else lie along one.
template <bool lanes_along_row>
__global__ void multiply_directly(int n, const float* a, const float* b, float* c) {
  const int fast = blockIdx.x * 32 + threadIdx.x % 32, slow = blockIdx.y * 32 + threadIdx.x / 32;
  const int row = lanes_along_row ? slow : fast, column = lanes_along_row ? fast : slow;
  if (row >= n || column >= n) return;
  float sum = 0;
  for (int k = 0; k < n; ++k) sum = fmaf(a[row * n + k], b[k * n + column], sum);
  c[row * n + column] = sum;
}

/// A block owns a square of `side` outputs, which it fills `depth` terms at a time through shared
/// memory. A thread owns `rows` by `columns` of them.
template <int side, int depth, int rows, int columns>
__global__ void __launch_bounds__(side* side / (rows * columns))
    multiply_in_tiles(int n, const float* a, const float* b, float* c) {
  constexpr int threads = side * side / (rows * columns);
  __shared__ float a_tile[side][depth], b_tile[depth][side];
  const int row = threadIdx.x / (side / columns) * rows,
            column = threadIdx.x % (side / columns) * columns;
  a += blockIdx.y * side * n;
  b += blockIdx.x * side;
  float sums[rows][columns] = {};
  for (int first = 0; first < n; first += depth) {
#pragma unroll
    for (int part = 0; part < side * depth / threads; ++part) {
      const unsigned i = part * threads + threadIdx.x;
      a_tile[i / depth][i % depth] = a[i / depth * n + first + i % depth];
      b_tile[i / side][i % side] = b[(first + i / side) * n + i % side];
    }
    __syncthreads();
#pragma unroll
    for (int k = 0; k < depth; ++k) {
#pragma unroll
      for (int i = 0; i < rows * columns; ++i) {
        float& sum = sums[i / columns][i % columns];
        sum = fmaf(a_tile[row + i / columns][k], b_tile[k][column + i % columns], sum);
      }
    }
    __syncthreads();
  }
  c += (blockIdx.y * side + row) * n + blockIdx.x * side + column;
#pragma unroll
  for (int i = 0; i < rows * columns; ++i)
    c[i / columns * n + i % columns] = sums[i / columns][i % columns];
}
