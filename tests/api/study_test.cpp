// Each switch on a case that can be worked out on paper, and traces against the model.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/io/file.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

using std::log, std::numbers::pi;

/// Scaled, class 0 is {0, 1}: centre 1/2, variance 1/4, radius 1/2. Class 1 is {3/4}, so the gaps
/// are 3/4 and 1/4, the safeties 9/13 and 1/5, and the centre's gap 1/4.
struct ThreeRows : ::testing::Test {
  Classifier fit(Options options) const {
    options.min_ball_size = 2;
    return Classifier(options).fit(rows, {0, 0, 1});
  }
  double length(const Options& options) const {
    return fit(options).model().trees[0].decisions[0].single_length;
  }
  double cost(const Options& options) const { return fit(options).class_costs(Matrix{{8}})(0, 0); }

  const Matrix rows{{0}, {4}, {3}};
  const double data = 1 + log(2 * pi / 4) + log(2), risk = -log((9.0 / 13 + 1.0 / 5) / 2),
               margin = 2 * log(1.5), prior = -log(3.0 / 5);
  /// The row 8 scales to 2, which is three radii from the centre.
  const double gaussian = 1.5 * 1.5 / (2 * 0.25) + log(2 * pi / 4) / 2, outside = log(3);
};

TEST_F(ThreeRows, LoseJustTheTermThatIsLeftOut) {
  EXPECT_NEAR(length({}), data + 2 * risk + margin + prior, 1e-12);
  EXPECT_NEAR(length({.without = {"intrusion"}}), data + margin + prior, 1e-12);
  EXPECT_NEAR(length({.without = {"margin"}}), data + 2 * risk + prior, 1e-12);
  EXPECT_EQ(length({.without = {"risk", "outside"}}), length({}));
}

TEST_F(ThreeRows, LoseJustTheEnergyThatIsLeftOut) {
  EXPECT_NEAR(cost({}), prior + gaussian + risk + outside, 1e-9);
  EXPECT_NEAR(cost({.without = {"risk"}}), prior + gaussian + outside, 1e-9);
  EXPECT_NEAR(cost({.without = {"outside"}}), prior + gaussian + risk, 1e-9);
  EXPECT_EQ(cost({.without = {"intrusion", "margin"}}), cost({}));
}

TEST_F(ThreeRows, PayTheLogarithmOfTheirClassWeight) {
  EXPECT_NEAR(cost({.class_weight = {.by_label = {{"0", 5}}}}), cost({}) - log(5), 1e-9);
  EXPECT_NEAR(cost({.class_weight = {.balanced = true}}), cost({}) - log(3.0 / 4), 1e-9);
  EXPECT_TRUE(fails_with("not negative", [&] {
    fit({.class_weight = {.by_label = {{"0", -1}}}});
  }));
}

TEST_F(ThreeRows, KnowTheirBallsAndGaps) {
  EXPECT_EQ(fit({}).membership(), (std::vector<Index>{0, 0, 1}));
  EXPECT_EQ(fit({}).gaps(), (std::vector{0.75, 0.25, 0.25}));
  EXPECT_EQ(fit({}).apply(Matrix{{-1}, {3}}), (std::vector<Index>{0, 1}));
  EXPECT_TRUE(fit({.keeps_rows = false}).membership().empty());
  // The paper's n_min is 1 here, and two points are far shorter than one ball.
  EXPECT_EQ(Classifier().fit(rows, {0, 0, 1}).membership(), (std::vector<Index>{0, 1, 2}));
}

TEST(ModelOfVersionFour, KeepsItsVariantAndWeights) {
  const auto path = source_file("tests/fixtures/models/ablated-v4.json");
  const Classifier loaded = Classifier::load(path);
  EXPECT_EQ(loaded.to_json(), io::read_file(path));
  EXPECT_EQ(loaded.model().variant, Variant::named({"M3", "outside"}, 3, "shared"));
  EXPECT_EQ(loaded.model().class_weights, (std::vector{1.0, 2.5}));
}

TEST(SharedScaling, DividesEveryFeatureByTheWidestRange) {
  const Classifier fitted =
      Classifier({.min_ball_size = 2, .scaling = "shared"}).fit(Matrix{{10, 0}, {12, 8}}, {0, 0});
  const Model model = Classifier::from_json(fitted.to_json()).model();
  EXPECT_EQ(model, fitted.model());
  EXPECT_EQ(model.trees[0].balls[0].center, (std::vector{0.125, 0.5}));
  EXPECT_DOUBLE_EQ(model.trees[0].balls[0].radius, std::sqrt(17.0) / 8);
  EXPECT_EQ(model.unscale(0, 0.125), 11);
  EXPECT_EQ(model.unscale_deviation(0, 0.125, 0.125), 1);
  EXPECT_TRUE(fails_with("refine", [] { Classifier({.refine = true, .scaling = "shared"}); }));
}

