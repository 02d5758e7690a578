#include "core/backend.hpp"

#include "core/refine/descent.hpp"

namespace mdlgbc {

std::unique_ptr<refine::Refiner> Backend::refiner(const refine::Floats& /*places*/) const {
  return nullptr;
}

}  // namespace mdlgbc
