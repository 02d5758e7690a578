// The readers under the sanitizers: every fixture, every prefix of one, and all that fuzzing found.
#include <gtest/gtest.h>

#include "api/tables/loading.hpp"
#include "core/columns/encoding.hpp"
#include "core/io/file.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

struct Read {
  Matrix values;
  std::optional<Labels> labels;
};

Read read(std::string bytes) {
  const tables::Loaded data =
      tables::load_to_learn(tables::parse_data_file(std::move(bytes), "input"), {});
  const std::vector<Index> rows = columns::first_rows(data.values.rows());
  return {columns::encode(data, columns::learn_columns(data.columns, data.values, rows, {}), rows),
          data.labels};
}

auto files_in(const std::string& folder) {
  return std::filesystem::directory_iterator(source_file("tests/fixtures/" + folder));
}

TEST(Readers, GiveEveryFormTheCleanFilesValues) {
  const Read clean = read(io::read_file(source_file("tests/fixtures/tables/clean.csv")));
  for (const auto& file : files_in("tables")) {
    const Read data = read(io::read_file(file));
    EXPECT_EQ(data.values, clean.values) << file;
    EXPECT_EQ(data.labels->codes(), clean.labels->codes()) << file;
  }
}

TEST(Readers, RefuseAFileCutShortOrReadNoMoreThanItHolds) {
  for (const auto& file : files_in("tables")) {
    const std::string bytes = io::read_file(file);
    for (std::size_t size = 0; size < bytes.size(); size += 3) {
      try {
        EXPECT_LE(read(bytes.substr(0, size)).values.rows(), 12) << file << size;
      } catch (const InputError& error) {
        EXPECT_TRUE(std::string(error.what()).starts_with("input")) << error.what();
      }
    }
  }
}

TEST(Readers, RefuseAllThatFuzzingFound) {
  for (const auto& file : files_in("findings"))
    EXPECT_THROW(read(io::read_file(file)), InputError) << file;
}

TEST(ModelOfVersionTwo, LoadsWholeAndExplainsARow) {
  const auto path = source_file("tests/fixtures/models/mixed-v2.json");
  const Classifier loaded = Classifier::load(path);
  EXPECT_EQ(loaded.to_json(), io::read_file(path));
  EXPECT_EQ(loaded.model().columns[1].median, 4.5);
  EXPECT_EQ(loaded.model().feature_names(),
            (std::vector<std::string>{"size", "colour=blue", "colour=green", "colour=red"}));
  const Matrix row{{8, 0, 1, 0}};
  const Explanation why = loaded.explain(row.row(0));
  const ClassExplanation& part = why.classes[why.winner];
  EXPECT_EQ(loaded.classes()[why.winner], "b");
  EXPECT_NEAR(
      part.prior + part.weight + part.gaussian + part.boundary + part.outside + part.sharing,
      loaded.class_costs(row)(0, 1), 1e-9);
}

}  // namespace
}  // namespace mdlgbc::testing
