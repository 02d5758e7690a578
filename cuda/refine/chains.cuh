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

inline constexpr int max_chain_threads = 256, max_chain_warps = max_chain_threads / warp_size;

/// A member's micro-batch as the passes see it, with the samples and the step that are now due.
struct MemberStep {
  const NetworkArrays& state;
  refine::MicroBatch batch;
  bool fills_card;  ///< Whether the launch has work enough that fewer instructions beat more
                    ///< threads.
  float* errors = nullptr;  ///< Where a step's errors are kept for the host.
};

/// What a block owns of a pass: `items` rows from `first_item`, and `width` places from `first`.
struct Patch {
  int first_item, items, first, width;
};

/// A pass as the GPU runs it. A specialisation may have an `extent` of its own, and a
/// `run_in_block` in which `max_chain_threads` threads share out a patch as they see fit.
template <typename P>
struct OnGpu : P {};
template <typename P>
concept RunsInBlock = requires {
  &OnGpu<P>::run_in_block;
};

template <typename P>
MDLGBC_HOST_DEVICE Extent extent_of(const MemberStep& member) {
  if constexpr (IsProduct<OnGpu<P>>) {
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
  MDLGBC_HOST_DEVICE static int count(const MemberStep& member) {
    if (!First::is_due(member.batch)) return 0;
    const Extent extent = extent_of<First>(member);
    return pieces(extent.items, Items) * pieces(extent.width, width_for(member));
  }

  static int threads(const MemberStep& member) {
    const Index most = std::max({points<First>(member), points<Rest>(member)...});
    return static_cast<int>(
        std::clamp<Index>(round_up(most, warp_size), warp_size, max_chain_threads));
  }

  __device__ static void run(const MemberStep& member, int block) {
    const int width = width_for(member), across = pieces(extent_of<First>(member).width, width);
    const int item = Items == 0 ? 0 : block / across * Items,
              first = (Items == 0 ? block : block % across) * width;
    run_pass<First>(member, patch_of<First>(member, item, first));
    (run_pass<Rest>(member, patch_of<Rest>(member, item, first)), ...);
  }

 private:
  /// A block of balls takes fewer where they are few, or have many features. It is a power of 2.
  MDLGBC_HOST_DEVICE static int width_for(const MemberStep& member) {
    if constexpr (Items != 0 || Width <= max_lanes) return Width;
    const Index items = larger(member.state.features, member.state.axes);
    return items > 16 || member.state.balls < 1024 ? Width / 4 : Width;
  }

  MDLGBC_HOST_DEVICE static int pieces(Index count, unsigned size) {
    return size == 0
               ? 1
               : static_cast<int>((static_cast<unsigned>(count) + size - 1) / larger(size, 1U));
  }

  template <typename P>
  MDLGBC_HOST_DEVICE static Patch patch_of(const MemberStep& member, int item, int first) {
    const Extent extent = extent_of<P>(member);
    const int items = static_cast<int>(extent.items) - item,
              width = static_cast<int>(extent.width) - first;
    return {item, Items == 0 || items < Items ? items : Items, first,
            Width == 0 ? width : smaller(width, width_for(member))};
  }

  /// How many threads a pass can use in a block. A product's thread owns four entries.
  template <typename P>
  static Index points(const MemberStep& member) {
    if (RunsInBlock<P>) return max_chain_threads;
    const Patch patch = patch_of<P>(member, 0, 0);
    return Index{patch.items} * (Width == 0 ? patch.width : width_for(member)) /
           (IsProduct<P> ? 4 : 1);
  }

  template <typename P>
  __device__ static void run_pass(const MemberStep& member, const Patch& patch) {
    if constexpr (!std::is_same_v<P, First>) __syncthreads();
    if constexpr (RunsInBlock<P>) {
      OnGpu<P>::run_in_block(member, patch);
    } else if constexpr (Width == 0) {
      static_assert(Items == 1);
#pragma unroll 1
      for (int at = threadIdx.x; at < patch.width && patch.items > 0; at += blockDim.x)
        P::run(member.state, member.batch, patch.first_item, at);
    } else {
      constexpr unsigned reach = IsProduct<P> ? 4 : 1;
      const unsigned across = width_for(member) / reach, shift = __ffs(across) - 1;
#pragma unroll 1
      for (unsigned point = threadIdx.x; point < patch.items * across; point += blockDim.x) {
        const int item = patch.first_item + (point >> shift), at = (point & (across - 1)) * reach;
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

/// The members of a launch. As the kernel's argument they reach every block by the constant cache.
struct LaunchArguments {
  MemberBatch members[most_members_at_once];
  bool fills_card;
};
static_assert(sizeof(LaunchArguments) <= 4096, "the most that a kernel's arguments may take");

/// The grid has a row of blocks for each member, in which the chains' blocks follow one another.
/// `kernel` must call `run_stage`.
template <typename... Chains>
void launch_chains(const Device& device, const char* action, void (*kernel)(LaunchArguments),
                   std::span<const MemberBatch> members) {
  Index tiles = 0;  // Of a segment and a warp's samples.
  for (const MemberBatch& own : members)
    tiles += own.state.segments * ceil_div(own.batch.count, warp_size);
  const bool fills_card = tiles >= device.multiprocessors() * Index{filling_warps};
  int blocks = 0, threads = 0;
  for (const MemberBatch& own : members) {
    const MemberStep member{own.state, own.batch, fills_card};
    blocks = std::max(blocks, (Blocks<Chains>::count(member) + ...));
    threads = std::max(
        {threads, (Blocks<Chains>::count(member) > 0 ? Blocks<Chains>::threads(member) : 0)...});
  }
  const auto at = [&](std::size_t i) { return members[i < members.size() ? i : 0]; };
  launch(device, action, kernel, {blocks, static_cast<int>(members.size())}, threads,
         LaunchArguments{{at(0), at(1), at(2), at(3), at(4)}, fills_card});
}

template <typename Chain, typename... Later>
__device__ void run_own_chain(const MemberStep& member, int block) {
  const int count = Blocks<Chain>::count(member);
  if (block < count) return Blocks<Chain>::run(member, block);
  if constexpr (sizeof...(Later) > 0) run_own_chain<Later...>(member, block - count);
}

/// A step's first stage reads neither its samples nor its settings, and so can move the cursor on.
template <bool is_first, typename... Chains>
__device__ void run_stage(const LaunchArguments& arguments) {
  const MemberBatch& own = arguments.members[blockIdx.y];
  MemberStep member{own.state, own.batch, arguments.fills_card};
  if (StepCursor* const cursor = own.cursor; cursor != nullptr) {
    if constexpr (is_first) {
      if (blockIdx.x == gridDim.x - 1 && threadIdx.x == 0)
        cursor->step = cursor->steps[++cursor->number];
    } else {
      const Index first = cursor->number * own.batch.count;
      member.batch.samples += first;
      member.batch.step = cursor->step;
      member.errors = cursor->errors + first;
    }
  }
  run_own_chain<Chains...>(member, blockIdx.x);
}

}  // namespace mdlgbc::cuda
