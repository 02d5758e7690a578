#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <optional>

#include "cpu_reference/competition.hpp"
#include "cuda/grow/grow.hpp"
#include "tests/support/cases.hpp"

namespace mdlgbc::testing {

/// The roots that can be cut, as one level on the device and on the reference.
class Roots : public ::testing::Test {
 protected:
  void start(Data given) {
    on_device_.reset();
    views.clear();
    data = std::move(given);
    training.emplace(data.features, data.labels);
    for (Index label = 0; label < training->classes(); ++label)
      views.emplace_back(*training, label, monitor);
    device.emplace(0);
    on_device_.emplace(*device, *training, std::vector{uploading(*device, *training)},
                       cuda::Limits{.arrays_apart = true}, monitor);
    std::vector<cuda::LevelBall> roots = on_device_->roots(*training);
    std::erase_if(roots,
                  [](const cuda::LevelBall& root) { return !root.terms.can_cut(root.size); });
    std::ranges::sort(roots, std::greater(), &cuda::LevelBall::size);
    ASSERT_EQ(level().assign(*device, roots), std::ssize(roots));
  }

  const cuda::Fit& fit() const { return on_device_->fit(); }
  cuda::Workspace& space() { return on_device_->space(); }
  cuda::Level& level() { return space().level; }
  cuda::OrdersView build_orders() { return space().orders.build(fit(), level()); }
  reference::RowIds row_ids(const cuda::LevelBall& ball) const {
    return {training->class_rows(ball.label).begin(), training->class_rows(ball.label).end()};
  }
  /// One field in the device's memory. A copy of a whole struct would read its unwritten padding.
  template <typename T>
  T fetch(const T& field) const {
    return device->download(&field, 1)[0];
  }
  void expect_the_nearest_negatives() {
    space().orders.find_matrices(fit(), level());
    const Neighbor* negatives = space().orders.find_negatives(fit(), level().view());
    for (const cuda::LevelBall& ball : level().balls()) {
      std::vector<Neighbor> found;
      for (const Neighbor& own : std::span(negatives + ball.first_neighbor, ball.negatives_wanted))
        found.push_back({fetch(own.distance2), fetch(own.row)});
      std::sort(found.begin(), found.end());
      const reference::ClassView& view = views[ball.label];
      EXPECT_TRUE(std::ranges::equal(
          found, view.nearest_negatives(view.ball(row_ids(ball)).center, ball.negatives_wanted), {},
          &Neighbor::row));
    }
  }

  Data data{{}, std::vector<int>()};
  std::optional<TrainingSet> training;
  Monitor monitor;
  std::vector<reference::ClassView> views;
  std::optional<cuda::Device> device;

 private:
  std::optional<cuda::DeviceTraining> on_device_;
};

}  // namespace mdlgbc::testing
