// A descent as the host sees it, on any back end, and the tables that pass between them.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "core/base/monitor.hpp"
#include "core/refine/train/state.hpp"

namespace mdlgbc::refine {

/// A row-major table of floats.
struct FloatMatrix {
  FloatMatrix(Index height = 0, Index width = 0)
      : rows(height), cols(width), values(height * width) {}

  float* operator[](Index row) { return values.data() + row * cols; }
  const float* operator[](Index row) const { return values.data() + row * cols; }

  Index rows, cols;
  std::vector<float> values;
};

template <typename Tables, typename... Arguments>
Index bytes_for(const Arguments&... arguments) {
  Carver counter;
  [[maybe_unused]] const Tables tables(counter, arguments...);
  return counter.bytes();
}

/// Tables that own their memory on the host, which starts as zeros.
template <typename Tables>
class HostArrays {
 public:
  template <typename... Arguments>
  explicit HostArrays(const Arguments&... arguments)
      : bytes_(bytes_for<Tables>(arguments...)),
        lines_(ceil_div(bytes_, sizeof(Line))),
        tables_([&] {
          Carver memory(data());
          return Tables(memory, arguments...);
        }()) {}
  HostArrays(HostArrays&&) noexcept = default;
  HostArrays& operator=(HostArrays&&) noexcept = default;

  Tables& operator*() { return tables_; }
  const Tables& operator*() const { return tables_; }
  Tables* operator->() { return &tables_; }
  const Tables* operator->() const { return &tables_; }
  std::byte* data() { return reinterpret_cast<std::byte*>(lines_.data()); }
  const std::byte* data() const { return reinterpret_cast<const std::byte*>(lines_.data()); }
  Index bytes() const { return bytes_; }

 private:
  struct alignas(64) Line {
    std::array<std::byte, 64> bytes;
  };

  Index bytes_;
  std::vector<Line> lines_;
  Tables tables_;
};

/// The steps at one strength, each with a batch of as many picks.
struct Schedule {
  std::vector<Step> steps;
  std::vector<Sample> samples;
};

/// One set of balls whose corrections are being learned. The monitor is only asked whether to stop.
class Network {
 public:
  virtual ~Network() = default;

  virtual void train(const Schedule& schedule, Monitor& monitor) = 0;
  /// By pick and class. Each row's may be off by a constant.
  virtual FloatMatrix class_costs(std::span<const Sample> samples, Monitor& monitor) = 0;
  /// For each pick, the probability of the wrong classes.
  virtual std::vector<float> errors(std::span<const Sample> samples, Monitor& monitor) = 0;
  /// For each feature, the sum of the squares of those probabilities' weighted slopes along it.
  virtual std::vector<float> sensitivities(std::span<const Sample> samples, Monitor& monitor) = 0;
  virtual HostArrays<Parameters> parameters() = 0;
};

}  // namespace mdlgbc::refine
