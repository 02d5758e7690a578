#include "core/refine/train/host_network.hpp"

#include <algorithm>

namespace mdlgbc::refine {

HostDescent::HostDescent(const HostPasses& passes, const Floats& places, const Shape& shape,
                         const Owned<Given>& given)
    : passes_(passes), state_(shape, passes.strip_rows) {
  std::copy_n(given.data(), given.bytes(), state_.data());
  state_->places = places.values.data();
  state_->columns = places.cols;
  passes_.run(*state_, {Task::apply});
}

template <typename Collect>
void HostDescent::in_strips(Task task, std::span<const Pick> picks, const Step& step,
                            Monitor& monitor, const Collect& collect) {
  for (Index first = 0; first < std::ssize(picks); first += state_->strip) {
    const Strip strip{task, &picks[first], smaller(state_->strip, std::ssize(picks) - first), first,
                      step};
    passes_.run(*state_, strip);
    collect(strip);
    monitor.advance();
  }
}

void HostDescent::follow(const Course& course, Monitor& monitor) {
  const std::size_t batch = course.picks.size() / course.steps.size();
  for (std::size_t k = 0; k < course.steps.size(); ++k) {
    in_strips(Task::learn, std::span(course.picks).subspan(k * batch, batch), course.steps[k],
              monitor, [](const Strip&) {});
    passes_.run(*state_, {.task = Task::correct, .step = course.steps[k]});
  }
}

Floats HostDescent::class_costs(std::span<const Pick> picks, Monitor& monitor) {
  Floats costs(std::ssize(picks), state_->classes);
  in_strips(Task::cost, picks, {}, monitor, [&](const Strip& strip) {
    for (Index i = 0; i < strip.count; ++i) {
      for (Index label = 0; label < costs.cols; ++label)
        costs[strip.first + i][label] = state_->costs[label * state_->strip + i];
    }
  });
  return costs;
}

std::vector<float> HostDescent::misses(std::span<const Pick> picks, Monitor& monitor) {
  std::vector<float> misses(picks.size());
  in_strips(Task::miss, picks, {}, monitor, [&](const Strip& strip) {
    std::copy_n(state_->misses, strip.count, &misses[strip.first]);
  });
  return misses;
}

std::vector<float> HostDescent::sensitivities(std::span<const Pick> picks, Monitor& monitor) {
  in_strips(Task::sense, picks, {}, monitor, [](const Strip&) {});
  return {state_->sensitivities, state_->sensitivities + state_->features};
}

Owned<Corrected> HostDescent::corrected() {
  Owned<Corrected> copy(static_cast<const Shape&>(*state_));
  std::copy_n(reinterpret_cast<const std::byte*>(state_->now.levels), copy.bytes(), copy.data());
  return copy;
}

}  // namespace mdlgbc::refine
