// Ways to run several passes of a descent in one launch.
//
// In a *chain*, a block owns a part of every pass's output, and goes through the passes in turn
// with a barrier between them. A pass may read only what earlier launches or its own block wrote.
// A launch runs independent chains side by side, for each of several members.
#pragma once

#include <algorithm>
#include <tuple>

#include "cuda/refine/product.cuh"
#include "cuda/refine/step.hpp"

namespace mdlgbc::cuda {

inline constexpr int most_chain_threads = 256;

/// What a block owns: these items or rows of a pass, and this stretch of their lines.
struct Patch {
  int first_item, items, first, width;
};

template <typename Pass>
concept IsProduct = requires {
  &Pass::product;
};
/// A pass that all of a block's threads run together, for one item.
template <typename Pass>
concept IsForBlocks = requires {
  &Pass::run_in_block;
};

template <typename Pass>
MDLGBC_HOST_DEVICE refine::Extent extent_of(const MemberBatch& member) {
  if constexpr (IsProduct<Pass>) {
    const refine::Product product = Pass::product(member.state, member.strip);
    return {product.rows, refine::padded(product.cols)};
  } else {
    return Pass::extent(member.state, member.strip);
  }
}

/// A block owns `Items` items and `Width` places along them. 0 stands for all.
template <int Items, int Width, typename... Passes>
struct Chain {
  using First = std::tuple_element_t<0, std::tuple<Passes...>>;

  /// The first pass must reach as far as any.
  MDLGBC_HOST_DEVICE static int blocks(const MemberBatch& member) {
    const refine::Extent extent = extent_of<First>(member);
    return pieces<Items>(extent.items) * pieces<Width>(extent.width);
  }

  static int threads(const MemberBatch& member) {
    const auto most = std::max({points<Passes>(patch_of<Passes>(member, 0, 0))...});
    return static_cast<int>(
        std::clamp<Index>(round_up(most, warp_size), warp_size, most_chain_threads));
  }

  __device__ static void run(const MemberBatch& member, int block) {
    const int across = pieces<Width>(extent_of<First>(member).width);
    const int item = Items == 0 ? 0 : block / across * Items,
              first = (Items == 0 ? block : block % across) * Width;
    (run_pass<Passes>(member, patch_of<Passes>(member, item, first)), ...);
  }

 private:
  template <int Size>
  MDLGBC_HOST_DEVICE static int pieces(Index count) {
    if constexpr (Size == 0)
      return 1;
    else
      return (static_cast<int>(count) + Size - 1) / Size;
  }

  template <typename Pass>
  MDLGBC_HOST_DEVICE static Patch patch_of(const MemberBatch& member, int item, int first) {
    const refine::Extent extent = extent_of<Pass>(member);
    const int items = static_cast<int>(extent.items) - item,
              width = static_cast<int>(extent.width) - first;
    return {item, Items == 0 || items < Items ? items : Items, first,
            Width == 0 || width < Width ? width : Width};
  }

  template <typename Pass>
  static Index points(const Patch& patch) {
    return Index{patch.items} * (Width == 0 ? patch.width : Width) / (IsProduct<Pass> ? 4 : 1);
  }

  template <typename Pass>
  __device__ static void run_pass(const MemberBatch& member, const Patch& patch) {
    if constexpr (!std::is_same_v<Pass, First>) __syncthreads();
    if constexpr (IsForBlocks<Pass>) {
      Pass::run_in_block(member.state, member.strip, patch.first_item);
    } else if constexpr (Width == 0) {
      static_assert(Items == 1);
#pragma unroll 1
      for (int at = threadIdx.x; at < patch.width && patch.items > 0; at += blockDim.x)
        Pass::run(member.state, member.strip, patch.first_item, at);
    } else {
      constexpr unsigned reach = IsProduct<Pass> ? 4 : 1, across = Width / reach;
#pragma unroll 1
      for (unsigned point = threadIdx.x; point < patch.items * across; point += blockDim.x) {
        const int item = patch.first_item + point / across, at = point % across * reach;
        if (at >= patch.width) continue;
        if constexpr (IsProduct<Pass>) {
          multiply_quad(Pass::product(member.state, member.strip), item, patch.first + at);
        } else {
          Pass::run(member.state, member.strip, item, patch.first + at);
        }
      }
    }
  }
};

/// A chain of one large product.
template <typename Pass, bool along_depth>
struct Tiles {
  MDLGBC_HOST_DEVICE static int blocks(const MemberBatch& member) {
    return ProductTile::count(Pass::product(member.state, member.strip));
  }
  static int threads(const MemberBatch&) { return ProductTile::threads; }
  __device__ static void run(const MemberBatch& member, int block) {
    ProductTile::multiply<along_depth>(Pass::product(member.state, member.strip), block);
  }
};

/// A chain that has no blocks but for these tasks.
template <typename Inner, refine::Task... tasks>
struct OnlyTo : Inner {
  MDLGBC_HOST_DEVICE static int blocks(const MemberBatch& member) {
    return ((member.strip.task == tasks) || ...) ? Inner::blocks(member) : 0;
  }
};

/// A launch's members. They travel as its argument, so every block finds them in the constant
/// cache.
struct LaunchArguments {
  static constexpr int most = 5;

  explicit LaunchArguments(std::span<const MemberBatch> initial)
      : members{initial[0], at(initial, 1), at(initial, 2), at(initial, 3), at(initial, 4)} {}

  MemberBatch members[most];

 private:
  static const MemberBatch& at(std::span<const MemberBatch> initial, std::size_t i) {
    return initial[i < initial.size() ? i : 0];
  }
};
static_assert(sizeof(LaunchArguments) <= 4096, "the most that a kernel's arguments may take");

template <typename... Chains>
struct SideBySide {
  /// `kernel` must call `run`.
  static void launch(const Device& device, const char* action, void (*kernel)(LaunchArguments),
                     std::span<const MemberBatch> members) {
    int blocks = 0, threads = 0;
    for (const MemberBatch& member : members) {
      blocks = std::max(blocks, (Chains::blocks(member) + ...));
      threads = std::max({threads, (Chains::blocks(member) > 0 ? Chains::threads(member) : 0)...});
    }
    cuda::launch(device, action, kernel, {blocks, static_cast<int>(members.size())}, threads,
                 LaunchArguments(members));
  }

  __device__ static void run(const LaunchArguments& arguments) {
    int block = blockIdx.x;
    static_cast<void>((run_if_own<Chains>(arguments.members[blockIdx.y], block) || ...));
  }

 private:
  template <typename Chain>
  __device__ static bool run_if_own(const MemberBatch& member, int& block) {
    const int blocks = Chain::blocks(member);
    if (block >= blocks) {
      block -= blocks;
      return false;
    }
    Chain::run(member, block);
    return true;
  }
};

}  // namespace mdlgbc::cuda
