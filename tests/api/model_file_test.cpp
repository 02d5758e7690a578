#include <gtest/gtest.h>
#include <sys/resource.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "core/io/file.hpp"
#include "core/io/json_view.hpp"
#include "core/io/model_file.hpp"
#include "core/method/comparison.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

class ModelFile : public ::testing::Test {
 protected:
  /// Saves under a limit on file size, which cuts the write short. Only for a child process.
  void save_on_a_full_disk(sighandler_t on_overflow) const {
    std::signal(SIGXFSZ, on_overflow);
    const rlimit limit{1000, 1000}, no_core{0, 0};
    setrlimit(RLIMIT_FSIZE, &limit);
    setrlimit(RLIMIT_CORE, &no_core);
    _exit(fails_with("cannot write", [&] { classifier.save(path); }) ? 0 : 1);
  }

  Data data = wine();
  Classifier classifier = Classifier({"cpu", 1}).fit(data.features, data.labels);
  ScratchFolder folder;
  std::filesystem::path path = folder.path() / "model.json";
};

TEST_F(ModelFile, ReadsBackEveryBit) {
  classifier.save(path);
  const Classifier loaded = Classifier::load(path);
  EXPECT_TRUE(loaded.model() == classifier.model());
  EXPECT_EQ(loaded.class_costs(data.features), classifier.class_costs(data.features));
}

TEST_F(ModelFile, OfVersionOneStillLoadsWhole) {
  const Classifier old = Classifier::load(source_file("tests/fixtures/models/wine-v1.json"));
  EXPECT_TRUE(old.model().trees == classifier.model().trees);
  EXPECT_EQ(old.model().columns.at(12).name, "proline");
  EXPECT_EQ(old.class_costs(data.features), classifier.class_costs(data.features));
}

TEST_F(ModelFile, IsRefusedWhereverItIsCutShort) {
  const std::string text = classifier.to_json();
  for (std::size_t size = 40; size < text.size() - 1; size += 211) {
    EXPECT_TRUE(fails_with("truncated", [&] { Classifier::from_json(text.substr(0, size)); }));
  }
}

TEST_F(ModelFile, IsRefusedWhereForeignOrInconsistent) {
  for (const char* foreign : {"", "a,b\n1,2\n", "[1]", R"({"learner": {}})", R"({"format": 1})"}) {
    EXPECT_TRUE(fails_with("not an mdlgbc model", [&] { Classifier::from_json(foreign); }));
  }
  EXPECT_TRUE(fails_with("nesting", [] { Classifier::from_json(std::string(100000, '[')); }));
  EXPECT_TRUE(fails_with("No such file", [&] { Classifier::load(path); }));
  EXPECT_TRUE(is_refused(classifier.to_json(), R"("version": )", R"("version": 9)", "upgrade"));
  EXPECT_TRUE(
      is_refused(classifier.to_json(), R"("size": 59)", R"("size": 58)", "do not form a tree"));
  EXPECT_TRUE(is_refused(classifier.to_json(), R"("radius": )", R"("radius": -)",
                         "\"radius\" holds a value"));
  EXPECT_TRUE(is_refused(classifier.to_json(), R"("center": [)", R"("center": [0, )",
                         "14 values in place of 13"));
  EXPECT_TRUE(is_refused(classifier.to_json(), R"("balls")", R"("bells")", "\"balls\" is missing"));
  EXPECT_TRUE(is_refused(classifier.to_json(), R"("label": "2")", R"("label": "1")",
                         "two classes have one label"));
}

/// The library's value, built from the view's parts.
nlohmann::json rebuilt(const io::JsonView& view) {
  if (view.is_string()) return view.string().value();
  if (view.is_object()) return {{"a", rebuilt(view.find("a").value())}};
  if (!view.is_array()) return nlohmann::json::parse(view.spelling());
  nlohmann::json list = nlohmann::json::array();
  for (const io::JsonView& value : view) list.push_back(rebuilt(value));
  return list;
}

TEST(JsonView, AgreesWithTheLibraryOnEveryShortTextAndSomeLongOnes) {
  std::vector<std::string> texts{
      R"( {"a": 1, "a" : [[1.5, -2e+3 ,	0], [], "[1]\"\u00e9", {"a":true}]} )",
      "[[null, 0], [false]]",
      "[0.5, nan]",
      "[\"a\nb\"]",
      R"({"a" 1})",
      R"({"a": 1,})",
      "{1: 2}",
      "\xEF\xBB\xBF[1]"};
  std::vector<std::string> spelled{""};
  for (std::size_t i = 0; spelled[i].size() < 5; ++i) {
    for (const char c : std::string_view("[],\"01.e-")) spelled.push_back(spelled[i] + c);
  }
  texts.insert(texts.end(), spelled.begin(), spelled.end());
  for (const std::string& text : texts) {
    const std::optional<io::JsonView> view = io::JsonView::of(text, "");
    ASSERT_EQ(view.has_value(), nlohmann::json::accept(text)) << text;
    ASSERT_TRUE(!view || rebuilt(*view) == nlohmann::json::parse(text)) << text;
  }
}

TEST_F(ModelFile, SurvivesAFailedSave) {
  io::write_file(path, "the old model");
  EXPECT_EXIT(save_on_a_full_disk(SIG_IGN), ::testing::ExitedWithCode(0), "");
  EXPECT_EQ(io::read_file(path), "the old model");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
}

TEST_F(ModelFile, SurvivesAProcessKilledWhileSaving) {
  io::write_file(path, "the old model");
  EXPECT_EXIT(save_on_a_full_disk(SIG_DFL), ::testing::KilledBySignal(SIGXFSZ), "");
  EXPECT_EQ(io::read_file(path), "the old model");
}

TEST(DeepTree, IsWrittenReadComparedAndUsedWithoutRecursion) {
  // Each level sheds one row.
  constexpr Index depth = 100000;
  ClassTree chain{{}, std::vector(depth + 1, Ball{1, 0, 1, {0.5}, {0}})};
  for (Index size = depth + 1; size > 1; --size)
    chain.decisions.insert(chain.decisions.end(), {{size, 1, 0, Order::var, 1}, {1, 0, 0}});
  chain.decisions.push_back({1, 0, 0});
  const Classifier loaded =
      Classifier::from_json(io::write_model({{{"x"}}, {"a"}, {0}, {1}, {0.1}, {chain}}));
  EXPECT_EQ(loaded.model().trees[0].links().back().depth, depth);
  EXPECT_FALSE(compare(loaded.model().trees, {chain}).difference);
  EXPECT_EQ(loaded.predict(Matrix{{0.3}}).at(0), "a");
}

}  // namespace
}  // namespace mdlgbc::testing
