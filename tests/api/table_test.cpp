#include <gtest/gtest.h>

#include <cmath>

#include "core/io/file.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

TEST(Table, GivesTheModelThatTheCommandMakesOfItsFile) {
  Table table;  // tests/fixtures/mixed.csv, without its row that has no label.
  table.add_numbers("id", {1, 2, 3, 4, 5, 6, 7})
      .add_numbers("size", {1.5, NAN, 1, 2, 7, 8, 9})
      .add_texts("colour", {"red", "red", "blue", "red", "green", "", "green"});
  std::vector<std::string> notices;
  Classifier classifier({.notice = [&](std::string_view text) { notices.emplace_back(text); }});
  classifier.fit(table, std::vector{"a", "a", "a", "a", "b", "b", "b"});
  Model expected = Classifier::load(source_file("tests/fixtures/models/mixed-v2.json")).model();
  expected.columns.pop_back();  // The label's.
  EXPECT_EQ(classifier.model(), expected);
  EXPECT_EQ(notices, std::vector<std::string>{"column 1 ('id') is left out: it numbers the rows"});

  Table fresh;
  fresh.add_categories("colour", {"GREEN", "pink"}).add_texts("size", {"8", "?"});
  EXPECT_EQ(classifier.encode(fresh), (Matrix{{8, 0, 1, 0}, {4.5, 0, 0, 0}}));
  EXPECT_EQ(classifier.predict(fresh)[0], "b");
  EXPECT_EQ(classifier.probabilities(fresh), classifier.probabilities(classifier.encode(fresh)));
  EXPECT_THROW(classifier.predict(Table().add_numbers("size", {1})), InputError);
  EXPECT_THROW(fresh.add_numbers("short", {1}), InputError);
  EXPECT_THROW(classifier.fit(Table(), {}), InputError);
}

TEST(Table, OfValidationRowsIsReadAsTheirMatrixIs) {
  const Data train = blobs(60, 2, 2, 1), eval = blobs(40, 2, 2, 2);
  const auto table_of = [](const Matrix& rows, std::initializer_list<Index> order,
                           double unit = 1) {
    Table table;
    for (const Index j : order) {
      std::vector<double> values;
      for (Index i = 0; i < rows.rows(); ++i) values.push_back(unit * rows(i, j));
      table.add_numbers(j == 0 ? "width" : "height", values);
    }
    return table;
  };
  std::string notices;
  Classifier of_tables({.refine = true, .notice = [&](std::string_view text) { notices += text; }});
  const Table table = table_of(train.features, {0, 1});
  of_tables.fit(table, train.labels, table_of(eval.features, {1, 0}), eval.labels);
  Classifier of_matrices({.refine = true});
  const auto costs = [&](const Classifier& fitted) { return fitted.class_costs(eval.features); };
  EXPECT_NE(costs(of_tables), costs(of_matrices.fit(train.features, train.labels)));
  EXPECT_EQ(costs(of_tables),
            costs(of_matrices.fit(train.features, train.labels, eval.features, eval.labels)));
  EXPECT_EQ(notices, "");
  of_tables.fit(table, train.labels, table_of(eval.features, {0, 1}, 1000), eval.labels);
  EXPECT_NE(notices.find("check its units"), std::string::npos);
  EXPECT_TRUE(fails_with("in the validation rows", [&] {
    of_tables.fit(table, train.labels, table_of(eval.features, {1}), eval.labels);
  }));
  EXPECT_TRUE(fails_with("60 rows but 2 groups", [&] { train.labels.grouped({1, 2}); }));
}

TEST(ModelOfVersionFour, LoadsWholeAndReadsATableByItsNotation) {
  using namespace std::chrono;
  const auto path = source_file("tests/fixtures/models/notation-v4.json");
  const Classifier loaded = Classifier::load(path);
  EXPECT_EQ(loaded.to_json(), io::read_file(path));
  Table texts, typed;
  texts.add_texts("price", {"1.200 €"})
      .add_texts("sold", {"02/01/1970"})
      .add_texts("used", {"TRUE"})
      .add_texts("km", {"-1"});
  typed.add_numbers("price", {1200})
      .add_dates("sold", {sys_days(1970y / 1 / 2)})
      .add_booleans("used", {true})
      .add_numbers("km", {NAN});
  EXPECT_EQ(loaded.encode(texts), (Matrix{{1200, 1, 1, 30}}));
  EXPECT_EQ(loaded.encode(typed), loaded.encode(texts));
}

TEST(Table, LearnsNothingFromARowOfWeightZero) {
  Table all, fewer;
  all.add_numbers("size", {1, 900, NAN, 4, 5}).add_texts("kind", {"a", "odd", "a", "b", "b"});
  fewer.add_numbers("size", {1, NAN, 4, 5}).add_texts("kind", {"a", "a", "b", "b"});
  Classifier weighted;
  weighted.fit(all, Labels{0, 2, 0, 1, 1}.weighted({1, 0, 2, 3, 4}));
  EXPECT_EQ(weighted.to_json(),
            Classifier().fit(fewer, Labels{0, 0, 1, 1}.weighted({1, 2, 3, 4})).to_json());
  EXPECT_EQ(weighted.membership().at(1), -1);
  EXPECT_DOUBLE_EQ(weighted.model().trees[1].weight(), 4 * 0.7);
}

}  // namespace
}  // namespace mdlgbc::testing
