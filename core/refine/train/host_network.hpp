// Descents in the host's memory, for any back end that has passes to run there.
#pragma once

#include "core/refine/train/network.hpp"

namespace mdlgbc::refine {

struct HostPasses {
  void (*run)(const State&, const Strip&);
  void (*multiply)(const Product&);
  Index strip_rows;  ///< A multiple of `most_lanes`.
};

class HostDescent final : public Descent {
 public:
  /// `places` must outlive it.
  HostDescent(const HostPasses& passes, const Floats& places, const Shape& shape,
              const Owned<Given>& given);

  void follow(const Course& course, Monitor& monitor) override;
  Floats class_costs(std::span<const Pick> picks, Monitor& monitor) override;
  std::vector<float> misses(std::span<const Pick> picks, Monitor& monitor) override;
  std::vector<float> sensitivities(std::span<const Pick> picks, Monitor& monitor) override;
  Owned<Corrected> corrected() override;

  const State& state() const { return *state_; }

 private:
  template <typename Collect>
  void in_strips(Task task, std::span<const Pick> picks, const Step& step, Monitor& monitor,
                 const Collect& collect);

  HostPasses passes_;
  Owned<State> state_;
};

}  // namespace mdlgbc::refine
