// Random numbers that are the same on every machine, unlike those of the standard distributions.
#pragma once

#include <utility>
#include <vector>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

/// The mixing function of SplitMix64: one to one, and every bit depends on all.
MDLGBC_HOST_DEVICE inline std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
  return bits ^ bits >> 31;
}

/// Draw number `count` of the sequence that starts from `seed`.
MDLGBC_HOST_DEVICE inline std::uint64_t draw(std::uint64_t seed, std::uint64_t count) {
  return scramble(seed + (count + 1) * 0x9E3779B97F4A7C15);
}

class Random {
 public:
  explicit Random(std::uint64_t seed) : seed_(seed) {}

  std::uint64_t bits() { return draw(seed_, count_++); }
  /// Uniform from 0 up to 1.
  double fraction() { return static_cast<double>(bits() >> 11) * 0x1p-53; }

  template <typename T>
  void shuffle(std::vector<T>& values) {
    for (std::size_t left = values.size(); left > 1; --left)
      std::swap(values[left - 1], values[(bits() >> 32) * left >> 32]);
  }

 private:
  std::uint64_t seed_, count_ = 0;
};

}  // namespace mdlgbc
