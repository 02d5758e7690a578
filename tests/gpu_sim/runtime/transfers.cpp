// The runtime's calls that allocate, free, copy and fill memory.
#include <cstring>

#include "tests/gpu_sim/gpu_sim.hpp"
#include "tests/gpu_sim/memory.hpp"
#include "tests/gpu_sim/runtime/context.hpp"
#include "tests/gpu_sim/runtime/streams.hpp"
#include "tests/gpu_sim/timing/card.hpp"

namespace gpu_sim {
namespace {

Address address_of(const void* pointer) { return reinterpret_cast<Address>(pointer); }

cudaError_t allocate_into(void** pointer, std::size_t size, Kind kind) {
  *pointer = nullptr;
  return in_context([&] {
    if (size == 0) return cudaSuccess;
    if (breaks_a_capture(Hazard::allocation)) return cudaErrorStreamCaptureUnsupported;
    charge(
        "allocations",
        overhead::allocation +
            (kind == Kind::host_visible ? overhead::pinning_byte * static_cast<double>(size) : 0));
    *pointer = reinterpret_cast<void*>(allocate(size, kind, current_device()));
    return *pointer == nullptr ? cudaErrorMemoryAllocation : cudaSuccess;
  });
}

cudaError_t free_now(void* pointer) {
  charge("allocations", overhead::allocation);
  release(address_of(pointer));
  return cudaSuccess;
}

/// Within the device, where the work is a kernel's.
void charge_device_bytes(std::size_t bytes) {
  const Card* card = modelled_card();
  if (card == nullptr) return;
  charge("copies", overhead::launch + static_cast<double>(bytes) / card->memory_bytes_per_second);
}

cudaError_t copy_now(void* to, const void* from, std::size_t size, cudaMemcpyKind kind) {
  const auto reach = [&](const void* pointer, bool on_device) {
    const Address address = address_of(pointer);
    if (kind != cudaMemcpyDefault && !on_device && is_device_address(address))
      fault("cudaMemcpy was given a device pointer as host memory");
    return on_device || is_device_address(address) ? bytes_at(address, size)
                                                   : reinterpret_cast<std::byte*>(address);
  };
  std::byte* target = reach(to, kind == cudaMemcpyHostToDevice || kind == cudaMemcpyDeviceToDevice);
  const std::byte* source =
      reach(from, kind == cudaMemcpyDeviceToHost || kind == cudaMemcpyDeviceToDevice);
  std::memmove(target, source, size);
  const bool to_host = target == to, from_host = source == from;
  if (!from_host) {
    const Allocation& read = locate(address_of(from), size);
    if (read.first_unwritten(address_of(from), size) != nullptr)
      read.refuse_unwritten(address_of(from), size, "a copy");
  }
  if (!to_host) locate(address_of(to), size).note_written(address_of(to), size);
  if (to_host == from_host) {
    charge_device_bytes(2 * size);
    return cudaSuccess;
  }
  (to_host ? counters().bytes_to_host : counters().bytes_to_device) +=
      static_cast<std::int64_t>(size);
  const auto bytes = static_cast<double>(size);
  if (is_host_visible(address_of(to_host ? to : from))) {
    charge("copies", overhead::launch + overhead::pinned_byte * bytes);
  } else {
    // The driver takes pageable memory through a buffer of its own, and may wait for the stream.
    ++counters().pageable_copies;
    charge("copies",
           overhead::launch + overhead::synchronization + overhead::pageable_byte * bytes);
  }
  return cudaSuccess;
}

}  // namespace
}  // namespace gpu_sim

using namespace gpu_sim;

// NOLINTBEGIN(readability-identifier-naming, misc-use-internal-linkage): the names are CUDA's.
extern "C" {

cudaError_t cudaMalloc(void** pointer, std::size_t size) {
  return allocate_into(pointer, size, Kind::device);
}
cudaError_t cudaMallocAsync(void** pointer, std::size_t size, cudaStream_t) {
  return cudaMalloc(pointer, size);
}
cudaError_t cudaMallocManaged(void** pointer, std::size_t size, unsigned) {
  return allocate_into(pointer, size, Kind::host_visible);
}
cudaError_t cudaMallocHost(void** pointer, std::size_t size) {
  return allocate_into(pointer, size, Kind::host_visible);
}
cudaError_t cudaHostAlloc(void** pointer, std::size_t size, unsigned) {
  return cudaMallocHost(pointer, size);
}
cudaError_t cudaFreeAsync(void* pointer, cudaStream_t stream) {
  return in_context([&] {
    if (pointer == nullptr) return cudaSuccess;
    return submit(stream, When::in_turn, [pointer] { return free_now(pointer); });
  });
}
/// A ruined context's memory is lost either way, so it is released beside the error.
cudaError_t cudaFree(void* pointer) {
  return with_driver([&] {
    const cudaError_t entered = enter_context();
    if (pointer == nullptr || !context(current_device()).exists) return entered;
    if (breaks_a_capture(Hazard::allocation)) return cudaErrorStreamCaptureUnsupported;
    const cudaError_t waited = wait_for_device(device_of(address_of(pointer)));
    free_now(pointer);
    return entered != cudaSuccess ? entered : waited;
  });
}
cudaError_t cudaFreeHost(void* pointer) { return cudaFree(pointer); }
cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  return in_context([&] {
    charge("queries", overhead::free_memory_query);
    *total = settings().memory_bytes;
    return answer(free, free_bytes(current_device()));
  });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t size, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return in_context([&] {
    if (size == 0) return cudaSuccess;
    return submit(stream, When::on_waiting, [=] { return copy_now(to, from, size, kind); });
  });
}
cudaError_t cudaMemcpy(void* to, const void* from, std::size_t size, cudaMemcpyKind kind) {
  const cudaError_t status = cudaMemcpyAsync(to, from, size, kind, nullptr);
  return status != cudaSuccess ? status : cudaStreamSynchronize(nullptr);
}
cudaError_t cudaMemsetAsync(void* pointer, int value, std::size_t size, cudaStream_t stream) {
  return in_context([&] {
    if (size == 0) return cudaSuccess;
    return submit(stream, When::in_turn, [=] {
      std::memset(bytes_at(address_of(pointer), size), value, size);
      locate(address_of(pointer), size).note_written(address_of(pointer), size);
      charge_device_bytes(size);
      return cudaSuccess;
    });
  });
}
cudaError_t cudaMemset(void* pointer, int value, std::size_t size) {
  return cudaMemsetAsync(pointer, value, size, nullptr);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming, misc-use-internal-linkage)
