#include "cuda/backend.hpp"

#include <fmt/core.h>

#include "core/base/threads.hpp"
#include "cuda/grow/grow.hpp"
#include "cuda/predict/predict.hpp"
#include "cuda/refine/refiner.hpp"

namespace mdlgbc::cuda {
namespace {

std::atomic<bool> has_done_a_job = false;

class CudaBackend final : public Backend {
 public:
  CudaBackend(int ordinal, int threads, const Limits& limits)
      : ordinal_(ordinal), threads_(threads), limits_(limits) {}

  std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor,
                              GrownRows* rows) const override {
    const Device device(ordinal_);
    std::vector<GrownTrees> grown;
    on_threads(threads_, [&] {
      grown = cuda::grow(device, training, {uploading(device, training)}, limits_, monitor,
                         rows != nullptr);
    });
    has_done_a_job = true;
    if (rows != nullptr) *rows = std::move(grown.front().rows);
    return std::move(grown.front().trees);
  }
  std::unique_ptr<Predictor> predictor(Mixture mixture) const override {
    std::unique_ptr<Predictor> made;
    on_threads(threads_, [&] { made = make_predictor(ordinal_, mixture, limits_); });
    has_done_a_job = true;
    return made;
  }
  std::unique_ptr<refine::Refiner> refiner(const FloatMatrix& knot_positions) const override {
    auto made = std::make_unique<DeviceRefiner>(ordinal_, threads_, knot_positions, limits_);
    has_done_a_job = true;
    return made;
  }

 private:
  int ordinal_, threads_;
  Limits limits_;
};

Gpu unreachable(cudaError_t status) {
  int driver = 0;
  cudaDriverGetVersion(&driver);
  cudaGetLastError();
  if (driver == 0) return {"", "there is no NVIDIA driver", false};
  if (status == cudaSuccess || status == cudaErrorNoDevice)
    return {"", "there is no CUDA device", false};
  if (status == cudaErrorInsufficientDriver) {
    return {"",
            fmt::format("the NVIDIA driver is too old: it runs CUDA {}, and this build needs {}",
                        driver / 1000, CUDART_VERSION / 1000)};
  }
  return {"", explain(status)};
}

}  // namespace

std::vector<Gpu> find_gpus() {
  int count = 0;
  if (const cudaError_t status = cudaGetDeviceCount(&count); status != cudaSuccess || count == 0)
    return {unreachable(status)};
  std::vector<Gpu> gpus;
  for (int ordinal = 0; ordinal < count; ++ordinal) {
    cudaDeviceProp properties{};
    if (const cudaError_t status = cudaGetDeviceProperties(&properties, ordinal);
        status != cudaSuccess) {
      gpus.push_back(unreachable(status));
      continue;
    }
    const int capability = 10 * properties.major + properties.minor;
    const auto bytes = static_cast<Index>(properties.totalGlobalMem);
    gpus.push_back({fmt::format("{}, sm_{}, {:.1f} GB", properties.name, capability,
                                static_cast<double>(bytes) / 1e9),
                    capability >= 75
                        ? ""
                        : fmt::format("{} is too old: it is sm_{}, and sm_75 is the least",
                                      properties.name, capability)});
  }
  return gpus;
}

Index expected_bytes(const TrainingClasses& training) {
  return bytes_for<Workspace>(Capacity(training, {}));
}

bool has_started() { return has_done_a_job; }

void check_free_memory(int ordinal, Index bytes) {
  if (const Index free = Device(ordinal).free_bytes(); free < bytes) {
    throw DeviceError(fmt::format("the GPU has {} of memory free, and the job may need {}",
                                  in_units(free), in_units(bytes)));
  }
}

std::unique_ptr<Backend> make_backend(int ordinal, int threads, const Limits& limits) {
  return std::make_unique<CudaBackend>(ordinal, threads, limits);
}

}  // namespace mdlgbc::cuda
