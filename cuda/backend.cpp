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
    return grow_from(device, training, uploading(device, training), monitor, rows).trees;
  }
  Model fit(const UnscaledRows& unscaled, Monitor& monitor, GrownRows* rows) const override {
    if (!can_round(unscaled)) return Backend::fit(unscaled, monitor, rows);
    const Device device(ordinal_);
    return grow_from(device, unscaled.classes, rounding(device, unscaled), monitor, rows)
        .take_model(unscaled.unfitted);
  }
  std::unique_ptr<Predictor> predictor(Mixture mixture) const override {
    std::unique_ptr<Predictor> made;
    on_threads(threads_, [&] { made = make_predictor(ordinal_, mixture, limits_); });
    has_done_a_job = true;
    return made;
  }
  std::unique_ptr<Predictor> ensemble_predictor(const Model& model, int threads) const override {
    std::unique_ptr<Predictor> made;
    on_threads(threads, [&] { made = make_ensemble_predictor(ordinal_, model, limits_); });
    has_done_a_job = true;
    return made;
  }
  std::unique_ptr<refine::Refiner> refiner(const FloatMatrix& knot_positions) const override {
    auto made = std::make_unique<DeviceRefiner>(ordinal_, threads_, knot_positions, limits_);
    has_done_a_job = true;
    return made;
  }

 private:
  GrownTrees grow_from(const Device& device, const TrainingClasses& classes,
                       const WritePoints& points, Monitor& monitor, GrownRows* rows) const {
    GrownTrees grown;
    on_threads(threads_, [&] {
      grown =
          std::move(cuda::grow(device, classes, {points}, limits_, monitor, rows != nullptr)[0]);
    });
    has_done_a_job = true;
    if (rows != nullptr) *rows = std::move(grown.rows);
    return grown;
  }

  int ordinal_, threads_;
  Limits limits_;
};

/// This can take milliseconds, so no job calls it.
cudaDeviceProp properties_of(int ordinal) {
  cudaDeviceProp properties{};
  forget(cudaGetDeviceProperties(&properties, ordinal));
  return properties;
}

Gpu unreachable(cudaError_t status) {
  int driver = 0;
  cudaDriverGetVersion(&driver);
  cudaGetLastError();
  if (driver == 0) return {"there is no NVIDIA driver", false};
  if (status == cudaSuccess || status == cudaErrorNoDevice)
    return {"there is no CUDA device", false};
  if (status == cudaErrorInsufficientDriver) {
    return {fmt::format("the NVIDIA driver is too old: it runs CUDA {}, and this build needs {}",
                        driver / 1000, CUDART_VERSION / 1000)};
  }
  return {explain(status)};
}

}  // namespace

std::vector<Gpu> find_gpus() {
  int count = 0;
  if (const cudaError_t status = cudaGetDeviceCount(&count); status != cudaSuccess || count == 0)
    return {unreachable(status)};
  std::vector<Gpu> gpus;
  for (int ordinal = 0; ordinal < count; ++ordinal) {
    int major = 0, minor = 0;
    cudaError_t status = cudaDeviceGetAttribute(&major, cudaDevAttrComputeCapabilityMajor, ordinal);
    if (status == cudaSuccess)
      status = cudaDeviceGetAttribute(&minor, cudaDevAttrComputeCapabilityMinor, ordinal);
    if (status != cudaSuccess) {
      gpus.push_back(unreachable(status));
    } else if (const int capability = 10 * major + minor; capability < 75) {
      gpus.push_back({fmt::format("{} is too old: it is sm_{}, and sm_75 is the least",
                                  properties_of(ordinal).name, capability)});
    } else {
      gpus.emplace_back();
    }
  }
  return gpus;
}

std::string describe_gpu(int ordinal) {
  const cudaDeviceProp properties = properties_of(ordinal);
  return fmt::format("{}, sm_{}{}, {:.1f} GB", properties.name, properties.major, properties.minor,
                     static_cast<double>(properties.totalGlobalMem) / 1e9);
}

Index expected_bytes(const TrainingClasses& training) {
  return bytes_for<Workspace>(Capacity(training, {}));
}

bool has_started() { return has_done_a_job; }

void check_free_memory(int ordinal, Index bytes) {
  if (const Index free = Device(ordinal).free_bytes(); free < bytes) refuse_for_memory(bytes, free);
}

std::unique_ptr<Backend> make_backend(int ordinal, int threads, const Limits& limits) {
  return std::make_unique<CudaBackend>(ordinal, threads, limits);
}

}  // namespace mdlgbc::cuda
