#include "core/method/range_bounds.hpp"

#include <gtest/gtest.h>

#include <random>

#include "core/base/take_rows.hpp"
#include "cpu_reference/competition.hpp"
#include "tests/support/cases.hpp"

namespace mdlgbc::testing {
namespace {

/// With `tangent_radius2` above 0, the evidence has the strongest witnesses that there are.
ChildEvidence evidence_of(const reference::ClassView& view, std::span<const RowId> rows,
                          const OrderTerms& terms, double tangent_radius2) {
  VarianceSummary summary;
  for (const Moments& feature : view.training().moments(rows))
    summary.add(variance(std::ssize(rows), feature));
  ChildEvidence evidence;
  summary.describe(std::ssize(rows), terms, evidence);
  for (const RowId row : rows) evidence.gap2_sum += view.gap2(row);
  if (tangent_radius2 == 0) return evidence;
  const BallMeasure exact = view.measure(rows);
  evidence.reach2 = exact.radius2;
  evidence.center_gap2 = exact.center_gap2;
  evidence.tangent = {};
  for (const RowId row : rows) evidence.tangent.add(view.gap2(row), tangent_radius2);
  return evidence;
}

double bound_between(const CutEvidence& low, const CutEvidence& high, const OrderTerms& terms) {
  return cut_length_bound<double>({low.first, high.first}, {high.second, low.second}, terms);
}

/// Checks ranges of the cuts of one order, from single cuts to all of them.
void check_order(const reference::ClassView& view, const reference::Competition& ball, int order,
                 const OrderTerms& terms, std::mt19937& random) {
  const auto size = static_cast<Index>(terms.whole.n), least = view.terms().min_ball_size;
  const std::span<const RowId> rows = ball.sorted(order);
  const Index tangent_cut = least + static_cast<Index>(random() % (size - 2 * least + 1));
  const double radius2 = effective_radius2(view.measure(rows.first(tangent_cut)).radius2);
  std::vector<double> lengths;
  for (Index cut = least; cut <= size - least; ++cut)
    lengths.push_back(ball.evaluate(order, cut).length);
  for (const double tangent : {0.0, radius2}) {
    std::vector<CutEvidence> evidence;
    for (Index cut = least; cut <= size - least; ++cut)
      evidence.push_back({evidence_of(view, rows.first(cut), terms, tangent),
                          evidence_of(view, rows.subspan(cut), terms, tangent)});
    RangeEnds ends;
    for (int i = 0; i < Lanes::count; ++i) {
      ends.lows[i] = &evidence[evidence.size() * i / 16];
      ends.highs[i] = &evidence[evidence.size() * i / 8];
    }
    const Lanes bounds = cut_length_bounds(ends, terms);
    for (int i = 0; i < Lanes::count; ++i)
      EXPECT_EQ(bounds[i], bound_between(*ends.lows[i], *ends.highs[i], terms));
    for (std::size_t low = 0; low < lengths.size(); ++low) {
      double shortest = infinity;
      for (std::size_t high = low; high < lengths.size(); ++high) {
        shortest = std::min(shortest, lengths[high]);
        if (high - low > 8 && high % 16 != 0) continue;
        ASSERT_LE(bound_between(evidence[low], evidence[high], terms), shortest)
            << "order " << order << ", cuts " << low << " to " << high;
      }
    }
  }
}

class Bounds : public ::testing::TestWithParam<std::string> {};

void check_bounds(const Data& data, const Variant& variant) {
  std::mt19937 random(5);
  const TrainingSet training(data.features, data.labels, variant);
  Monitor monitor;
  for (Index label = 0; label < training.classes(); ++label) {
    const reference::ClassView view(training, label, monitor);
    // The root, then one child after another down to a stable ball.
    for (reference::RowIds row_ids(training.class_rows(label).begin(),
                                   training.class_rows(label).end());
         !row_ids.empty();) {
      const reference::Competition ball(view, row_ids);
      const OrderSet orders = ball.orders();
      const Count whole(std::ssize(row_ids));
      for (int order = 0; order < order_count; ++order) {
        if (orders.contains(order))
          check_order(view, ball, order, {view.terms(), whole, orders.selection(order, whole)},
                      random);
      }
      const Decision decision = ball.decide();
      row_ids = decision.is_stable() ? reference::RowIds() : ball.children(decision)[random() % 2];
    }
  }
}

TEST_P(Bounds, NeverExceedTheExactLength) { check_bounds(make_case(GetParam(), 3), {}); }

TEST(QuickVariance, IsWithinItsStatedErrorHoweverMuchCancels) {
  std::mt19937 random(2);
  for (int trial = 0; trial < 20000; ++trial) {
    // So many rows at one value, and the rest at a value that may be the same or very near.
    const Index count = trial % 2 == 0 ? quick_rows - 1 : 1 + random() % (quick_rows >> trial % 20),
                first = trial % 3 == 0 ? 1 : 1 + static_cast<Index>(random() % count);
    const Coordinate high = trial % 5 == 0 ? 1U << 31 : random() >> 1,
                     low = high - (high >> random() % 32) / 2;
    Moments moments;
    moments.add(low, first);
    moments.add(high, count - first);
    const auto [quick_mean, quick_variance] = quick_mean_and_variance(count, moments);
    ASSERT_EQ(quick_mean, mean(count, moments.sum));
    ASSERT_NEAR(quick_variance, variance(count, moments), 5 * 0x1p-52 * variance(count, moments));
  }
}

TEST(AblatedBounds, HoldWithoutEitherTermOfSeparation) {
  for (const auto& without :
       {std::vector<std::string>{"margin"}, {"intrusion"}, {"margin", "intrusion"}})
    check_bounds(blobs(120, 3, 2, 1), Variant::named(without, 1, "shared"));
}

TEST(BoundsOfSingleRows, HoldWhereTheBestChildIsAPairOfCopies) {
  const Data once = blobs(4, 6, 2, 1);
  const std::array twice{0, 0, 1, 1, 2, 2, 3, 3};
  check_bounds({take_rows(once.features, twice), once.labels.take(twice)},
               Variant::named({}, 1, "feature"));
}

INSTANTIATE_TEST_SUITE_P(Cases, Bounds, ::testing::ValuesIn(case_names()),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace mdlgbc::testing
