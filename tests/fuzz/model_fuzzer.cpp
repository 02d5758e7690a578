// Any bytes as a model file. What loads must be whole: it writes back, and gives finite costs.
#include <cstdint>
#include <cstdlib>

#include "core/io/model_file.hpp"
#include "core/model/explanation.hpp"
#include "mdlgbc/error.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace mdlgbc;
  Model model;
  try {
    model = io::read_model(std::string(bytes, bytes + size), "input");
  } catch (const InputError&) {
    return 0;
  }
  if (io::read_model(io::write_model(model), "output") != model) std::abort();
  for (const ClassTree& tree : model.trees) tree.links();
  for (const ClassExplanation& part :
       explain(model, std::vector<double>(model.feature_count(), 0.5)).classes) {
    if (!std::isfinite(part.cost)) std::abort();
  }
  return 0;
}
