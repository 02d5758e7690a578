// What refinement does on the host, round its descents.
#include <gtest/gtest.h>

#include <algorithm>

#include "core/base/threads.hpp"
#include "core/model/ranks.hpp"
#include "core/refine/calibration.hpp"
#include "core/refine/curves.hpp"
#include "core/refine/member_threads.hpp"
#include "core/refine/splits.hpp"
#include "core/refine/trees.hpp"
#include "cpu_reference/backend.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/expect.hpp"
#include "tests/support/grown.hpp"

namespace mdlgbc::testing {
namespace {

refine::TrainingData rows_of(const Data& data) {
  Monitor monitor;
  return {
      data.features, data.labels, TrainingSet(data.features, data.labels).model({}), {1}, monitor};
}

TEST(RankCurves, KeepFewValuesAllAndRankThemByTheMiddleOfTheirRows) {
  const RankCurve curve = rank_curve(DistinctValues({0, 0.1, 0.1, 0.1, 1, 1}), 8);
  EXPECT_EQ(curve, (RankCurve{{0, 0.1, 1}, {0, 4.0 / 9, 1}}));
  EXPECT_EQ(rank_curve(DistinctValues({0.0, 0.0}), 8), (RankCurve{{0}, {0}}));
  EXPECT_DOUBLE_EQ(knot_position(curve, 0.5, blend_rank(curve, 0.5, 0.55)), 1.5);
  EXPECT_EQ(knot_position(curve, 0.5, 1e100), 2);
  EXPECT_EQ(level_at({3, 1, 2}, 1.5), 1.5);
}

TEST(RankCurves, PlaceAValueByOneSearchExactlyAsByTwo) {
  std::vector<double> values{0, 1, 1e-300, 0.5, std::nextafter(0.5, 1), 0.5, 0.5};
  for (int k = 0; k < 300; ++k) values.push_back(std::pow(k / 300.0, 9));
  const RankCurve curve = rank_curve(DistinctValues({values.begin(), values.end()}), 16);
  for (const double knot : curve.values)
    values.insert(values.end(), {std::nextafter(knot, -1), std::nextafter(knot, 2), knot - 1});
  Matrix rows(std::ssize(values), 1);
  std::ranges::copy(values, rows.data());
  place_among_knots(curve, 0.5, {rows, 0, 0, rows.rows()});
  for (Index i = 0; const double value : values)
    EXPECT_EQ(rows(i++, 0), knot_position(curve, 0.5, blend_rank(curve, 0.5, value))) << value;
}

TEST(Sampler, ACopyLearnsWithoutChangingTheOriginal) {
  const Grown grown(200, 3);
  refine::Sampler original;
  original.add(grown.rows, refine::all_rows(grown.rows.count()));
  original.set_balls(grown.rows, grown.balls);
  const auto draws_of_row_0 = [](const refine::Sampler& sampler) {
    Random random(1);
    return std::ranges::count(sampler.draw(2000, random), 0U, &refine::Sample::row);
  };
  const Index before = draws_of_row_0(original);
  refine::Sampler copy = original;
  copy.record(std::span(grown.samples).first(1), std::array{100.0F});
  EXPECT_GT(draws_of_row_0(copy), 3 * before);
  EXPECT_EQ(draws_of_row_0(original), before);
}

TEST(RankCurves, SetACommonValueApartFromItsNeighbours) {
  std::vector<double> values(300, 0.437);
  for (int k = 0; k <= 1000; ++k) values.push_back(k / 1000.0);
  const std::vector<double> knots =
      rank_curve(DistinctValues({values.begin(), values.end()}), 8).values;
  EXPECT_EQ(knots.size(), 9 + 3);
  for (const double value : {0.436, 0.437, 0.438}) EXPECT_EQ(std::ranges::count(knots, value), 1);
}

TEST(Splits, HoldOutAFifthEachOfASmallTableButNoClassesLastRow) {
  Data data = blobs(103, 2, 3, 1);
  std::vector<std::int32_t> codes = data.labels.codes();
  codes[50] = 3;
  data.labels = codes;
  const refine::TrainingData rows = rows_of(data);
  const std::vector<refine::Split> splits = refine::hold_out(rows, {});
  ASSERT_EQ(splits.size(), 4);
  std::vector<int> times_held(103);
  for (const refine::Split& split : splits) {
    EXPECT_EQ(split.train.size() + split.validation.size(), 103);
    EXPECT_NEAR(split.validation.size(), 20, 1);
    std::set<int> first_labels;
    for (const RowId row : split.sample(4)) first_labels.insert(rows.label(row));
    EXPECT_EQ(first_labels.size(), 4);
    for (const RowId row : split.validation) {
      ++times_held[row];
      EXPECT_EQ(std::ranges::count(split.train, row), 0);
    }
  }
  EXPECT_EQ(std::ranges::max(times_held), 1);
  EXPECT_EQ(times_held[std::ranges::find(rows.input_rows, 50) - rows.input_rows.begin()], 0);
}

/// The table with each row `times` over, and each copy moved by up to `jitter`.
Data repeated(const Data& data, Index times, double jitter = 0) {
  std::vector<Index> rows;
  for (Index i = 0; i < times * data.features.rows(); ++i) rows.push_back(i / times);
  Data result{take_rows(data.features, rows), data.labels.take(rows)};
  Random random(1);
  for (Index i = 0; i < result.features.rows(); ++i)
    result.features(i, 0) += jitter * random.fraction();
  return result;
}

Data grouped_by(Data data, const auto& group_of) {
  std::vector<Index> groups;
  for (Index i = 0; i < data.features.rows(); ++i) groups.push_back(group_of(i));
  data.labels = data.labels.grouped(groups);
  return data;
}

TEST(Splits, KeepCopiesAndGroupsTogether) {
  const Data once = blobs(200, 2, 3, 1);
  const auto by_threes = [](Index row) { return row / 3; };
  for (const Data& data : {repeated(once, 3), grouped_by(repeated(once, 3, 1), by_threes)}) {
    const refine::TrainingData rows = rows_of(data);
    const std::vector<refine::Split> splits = refine::hold_out(rows, {});
    ASSERT_EQ(splits.size(), 4);
    for (const refine::Split& split : splits) {
      EXPECT_NEAR(split.held_out.size(), (600 - 9) / 5.0, 3);
      std::vector<std::set<int>> sides(200);
      for (int side = 0; const auto& part : {split.train, split.held_out}) {
        for (const RowId row : rows.in_input(part)) sides[by_threes(row)].insert(side);
        ++side;
      }
      EXPECT_EQ(std::ranges::count(sides, 1, &std::set<int>::size), 200);
      EXPECT_EQ(split.validation, split.held_out);
    }
  }
}

TEST(Splits, ShareMoreOfTheirRowsTheLargerATableIs) {
  for (const auto [count, each, together] :
       {std::array<Index, 3>{5000, 1000, 4000}, {10'000, 2000, 4000}, {50'000, 4000, 4000}}) {
    const Data data = blobs(count, 1, 2, 1);
    std::set<RowId> all;
    for (const refine::Split& split : refine::hold_out(rows_of(data), {})) {
      EXPECT_NEAR(split.held_out.size(), each, 10);
      all.insert(split.held_out.begin(), split.held_out.end());
    }
    EXPECT_NEAR(all.size(), together, 10);
  }
}

TEST(Splits, HoldOutLargeGroupsNoMoreOftenThanSmallOnes) {
  // Half of the rows are in groups of ten.
  const auto group_of = [](Index row) { return row < 20'000 ? row / 10 : row; };
  const Data data = grouped_by(blobs(40'000, 1, 2, 1), group_of);
  const refine::TrainingData rows = rows_of(data);
  const std::vector<RowId> held = rows.in_input(refine::hold_out(rows, {}).front().held_out);
  EXPECT_NEAR(std::ranges::count_if(held, [](RowId row) { return row < 20'000; }), 2000, 130);
}

TEST(Redundancy, CountsNearCopiesAndNotTheSizeOfAGroup) {
  const Data once = blobs(200, 4, 2, 1);
  EXPECT_EQ(rows_of(once).redundancy, 1);
  EXPECT_EQ(rows_of(repeated(once, 3)).redundancy, 3);
  EXPECT_NEAR(
      rows_of(grouped_by(repeated(once, 4, 1e-4), [](Index i) { return i / 4; })).redundancy, 4,
      0.01);
  EXPECT_LT(rows_of(grouped_by(once, [](Index i) { return i / 20; })).redundancy, 1.2);
  EXPECT_EQ(rows_of(grouped_by(repeated(once, 6), [](Index i) { return i % 2; })).redundancy, 1);
  // The caller's word counts over equality, and a very common row is no copy.
  EXPECT_EQ(rows_of(grouped_by(repeated(once, 3), [](Index i) { return i; })).redundancy, 1);
  EXPECT_EQ(rows_of(repeated(blobs(8, 4, 2, 1), 50)).redundancy, 1);
}

TEST(Calibration, UndoesAFactorOnTrueCosts) {
  // Labels are 1 in four cases of five, and the costs are four times too sure of that.
  std::vector<int> labels;
  refine::ValidationCosts validation{refine::all_rows(2000), FloatMatrix(2000, 2)};
  for (Index i = 0; i < 2000; ++i) {
    labels.push_back(i % 5 == 0 ? 0 : 1);
    validation.costs[i][0] = 4 * std::log(4.0F);
  }
  const Data data{Matrix(2000, 1), labels};
  const refine::Calibration found = refine::calibrate(rows_of(data), validation);
  EXPECT_NEAR(found.sharpness, 0.25, 1e-12);
  EXPECT_NEAR(found.length, -400 * std::log(0.2) - 1600 * std::log(0.8) + 4 * square(std::log(4)),
              0.02);
}

TEST(Rounded, NumbersHaveSixDigits) {
  EXPECT_EQ(refine::six_digits(0.1234567891), 0.123457);
  EXPECT_EQ(refine::six_digits(-2.0 / 3e7), -6.66667e-8);
  EXPECT_EQ(refine::six_digits(0), 0);
}

TEST(Calibration, TakesAStandardErrorOfThePairedDifferencesOffAGain) {
  // The differences are 3, -1, 3 and -1, and both the code and the variance have their floors.
  const refine::Calibration before{1, 19.96, {5, 5, 5, 5}}, after{1, 15.96, {2, 6, 2, 6}};
  EXPECT_NEAR(refine::sure_gain(before, after, 0), 0.2, 1e-12);
  EXPECT_NEAR(refine::sure_gain(before, after, 0.5), (4 - 0.5 * std::sqrt(16 + 16)) / 20, 1e-12);
}

TEST(MemberThreads, StopAllWorkOnOneFailure) {
  Monitor monitor;
  const auto work = [](Index member, Monitor& own) {
    if (member == 0) throw std::bad_alloc();
    while (true) own.advance();
  };
  EXPECT_THROW(on_threads(3, [&] { refine::for_each_member(5, monitor, work); }), std::bad_alloc);
}

TEST(MemberThreads, GiveTurnsInRotation) {
  std::vector<Index> order;
  Monitor monitor;
  on_threads(1, [&] {
    refine::take_turns(3, 2, monitor, [&](Index member, Index turn, Monitor&) {
      order.push_back(10 * turn + member);
    });
  });
  EXPECT_EQ(order, (std::vector<Index>{0, 1, 2, 10, 11, 12}));
}

TEST(AFit, LearnsHowANumberActsTogetherWithACategory) {
  // Each of eight shops is open at its own random hours.
  CodedData data{Matrix(3000, 2), {}, std::vector<Column>(2)};
  data.columns[1].role = Column::Role::categorical;
  data.columns[1].categories = {"a", "b", "c", "d", "e", "f", "g", "h"};
  Random random(1);
  std::vector<int> labels;
  for (Index i = 0; i < data.rows.rows(); ++i) {
    const std::uint64_t hour = random.bits() % 24, shop = random.bits() % 8;
    data.rows(i, 0) = static_cast<double>(hour);
    data.rows(i, 1) = static_cast<double>(shop);
    labels.push_back(static_cast<int>(draw(hour, shop) % 2));
  }
  // Equal rows are separate visits here, and no copies.
  data.labels = Labels(labels).grouped(refine::all_rows(data.rows.rows()));
  Classifier classifier({.device = "cpu", .refine = true});
  classifier.fit(CodedRows(data.rows), data.labels, data.columns);
  EXPECT_LT(classifier.model().refinement->recipe.descents.rbegin()[1].log_loss, 0.1);
}

TEST(AFit, GivesKnotsVectorsWhereNumbersActOnlyTogether) {
  // The label says whether two of five dice show the same of 13 faces.
  Matrix dice(20'000, 5);
  Random random(1);
  std::vector<int> labels;
  for (Index i = 0; i < dice.rows(); ++i) {
    for (double& face : dice.row(i)) face = static_cast<double>(random.bits() % 13);
    labels.push_back(std::set(dice.row(i).begin(), dice.row(i).end()).size() < 5 ? 1 : 0);
  }
  const Classifier classifier = Classifier({.device = "cpu", .refine = true}).fit(dice, labels);
  const Refinement& refinement = *classifier.model().refinement;
  EXPECT_EQ(refinement.recipe.grain, "broad");
  EXPECT_EQ(refinement.members[0].vectors.rows(), 5 * 13);
  EXPECT_LT(refinement.recipe.descents.rbegin()[1].log_loss, 0.2);
  EXPECT_TRUE(Classifier::from_json(classifier.to_json()).model() == classifier.model());
  // The trees can be grown again from the model, though it has vectors and takes no codes.
  const std::vector<RowId> order = refine::growth_order(classifier.model(), dice, labels);
  Monitor monitor;
  EXPECT_EQ(cpu::make_backend(0)
                ->grow(refine::rows_as_grown(classifier.model(), dice, labels, order), monitor,
                       nullptr)[0]
                .decisions,
            classifier.model().trees[0].decisions);
  const Matrix some = take_rows(dice, refine::all_rows(20));
  EXPECT_TRUE(costs_agree(classifier.class_costs(some),
                          classifier.with_options({"reference"}).class_costs(some)));
}

TEST(AFitOfEveryRung, TakesValidationRowsInPlaceOfItsOwn) {
  const CodedData data = as_coded(blobs(24, 2, 2, 1));
  const Data more = blobs(40, 2, 2, 2);
  const FitOfEveryRung found(*cpu::make_backend(1), 1, data,
                             {more.features, more.labels, 2, data.labels.classes()});
  EXPECT_EQ(found.model.row_count(), 24);
  ASSERT_EQ(found.held_out.size(), 4);
  for (const HeldOut& part : found.held_out) EXPECT_EQ(part.row_ids, refine::all_rows(40));
}

TEST(AFitOfEveryRung, IsTheReferencesOnAnyNumberOfThreads) {
  const FitOfEveryRung expected(*reference::make_backend(), 1);
  const Refinement& refinement = *expected.model.refinement;
  EXPECT_EQ(refinement.recipe.rounds, 1);
  EXPECT_EQ(refinement.recipe.grain, "finest");
  // The finest balls were grown on what the broad ones had learned, with vectors for knots.
  EXPECT_GT(refinement.members[0].vectors.rows(), 44);  // There are so many codes.
  // The first member caught up with the others, and then all tried a longer descent.
  EXPECT_GT(expected.training_descents, 1);
  for (const int threads : {1, 7})
    EXPECT_TRUE(FitOfEveryRung(*cpu::make_backend(threads), threads).model == expected.model)
        << threads;
}

}  // namespace
}  // namespace mdlgbc::testing
