#include "cuda/backend.hpp"

#include <fmt/core.h>

#include "core/threads.hpp"

#include "cuda/grow.hpp"
#include "cuda/predict.hpp"

namespace mdlgbc::cuda {
namespace {

class CudaBackend final : public Backend {
 public:
  CudaBackend(int ordinal, int threads) : ordinal_(ordinal), threads_(threads) {}

  std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor) const override {
    const Device device(ordinal_, expected_bytes(training.rows(), training.features()));
    std::vector<ClassTree> trees;
    on_threads(threads_, [&] { trees = cuda::grow(device, training, monitor); });
    return trees;
  }
  std::unique_ptr<Predictor> predictor(Mixture mixture) const override {
    return make_predictor(ordinal_, mixture);
  }

 private:
  int ordinal_, threads_;
};

std::string why_no_gpu(cudaError_t status) {
  cudaGetLastError();
  int driver = 0;
  if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0)
    return "there is no NVIDIA driver";
  if (status == cudaErrorInsufficientDriver) {
    return fmt::format("the NVIDIA driver is too old: it runs CUDA {}, and this build needs {}",
                       driver / 1000, CUDART_VERSION / 1000);
  }
  return status == cudaSuccess || status == cudaErrorNoDevice ? "there is no CUDA device"
                                                              : cudaGetErrorString(status);
}

}  // namespace

std::vector<Gpu> find_gpus() {
  int count = 0;
  if (const cudaError_t status = cudaGetDeviceCount(&count); status != cudaSuccess || count == 0)
    return {{"", why_no_gpu(status)}};
  std::vector<Gpu> gpus;
  for (int ordinal = 0; ordinal < count; ++ordinal) {
    cudaDeviceProp properties{};
    if (const cudaError_t status = cudaGetDeviceProperties(&properties, ordinal);
        status != cudaSuccess) {
      gpus.push_back({"", why_no_gpu(status)});
      continue;
    }
    const int capability = 10 * properties.major + properties.minor;
    const auto bytes = static_cast<Index>(properties.totalGlobalMem);
    gpus.push_back({fmt::format("{}, sm_{}, {:.1f} GB", properties.name, capability,
                                static_cast<double>(bytes) / 1e9),
                    capability >= 75
                        ? ""
                        : fmt::format("{} is too old: it is sm_{}, and sm_75 is the least",
                                      properties.name, capability),
                    bytes});
  }
  return gpus;
}

std::unique_ptr<Backend> make_backend(int ordinal, int threads) {
  return std::make_unique<CudaBackend>(ordinal, threads);
}

}  // namespace mdlgbc::cuda
