// Takes the place of the whole back end in a build without CUDA.
#include "cuda/backend.hpp"

namespace mdlgbc::cuda {

std::vector<Gpu> find_gpus() {
  return {{"this mdlgbc was built without CUDA: " MDLGBC_WHY_NO_CUDA, false}};
}

std::string describe_gpu(int /*ordinal*/) { return {}; }

Index expected_bytes(const TrainingClasses& /*training*/) { return 0; }

bool has_started() { return false; }

void check_free_memory(int /*ordinal*/, Index /*bytes*/) {
  throw DeviceError(find_gpus().front().problem);
}

std::unique_ptr<Backend> make_backend(int /*ordinal*/, int /*threads*/, const Limits& /*limits*/) {
  throw DeviceError(find_gpus().front().problem);
}

}  // namespace mdlgbc::cuda