/// Class 0 is four rows along (4, 1), with mean (4, 1) in sixteenths. Its two nearest negatives
/// have the mean (4, 15). The gaps fall from (0, 0) on, but for the last row.
Trace trace_without(std::vector<std::string> without) {
  const Matrix rows{{0, 0}, {2, 0.5}, {6, 1.5}, {8, 2}, {2, 14}, {6, 16}, {16, 16}};
  const Labels labels{0, 0, 0, 0, 1, 1, 1};
  return Classifier({.without = std::move(without), .min_ball_size = 2})
      .fit(rows, labels)
      .trace(rows, labels, 0);
}

std::vector<Order> orders_of(const Trace& trace) {
  std::vector<Order> orders;
  for (const OrderTrace& order : trace.orders) orders.push_back(order.order);
  return orders;
}

TEST(FourRowsInALine, AreCutAlongTheOrdersThatRemain) {
  using enum Order;
  using Orders = std::vector<Order>;
  // On a line, sb repeats pca, and so takes part only in its absence.
  EXPECT_EQ(orders_of(trace_without({})), (Orders{pca, neg, var, boundary}));
  EXPECT_EQ(orders_of(trace_without({"pca"})), (Orders{neg, sb, var, boundary}));
  EXPECT_EQ(orders_of(trace_without({"pca", "sb"})), (Orders{neg, var, boundary}));
  EXPECT_EQ(orders_of(trace_without({"neg"})), (Orders{pca, var, boundary}));
  EXPECT_EQ(orders_of(trace_without({"var"})), (Orders{pca, neg, boundary}));
  EXPECT_EQ(orders_of(trace_without({"M3"})), (Orders{pca, neg, var}));
  EXPECT_EQ(orders_of(trace_without({"M2"})), (Orders{boundary}));
  EXPECT_TRUE(trace_without({"M2", "M3"}).decision.is_stable());
}

TEST(FourRowsInALine, PayForTheDirectionsThatRemain) {
  const Trace all = trace_without({}), fewer = trace_without({"neg"});
  EXPECT_NEAR(all.orders[0].direction[0], 4 / std::sqrt(17.0), 1e-12);
  EXPECT_EQ(all.orders[1].direction, (std::vector{0.0, -1.0}));
  EXPECT_EQ(all.orders[2].direction, (std::vector{1.0, 0.0}));
  EXPECT_NEAR(all.two_ball->partition, 4 * log(2), 1e-12);
  EXPECT_NEAR(all.two_ball->selection, log(4 * 3), 1e-12);
  EXPECT_NEAR(all.core_boundary->selection, log(4), 1e-12);
  EXPECT_NEAR(all.two_ball->length - fewer.two_ball->length, log(3.0 / 2), 1e-12);
  EXPECT_EQ(all.core_boundary->length, fewer.core_boundary->length);
}

void expect_terms_add_up(const Trace& trace) {
  const auto sum = [](const BallTrace& ball) {
    return ball.data + ball.intrusion + ball.margin + ball.prior;
  };
  EXPECT_NEAR(sum(trace.single), trace.decision.single_length, 1e-9);
  for (const std::optional<CutTrace>& cut : {trace.two_ball, trace.core_boundary}) {
    if (!cut) continue;
    EXPECT_NEAR(cut->partition + cut->selection + sum(cut->first) + sum(cut->second), cut->length,
                1e-9);
    const OrderTrace& order = *std::ranges::find(trace.orders, cut->order, &OrderTrace::order);
    EXPECT_EQ(order.lengths.at(cut->first.size - order.first_cut), cut->length);
    EXPECT_EQ(std::ranges::min(order.lengths), cut->length);
  }
}

TEST(Traces, EndInEachOfTheModelsDecisions) {
  const Data data = blobs(150, 3, 3, 2);
  for (const Options& options :
       {Options{}, Options{.refine = true},
        Options{.without = {"pca", "margin"}, .min_ball_size = 3, .scaling = "shared"}}) {
    const Classifier fitted = Classifier(options).fit(data.features, data.labels),
                     loaded = Classifier::from_json(fitted.to_json());
    Index number = 0, ball = 0;
    for (const ClassTree& tree : fitted.model().trees) {
      for (const Decision& decision : tree.decisions) {
        const Trace trace = loaded.trace(data.features, data.labels, number++);
        EXPECT_EQ(trace.decision, decision);
        expect_terms_add_up(trace);
        if (!decision.is_stable()) continue;
        for (const Index row : trace.rows) EXPECT_EQ(fitted.membership()[row], ball);
        ++ball;
      }
    }
    EXPECT_TRUE(
        fails_with("no decision", [&] { loaded.trace(data.features, data.labels, number); }));
    Matrix changed = data.features;
    for (Index row = 0; row < 20; ++row) changed(row, 0) *= 0.9;
    EXPECT_TRUE(fails_with("own training rows", [&] { loaded.trace(changed, data.labels, 0); }));
  }
}

}  // namespace
}  // namespace mdlgbc::testing
