// Planted races of each reach, beside the same kernels with the race mended.
#include "tests/gpu_sim/tests/buffer.cuh"
#include "tests/gpu_sim/tests/fixture.hpp"

namespace {

enum class Between { nothing, shuffle, half_warps, warp, block };

__device__ void separate(Between between, int* out) {
  if (between == Between::shuffle) out[64 + threadIdx.x] = __shfl_sync(~0U, threadIdx.x, 0);
  if (between == Between::half_warps) __syncwarp(threadIdx.x % 32 < 16 ? 0xFFFFU : 0xFFFF0000U);
  if (between == Between::warp) __syncwarp();
  if (between == Between::block) __syncthreads();
}

/// Thread 0 writes, and `reader` reads, before the separation or after it.
__global__ void hand_over(int* out, bool in_shared, unsigned reader, Between between,
                          bool read_first = false) {
  __shared__ int shared;
  int* place = in_shared ? &shared : out;
  for (int step = 0; step < 2; ++step) {
    if (threadIdx.x == 0 && read_first == (step == 1)) *place = 7;
    if (threadIdx.x == reader && read_first == (step == 0)) out[1] = *place;
    separate(step == 0 ? between : Between::nothing, out);
  }
}

__global__ void write_from_all(int* out) { *out = 1; }
__global__ void write_own_byte(char* out) { out[threadIdx.x] = 1; }
__global__ void read_previous_block(int* out) { out[blockIdx.x + 1] = out[blockIdx.x]; }

__global__ void count_threads(int* out, bool clear_first) {
  if (clear_first && blockIdx.x == 0 && threadIdx.x == 0) *out = 0;
  atomicAdd(out, 1);
}

__global__ void all_read_then_one_writes(int* out, unsigned writer) {
  out[1 + threadIdx.x] = *out;
  __syncwarp();
  if (threadIdx.x == writer) *out = 1;
}

/// The last block to finish reads what the others wrote.
__global__ void gather_in_last_block(int* out, bool with_fence) {
  out[1 + blockIdx.x] = 1;
  if (with_fence) __threadfence();
  if (atomicAdd(out, 1) == gridDim.x - 1) out[10] = out[1] + out[2];
}

class Races : public gpu_sim::Fixture {
 protected:
  Races() { gpu_sim::settings().check_races = true; }

  Buffer<int> buffer{std::vector<int>(128)};
  int* out = buffer.get();
};

TEST_F(Races, BetweenLanesAreMendedBySyncwarpAndNotByAShuffle) {
  for (const bool shared : {true, false}) {
    hand_over<<<1, 32>>>(out, shared, 20, Between::warp);
    hand_over<<<1, 32>>>(out, shared, 5, Between::half_warps);
    EXPECT_EQ(buffer.read()[1], 7);
    const std::string words = std::string("hand_over: a race between lanes in ") +
                              (shared ? "shared" : "global") +
                              ".* write by thread 0 .*'st.* read by thread 20 .*'ld";
    for (const Between between : {Between::nothing, Between::shuffle, Between::half_warps})
      EXPECT_FAULT((hand_over<<<1, 32>>>(out, shared, 20, between)), words);
  }
}

TEST_F(Races, BetweenWarpsAreMendedOnlyByABarrierWhicheverRunsFirst) {
  for (const bool reverse : {false, true}) {
    gpu_sim::settings().reverse_warps = reverse;
    for (const bool shared : {true, false}) {
      for (const bool read_first : {false, true}) {
        hand_over<<<1, 64>>>(out, shared, 40, Between::block, read_first);
        EXPECT_FAULT((hand_over<<<1, 64>>>(out, shared, 40, Between::warp, read_first)),
                     "hand_over: a race between warps .* thread 40");
      }
    }
  }
}

TEST_F(Races, BetweenBlocksAreMendedByANewLaunch) {
  read_previous_block<<<1, 1>>>(out);
  read_previous_block<<<1, 1>>>(out + 1);
  EXPECT_FAULT((read_previous_block<<<2, 1>>>(out)),
               "race between blocks in global .* write .* of block 0 .* read .* of block 1");
}

TEST_F(Races, BetweenBlocksAreMendedByAFenceAndAnAtomic) {
  EXPECT_FAULT((gather_in_last_block<<<3, 1>>>(out, false)), "race between blocks");
  gather_in_last_block<<<3, 1>>>(out, true);
  EXPECT_EQ(buffer.read()[10], 2);
}

TEST_F(Races, IncludeWritesOfOneValueButNotOfNeighbouringBytes) {
  write_own_byte<<<1, 64>>>(reinterpret_cast<char*>(out));
  EXPECT_FAULT((write_from_all<<<1, 2>>>(out)), "write by thread 0 .* write by thread 1");
}

TEST_F(Races, IncludeAnAtomicBesideAPlainAccessButNotTwoAtomics) {
  count_threads<<<3, 64>>>(out, false);
  EXPECT_EQ(buffer.read()[0], 192);
  EXPECT_FAULT((count_threads<<<3, 1>>>(out, true)),
               "count_threads: a race between blocks .*'st.*'atom");
}

TEST_F(Races, AreFoundBehindReadsThatAreInOrder) {
  all_read_then_one_writes<<<1, 32>>>(out, 9);
  EXPECT_FAULT((all_read_then_one_writes<<<1, 96>>>(out, 95)), "race between warps");
}

}  // namespace
