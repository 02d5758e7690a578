// Takes the place of the whole back end in a build without CUDA.
#include "cuda/backend.hpp"

namespace mdlgbc::cuda {

std::vector<Gpu> find_gpus() { return {{"", "this mdlgbc was built without CUDA"}}; }

std::unique_ptr<Backend> make_backend(int /*ordinal*/, int /*threads*/) {
  throw DeviceError(find_gpus().front().problem);
}

}  // namespace mdlgbc::cuda
