// A table of vectors on the device, as core/model/vectors.hpp defines it.
#pragma once

#include "core/model/vectors.hpp"
#include "cuda/runtime/memory.hpp"

namespace mdlgbc::cuda {

struct VectorsView {
  VectorsView() = default;
  VectorsView(BumpAllocator& memory, Index source_total, Index entries, Index component_count)
      : source_count(static_cast<int>(source_total)),
        components(static_cast<int>(component_count)) {
    if (components == 0) return;
    sources = memory.take<VectorSource>(source_count);
    values = memory.take<double>(entries * components);
  }

  void upload(const Device& device, std::span<const VectorSource> all,
              const Matrix& vectors) const {
    if (components == 0) return;
    device.upload(sources, all);
    device.upload(values, std::span(vectors.data(), vectors.rows() * vectors.cols()));
  }

  /// One component of what `add_vectors` gives.
  template <typename Position>
  MDLGBC_HOST_DEVICE double sum(Index component, const Position& position) const {
    double total = 0;
    for (int k = 0; k < source_count; ++k)
      total += EntryPlace<double>::of(sources[k], position(sources[k]))
                   .value(values, components, component);
    return total;
  }

  int source_count = 0, components = 0;
  VectorSource* sources = nullptr;
  double* values = nullptr;
};

}  // namespace mdlgbc::cuda
