#include "tests/gpu_sim/runtime/fat_binary.hpp"

#include <cstring>

#include "tests/gpu_sim/gpu_sim.hpp"
#include "tests/gpu_sim/runtime/context.hpp"

namespace gpu_sim {
namespace {

template <typename T>
T field(const char* at) {
  T value;
  std::memcpy(&value, at, sizeof value);
  return value;
}

}  // namespace

/// A header, then entries that each give their kind, sizes, version and architecture.
FatBinary::FatBinary(const char* image) {
  const char* entry = image + field<std::uint16_t>(image + 6);
  for (const char* end = entry + field<std::uint64_t>(image + 8); entry < end;) {
    const std::string_view payload(entry + field<std::uint32_t>(entry + 4),
                                   field<std::uint64_t>(entry + 8));
    entries_.push_back({field<std::uint16_t>(entry) == 1, field<std::int32_t>(entry + 28),
                        10 * field<std::uint16_t>(entry + 26) + field<std::uint16_t>(entry + 24),
                        payload.substr(0, payload.find('\0'))});
    entry = payload.data() + payload.size();
  }
}

cudaError_t FatBinary::load() const {
  std::set<const void*>& loaded = context(current_device()).modules;
  if (loaded.contains(this)) return cudaSuccess;
  const std::int64_t device = settings().compute_capability;
  cudaError_t status = cudaErrorNoKernelImageForDevice;
  bool is_native = false;
  for (const Entry& entry : entries_) {
    if (entry.architecture > device) continue;
    is_native |= !entry.is_ptx && entry.architecture / 10 == device / 10;
    if (entry.is_ptx)
      status =
          entry.ptx_version <= settings().driver_ptx ? cudaSuccess : cudaErrorUnsupportedPtxVersion;
  }
  if (!is_native && status != cudaSuccess) return status;
  counters().compiled_modules += is_native ? 0 : 1;
  loaded.insert(this);
  return cudaSuccess;
}

const FatBinary::Entry& FatBinary::ptx() {
  if (chosen_ != nullptr) return *chosen_;
  for (const Entry& entry : entries_) {
    if (entry.is_ptx && entry.architecture <= settings().compute_capability &&
        entry.text.find(".target sm_") != std::string_view::npos &&
        (chosen_ == nullptr || entry.architecture > chosen_->architecture))
      chosen_ = &entry;
  }
  if (chosen_ == nullptr) fault("no readable PTX: compile for compute_75 with --no-compress");
  return *chosen_;
}

const Module& FatBinary::module() { return parsed_ ? *parsed_ : parsed_.emplace(ptx().text); }

}  // namespace gpu_sim
