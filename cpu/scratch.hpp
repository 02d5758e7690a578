#pragma once

#include <vector>

#include "core/base/arithmetic.hpp"

namespace mdlgbc::cpu {

/// Makes room for `count` values in a buffer that is used again and again. Its contents are lost.
template <typename T>
T* reuse(std::vector<T>& buffer, Index count) {
  if (std::ssize(buffer) < count) {
    buffer = std::vector<T>();
    buffer.resize(count);
  }
  return buffer.data();
}

}  // namespace mdlgbc::cpu
