// The device's float32 bounds against the reference's exact length of every cut.
#include "tests/cuda/roots.hpp"

namespace mdlgbc::testing {
namespace {

class DeviceBounds : public Roots, public ::testing::WithParamInterface<std::string> {};

TEST_P(DeviceBounds, NeverExceedTheExactLength) {
  start(GetParam() == "shared_features" ? blobs(150, cuda::most_unshared_features + 3, 2, 1)
                                        : make_case(GetParam(), 3));
  space().search.run(fit(), level(), build_orders());
  for (const cuda::LevelBall& ball : level().balls()) {
    const reference::Competition competition(views[ball.label], row_ids(ball));
    // Only the cuts that the method allows have a bound.
    const Index least = ball.terms.min_ball_size;
    std::vector<std::vector<float>> bounds(order_count);
    for (int order = 0; order < order_count; ++order) {
      if (!competition.orders().contains(order)) continue;
      const Index tile = order * level().view().tiles + ball.first_tile;
      bounds[order] = device->download(space().search.bounds() + tile * cuda::tile_size + least,
                                       ball.size - 2 * least + 1);
    }
    for (const Candidate& cut : competition.cuts()) {
      ASSERT_LE(bounds[cut.order].at(cut.cut - least),
                competition.evaluate(cut.order, cut.cut).length)
          << "order " << cut.order << ", cut " << cut.cut;
    }
  }
}

using BrokenBound = Roots;

TEST_F(BrokenBound, EndsTheSearchOnTheDeviceWithAnError) {
  start(blobs(60, 2, 2, 1));
  const cuda::OrdersView orders = build_orders();
  // Only the bounds read these gaps. They now see more intrusion than the exact lengths have.
  std::vector<float> gaps2 = device->download(fit().rows.rough_gaps2, training->rows());
  for (float& gap2 : gaps2) gap2 /= 4;
  device->upload(fit().rows.rough_gaps2, gaps2);
  try {
    space().search.run(fit(), level(), orders);
    ADD_FAILURE() << "the search noticed nothing";
  } catch (const Error& error) {
    EXPECT_TRUE(
        std::string_view(error.what()).starts_with("a cut is shorter than its lower bound"));
  }
}

/// Its bounds near the winner are taken again in doubles.
using LargeBall = Roots;

TEST_F(LargeBall, HasNoBoundAboveTheExactLengthNearItsBestCut) {
  for (const double outlier : {0.0, -1e4}) {
    Data large = blobs(OrderTerms::rough_rows + 300, 2, 2, 1);
    std::vector<int> labels(large.features.rows());
    std::fill_n(labels.begin(), 100, 1);
    large.features(0, 0) = large.features(0, 1) = outlier;
    start({large.features, labels});
    const Candidate best = space().search.run(fit(), level(), build_orders())[0].candidate;
    ASSERT_GT(best.cut, 100);
    const cuda::LevelBall& ball = level().balls()[0];
    const reference::Competition competition(views[0], row_ids(ball));
    const std::vector<float> bounds = device->download(
        space().search.bounds() + Index{best.order} * level().view().tiles * cuda::tile_size,
        ball.size);
    for (Index cut = best.cut - 50; cut < best.cut + 50; ++cut) {
      const double length = competition.evaluate(best.order, cut).length;
      ASSERT_TRUE(std::isinf(bounds[cut]) ? length > best.length : bounds[cut] <= length) << cut;
    }
  }
}

std::vector<std::string> cases_with_cuts() {
  std::vector<std::string> names = case_names();
  std::erase(names, "one_row");
  names.emplace_back("shared_features");
  return names;
}

INSTANTIATE_TEST_SUITE_P(Cases, DeviceBounds, ::testing::ValuesIn(cases_with_cuts()),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace mdlgbc::testing
