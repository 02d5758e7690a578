// How a GPU runs one stage of core/refine/train/step-inl.hpp as one launch.
//
// Each block belongs to one chain of one member. It owns a part of every pass's output, and goes
// through the chain's passes in turn with a barrier between them.
#pragma once

#include <algorithm>

#include "core/refine/train/pass.hpp"
#include "cuda/refine/product.cuh"
#include "cuda/refine/step.hpp"

namespace mdlgbc::cuda {

using refine::Extent, refine::IsProduct;

inline constexpr int max_chain_threads = 256;

/// A pass as the GPU runs it. A specialisation may have `run_in_block`, which all threads of a
/// block run together for one item.
template <typename P>
struct OnGpu : P {};
template <typename P>
concept RunsInBlock = requires {
  &OnGpu<P>::run_in_block;
};

/// What a block owns of a pass: `items` rows from `first_item`, and `width` places from `first`.
struct Patch {
  int first_item, items, first, width;
};

template <typename P>
MDLGBC_HOST_DEVICE Extent extent_of(const MemberBatch& member) {
  if constexpr (IsProduct<P>) {
    const FloatView out = P::product({member.state, member.batch}).out;
    return {out.rows, padded(out.cols)};
  } else {
    return OnGpu<P>::extent(member.state, member.batch);
  }
}

/// For one member, a chain's `count` of blocks, the `threads` that each wants, and what each
/// `run`s.
template <typename Chain>
struct Blocks;

/// The first pass must reach as far as any, and it says whether the chain is due.
template <int Items, int Width, typename First, typename... Rest>
struct Blocks<refine::Chain<Items, Width, First, Rest...>> {
  MDLGBC_HOST_DEVICE static int count(const MemberBatch& member) {
    if (!First::is_due(member.batch)) return 0;
    const Extent extent = extent_of<First>(member);
    return pieces<Items>(extent.items) * pieces<Width>(extent.width);
  }

  static int threads(const MemberBatch& member) {
    const Index most = std::max({points<First>(member), points<Rest>(member)...});
    return static_cast<int>(
        std::clamp<Index>(round_up(most, warp_size), warp_size, max_chain_threads));
  }

  __device__ static void run(const MemberBatch& member, int block) {
    const int across = pieces<Width>(extent_of<First>(member).width);
    const int item = Items == 0 ? 0 : block / across * Items,
              first = (Items == 0 ? block : block % across) * Width;
    run_pass<First>(member, patch_of<First>(member, item, first));
    (run_pass<Rest>(member, patch_of<Rest>(member, item, first)), ...);
  }

 private:
  template <int Size>
  MDLGBC_HOST_DEVICE static int pieces(Index count) {
    return Size == 0 ? 1 : (static_cast<int>(count) + Size - 1) / larger(Size, 1);
  }

  template <typename P>
  MDLGBC_HOST_DEVICE static Patch patch_of(const MemberBatch& member, int item, int first) {
    const Extent extent = extent_of<P>(member);
    const int items = static_cast<int>(extent.items) - item,
              width = static_cast<int>(extent.width) - first;
    return {item, Items == 0 || items < Items ? items : Items, first,
            Width == 0 || width < Width ? width : Width};
  }

  /// How many threads a pass can use in a block. A product's thread owns four entries.
  template <typename P>
  static Index points(const MemberBatch& member) {
    const Patch patch = patch_of<P>(member, 0, 0);
    return Index{patch.items} * (Width == 0 ? patch.width : Width) / (IsProduct<P> ? 4 : 1);
  }

  template <typename P>
  __device__ static void run_pass(const MemberBatch& member, const Patch& patch) {
    if constexpr (!std::is_same_v<P, First>) __syncthreads();
    if constexpr (RunsInBlock<P>) {
      OnGpu<P>::run_in_block(member.state, member.batch, patch.first_item);
    } else if constexpr (Width == 0) {
      static_assert(Items == 1);
#pragma unroll 1
      for (int at = threadIdx.x; at < patch.width && patch.items > 0; at += blockDim.x)
        P::run(member.state, member.batch, patch.first_item, at);
    } else {
      constexpr unsigned reach = IsProduct<P> ? 4 : 1, across = Width / reach;
#pragma unroll 1
      for (unsigned point = threadIdx.x; point < patch.items * across; point += blockDim.x) {
        const int item = patch.first_item + point / across, at = point % across * reach;
        if (at >= patch.width) continue;
        if constexpr (IsProduct<P>) {
          multiply_quad(P::product({member.state, member.batch}), item, patch.first + at);
        } else {
          P::run(member.state, member.batch, item, patch.first + at);
        }
      }
    }
  }
};

template <typename P, bool Transposed>
struct Blocks<refine::Tiles<P, Transposed>> {
  MDLGBC_HOST_DEVICE static int count(const MemberBatch& member) {
    return P::is_due(member.batch) ? ProductTile::count(P::product({member.state, member.batch}))
                                   : 0;
  }
  static int threads(const MemberBatch&) { return ProductTile::threads; }
  __device__ static void run(const MemberBatch& member, int block) {
    ProductTile::multiply<!Transposed>(P::product({member.state, member.batch}), block);
  }
};

/// The members of a launch. As the kernel's argument they reach every block by the constant cache.
struct LaunchArguments {
  static constexpr int most = 5;

  MemberBatch members[most];
};
static_assert(sizeof(LaunchArguments) <= 4096, "the most that a kernel's arguments may take");

/// The grid has a row of blocks for each member, in which the chains' blocks follow one another.
/// `kernel` must call `run_own_chain`.
template <typename... Chains>
void launch_chains(const Device& device, const char* action, void (*kernel)(LaunchArguments),
                   std::span<const MemberBatch> members) {
  int blocks = 0, threads = 0;
  for (const MemberBatch& member : members) {
    blocks = std::max(blocks, (Blocks<Chains>::count(member) + ...));
    threads = std::max(
        {threads, (Blocks<Chains>::count(member) > 0 ? Blocks<Chains>::threads(member) : 0)...});
  }
  const auto at = [&](std::size_t i) { return members[i < members.size() ? i : 0]; };
  launch(device, action, kernel, {blocks, static_cast<int>(members.size())}, threads,
         LaunchArguments{{at(0), at(1), at(2), at(3), at(4)}});
}

template <typename Chain, typename... Later>
__device__ void run_own_chain(const LaunchArguments& arguments, int blocks_before = 0) {
  const MemberBatch& member = arguments.members[blockIdx.y];
  const int block = blockIdx.x - blocks_before, count = Blocks<Chain>::count(member);
  if (block < count) return Blocks<Chain>::run(member, block);
  if constexpr (sizeof...(Later) > 0) run_own_chain<Later...>(arguments, blocks_before + count);
}

}  // namespace mdlgbc::cuda
