// How the searches for negatives are sliced on tables far too large to simulate. No kernel runs: a
// launch counts as a time for each warp, and as a full card's if it has fewer warps than that.
#include <gtest/gtest.h>

#include "cuda/neighbors/neighbors.hpp"
#include "tests/gpu_sim/tests/fixture.hpp"

namespace mdlgbc::testing {
namespace {

constexpr Index rows_per_query = 100;

struct Tally {
  double launches = 0, work_seconds = 0, seconds = 0;
};

class Slices : public gpu_sim::Fixture, public ::testing::WithParamInterface<Index> {
 protected:
  Slices() {
    gpu_sim::settings().model = "rtx4090";
    gpu_sim::settings().memory_bytes = Index{24} << 30;
  }

  /// Of the order that the time model gives on uniform rows.
  static double warp_seconds(const std::string& kernel) {
    if (kernel == "walk_for_gaps") return GetParam() > 3 ? 4e-6 : 5e-8;
    return kernel == "nearest_to_centers" ? 5e-8 : kernel.starts_with("screen_") ? 5e-9 : 0;
  }

  /// `work(neighbors, device, rows, monitor)` on a table of so many rows.
  template <typename Work>
  static Tally tally_of(Index count, const Work& work) {
    Tally tally;
    gpu_sim::settings().stand_in = [&](const std::string& kernel, std::int64_t warps) {
      // Warps beyond the queries return at once.
      if (kernel == "nearest_to_centers") warps = smaller<Index>(warps, count / rows_per_query);
      const double each = warp_seconds(kernel),
                   seconds =
                       each * static_cast<double>(larger<Index>(warps, 128 * cuda::filling_warps));
      tally = {tally.launches + 1, tally.work_seconds + each * static_cast<double>(warps),
               tally.seconds + seconds};
      return seconds;
    };
    std::vector<int> labels(count);
    for (Index i = 0; i < count; i += 2) labels[i] = 1;
    const cuda::Device device(0);
    cuda::DeviceMemory memory(device, 0);
    const cuda::Neighbors neighbors(memory, cuda::Capacity({labels, GetParam(), {}}, {}));
    Monitor monitor;
    work(neighbors, device, cuda::Rows{.count = count, .features = static_cast<int>(GetParam())},
         monitor);
    device.synchronize();
    gpu_sim::settings().stand_in = nullptr;
    return tally;
  }

  template <typename Work>
  static void expect_launches_to_follow_the_work(const Work& work) {
    Tally last = tally_of(100'000, work);
    for (const Index rows : {1'000'000, 10'000'000}) {
      const Tally next = tally_of(rows, work);
      EXPECT_LE(next.launches / last.launches, next.work_seconds / last.work_seconds) << rows;
      // Launches that starve the card would add to the time, and many small ones to their own cost.
      EXPECT_LT(next.seconds + 14e-6 * next.launches, 1.25 * next.work_seconds + 2e-3) << rows;
      last = next;
    }
  }
};

TEST_P(Slices, OfTheRowsGapsGrowNoFasterThanTheWork) {
  expect_launches_to_follow_the_work(
      [](const cuda::Neighbors& neighbors, const cuda::Device& device, const cuda::Rows& rows,
         Monitor& monitor) { neighbors.find_row_gaps(device, rows, monitor); });
}

TEST_P(Slices, OfARoundsQueriesGoByTheirNumberAndNotByTheRoomForThem) {
  expect_launches_to_follow_the_work([](const cuda::Neighbors& neighbors,
                                        const cuda::Device& device, const cuda::Rows& rows,
                                        Monitor& monitor) {
    device.upload(neighbors.queries().count, {{static_cast<int>(rows.count / rows_per_query)}});
    neighbors.answer_queries(device, neighbors.queries().capacity, monitor);
  });
}

INSTANTIATE_TEST_SUITE_P(Features, Slices, ::testing::Values(3, 12, 50),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace mdlgbc::testing
