// A large dense product, whose every entry is one chain of fused multiply-adds.
#pragma once

#include "cuda/refine/product.cuh"

namespace mdlgbc::cuda {

/// One block works out a tile, 4 by 4 entries in each thread, from slices in shared memory. The
/// next slice is on its way while one is multiplied.
class ProductTile {
 public:
  static constexpr int rows = 64, cols = 32, threads = rows * cols / 16;

  MDLGBC_HOST_DEVICE static int across(const Product& product) {
    return (static_cast<int>(product.out.cols) + cols - 1) / cols;
  }
  MDLGBC_HOST_DEVICE static int count(const Product& product) {
    return (static_cast<int>(product.out.rows) + rows - 1) / rows * across(product);
  }

  /// `along_depth` says that the left factor is contiguous along the inner index.
  template <bool along_depth>
  __device__ static void multiply(const Product& product, int tile) {
    const int first_row = tile / across(product) * rows, first_col = tile % across(product) * cols,
              own_row = threadIdx.x / (cols / 4) * 4, own_col = threadIdx.x % (cols / 4) * 4,
              depth = static_cast<int>(product.depth());
    const int own_rows = first_col + own_col < product.out.cols
                             ? static_cast<int>(product.out.rows) - first_row - own_row
                             : 0;
    float* const out = product.out.at(first_row + own_row) + first_col + own_col;
    float4 sums[4];
#pragma unroll
    for (int i = 0; i < 4; ++i)
      sums[i] = product.adds && i < own_rows ? quad_at(out + i * product.out.row_stride) : float4{};

    Feeder<along_depth> feeder(product, first_row, first_col);
    feeder.fetch(0);
    for (int first = 0; first < depth; first += slice_depth) {
      Slice& slice = slices()[first / slice_depth % 2];
      feeder.stage(slice);
      __syncthreads();
      if (first + slice_depth < depth) feeder.fetch(first + slice_depth);
      if (own_rows <= 0) continue;
      const auto add_term = [&](int k) {
        const float4 left = quad_at(&slice.left[k][own_row]),
                     right = quad_at(&slice.right[k][own_col]);
        add_multiple(sums[0], left.x, right);
        add_multiple(sums[1], left.y, right);
        add_multiple(sums[2], left.z, right);
        add_multiple(sums[3], left.w, right);
      };
      if (first + slice_depth <= depth) {
#pragma unroll
        for (int k = 0; k < slice_depth; ++k) add_term(k);
      } else {
#pragma unroll 1
        for (int k = 0; k < depth - first; ++k) add_term(k);
      }
    }
#pragma unroll
    for (int i = 0; i < 4; ++i) {
      if (i < own_rows) quad_at(out + i * product.out.row_stride) = sums[i];
    }
  }

 private:
  static constexpr int slice_depth = 16;

  struct alignas(16) Slice {
    float left[slice_depth][rows + 4];  // The 4 spread a transposing store over the banks.
    float right[slice_depth][cols];
  };

  __device__ static Slice* slices() {
    __shared__ Slice both[2];
    return both;
  }

  /// A thread's part of each slice: two quads of the left, and one of the right. One that would lie
  /// past an edge is read from inside it, and no kept entry depends on it.
  template <bool along_depth>
  class Feeder {
   public:
    __device__ Feeder(const Product& product, int first_row, int first_col)
        : last_term_(static_cast<int>(product.depth()) - 1),
          left_step_(static_cast<int>(product.left.col_stride)),
          right_step_(static_cast<int>(product.right.row_stride)),
          right_(product.right.data +
                 min(first_col + right_col(), (static_cast<int>(product.out.cols) - 1) & ~3)) {
      const int last_row = (static_cast<int>(product.out.rows) - 1) & (along_depth ? ~0 : ~3);
      left_ = product.left.data + min(first_row + left_row(), last_row) * product.left.row_stride;
    }

    __device__ void fetch(int first) {
#pragma unroll
      for (int i = 0; i < 2; ++i) {
        const int term = min(first + left_term(i), last_term_ & (along_depth ? ~3 : ~0));
        next_[i] = __ldg(reinterpret_cast<const float4*>(left_ + Index{term} * left_step_));
      }
      next_[2] = __ldg(reinterpret_cast<const float4*>(
          right_ + Index{min(first + right_term(), last_term_)} * right_step_));
    }

    __device__ void stage(Slice& slice) const {
#pragma unroll
      for (int i = 0; i < 2; ++i) {
        const int term = left_term(i), row = left_row();
        if constexpr (along_depth) {
          slice.left[term][row] = next_[i].x;
          slice.left[term + 1][row] = next_[i].y;
          slice.left[term + 2][row] = next_[i].z;
          slice.left[term + 3][row] = next_[i].w;
        } else {
          quad_at(&slice.left[term][row]) = next_[i];
        }
      }
      quad_at(&slice.right[right_term()][right_col()]) = next_[2];
    }

   private:
    __device__ static int left_row() {
      return along_depth ? threadIdx.x / 2 : threadIdx.x % (rows / 4) * 4;
    }
    __device__ static int left_term(int i) {
      return (along_depth ? threadIdx.x % 2 * 4 : threadIdx.x / (rows / 4)) + i * slice_depth / 2;
    }
    __device__ static int right_term() { return threadIdx.x / (cols / 4); }
    __device__ static int right_col() { return threadIdx.x % (cols / 4) * 4; }

    int last_term_, left_step_, right_step_;
    const float *left_, *right_;
    float4 next_[3];
  };
};

}  // namespace mdlgbc::cuda
