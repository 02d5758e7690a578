#include <bit>
#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_segmented_sort.cuh>

#include "cuda/kernel.cuh"
#include "cuda/sort.hpp"

namespace mdlgbc::cuda {
namespace {

struct KeyParts {
  __host__ __device__ ::cuda::std::tuple<std::uint32_t&, std::uint32_t&, std::uint32_t&> operator()(
      WideKey& key) const {
    return {key.segment, key.high, key.low};
  }
};

/// CUB leaves the result in either buffer.
void bring_home(const Device& device, cub::DoubleBuffer<RowId> rows, Index count) {
  if (rows.selector != 0)
    device.copy(rows.Alternate(), rows.Current(), count * sizeof(RowId), cudaMemcpyDeviceToDevice);
}

}  // namespace

SortKeys Sorter::make_room(const Device& device, Index wide_count, Index narrow_count) {
  wide_count_ = wide_count;
  narrow_count_ = narrow_count;
  // Both buffers of narrow keys, then both of wide ones.
  static_assert(2 * sizeof(WideKey) == 3 * sizeof(std::uint64_t));
  std::uint64_t* keys = keys_.resize(device, 2 * narrow_count + 3 * wide_count);
  spare_rows_.resize(device, wide_count + narrow_count);
  return {reinterpret_cast<WideKey*>(keys + 2 * narrow_count), keys, wide_count};
}

SortKeys Sorter::prepare(const Device& device, const Level& level, int copies) {
  const LevelView wide = level.larger_than(segmented_sort_rows);
  std::vector<Index> offsets{0};
  for (Index ball = wide.count; ball < level.view().count; ++ball) {
    for (int copy = 0; copy < copies; ++copy)
      offsets.push_back(offsets.back() + level.balls()[ball].size);
  }
  offsets_.upload(device, offsets);
  wide_segments_ = wide.count * copies;
  first_bit_ = 0;
  return make_room(device, wide.rows * copies, offsets.back());
}

SortKeys Sorter::prepare_high_halves(const Device& device, Index count, Index segments) {
  wide_segments_ = segments;
  first_bit_ = 32;
  return make_room(device, count, 0);
}

void Sorter::sort(const Device& device, RowId* rows) {
  if (wide_count_ > 0) {
    auto* first = reinterpret_cast<WideKey*>(keys_.data() + 2 * narrow_count_);
    cub::DoubleBuffer<WideKey> keys(first, first + wide_count_);
    cub::DoubleBuffer<RowId> values(rows, spare_rows_.data());
    const int end_bit = 64 + std::bit_width<std::uint64_t>(wide_segments_ - 1);
    run_cub(device, "sorting long segments", scratch_, [&](void* scratch, std::size_t& bytes) {
      return cub::DeviceRadixSort::SortPairs(scratch, bytes, keys, values, wide_count_, KeyParts(),
                                             first_bit_, end_bit, device.stream());
    });
    bring_home(device, values, wide_count_);
  }
  if (narrow_count_ > 0) {
    cub::DoubleBuffer<std::uint64_t> keys(keys_.data(), keys_.data() + narrow_count_);
    cub::DoubleBuffer<RowId> values(rows + wide_count_, spare_rows_.data() + wide_count_);
    run_cub(device, "sorting short segments", scratch_, [&](void* scratch, std::size_t& bytes) {
      return cub::DeviceSegmentedSort::StableSortPairs(scratch, bytes, keys, values, narrow_count_,
                                                       offsets_.size() - 1, offsets_.data(),
                                                       offsets_.data() + 1, device.stream());
    });
    bring_home(device, values, narrow_count_);
  }
}

}  // namespace mdlgbc::cuda
