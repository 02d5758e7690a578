#include "tests/support/cases.hpp"

#include <cmath>
#include <functional>
#include <map>
#include <random>
#include <utility>

#include "api/tables/loading.hpp"
#include "core/columns/encoding.hpp"
#include "core/refine/fit.hpp"

namespace mdlgbc::testing {
namespace {

using Random = std::mt19937;
using Maker = std::function<Data(unsigned)>;

Data transformed(Data data, const std::function<double(double, Index)>& change) {
  for (Index i = 0; i < data.features.rows(); ++i) {
    for (Index j = 0; j < data.features.cols(); ++j)
      data.features(i, j) = change(data.features(i, j), j);
  }
  return data;
}

/// `fill` writes one row and returns its label.
Maker generated(Index rows, Index features,
                const std::function<int(Index, std::span<double>, Random&)>& fill) {
  return [=](unsigned seed) {
    Random random(seed);
    Matrix matrix(rows, features);
    std::vector<int> labels(rows);
    for (Index i = 0; i < rows; ++i) labels[i] = fill(i, matrix.row(i), random);
    return Data{matrix, labels};
  };
}

int pick(Random& random, unsigned count) { return static_cast<int>(random() % count); }

std::map<std::string, Maker> makers() {
  std::map<std::string, Maker> all{
      {"grid", generated(216, 3,
                         [](Index i, auto row, Random& random) {
                           for (double& x : row)
                             x = static_cast<double>(std::exchange(i, i / 6) % 6);
                           return row[0] + row[1] > 5 ? pick(random, 2) : 2;
                         })},
      {"conflicting_duplicates", generated(300, 2,
                                           [](Index, auto row, Random& random) {
                                             for (double& x : row) x = pick(random, 4);
                                             return pick(random, 3);
                                           })},
      {"identical_rows",
       generated(90, 3, [](Index, auto, Random& random) { return pick(random, 2); })},
      {"binary_features", generated(160, 14,
                                    [](Index, auto row, Random& random) {
                                      for (double& x : row) x = pick(random, 2);
                                      return static_cast<int>(row[0] + row[1]);
                                    })},
      {"one_row_classes",
       generated(40, 3,
                 [](Index i, auto row, Random& random) {
                   for (double& x : row) x = std::normal_distribution()(random);
                   return static_cast<int>(i < 12 ? i : i < 14 ? 12 : i < 17 ? 13 : 14);
                 })},
      {"geometric", generated(240, 1,
                              [](Index i, auto row, Random& random) {
                                row[0] = std::exp(-static_cast<double>(i) / 6);
                                return pick(random, 2);
                              })},
      {"sphere", generated(260, 3,
                           [](Index, auto row, Random& random) {
                             for (double& x : row) x = std::normal_distribution()(random);
                             const double norm = std::hypot(row[0], row[1], row[2]);
                             for (double& x : row) x /= norm;
                             return pick(random, 2);
                           })},
      {"far_outlier", generated(200, 12,
                                [](Index i, auto row, Random& random) {
                                  for (double& x : row)
                                    x = i == 7 ? -1e8 : std::normal_distribution()(random);
                                  return pick(random, 2);
                                })},
      {"constant_features",
       [](unsigned seed) {
         return transformed(blobs(150, 5, 2, seed),
                            [](double x, Index j) { return j % 2 == 0 ? 7 : x; });
       }},
      {"offset_by_1e8",
       [](unsigned seed) {
         return transformed(blobs(150, 4, 3, seed), [](double x, Index) { return x + 1e8; });
       }},
      {"scaled_by_1e_7",
       [](unsigned seed) {
         return transformed(blobs(150, 4, 3, seed), [](double x, Index) { return x * 1e-7; });
       }},
      {"one_class", [](unsigned seed) { return blobs(130, 3, 1, seed); }},
      {"one_row", [](unsigned seed) { return blobs(1, 4, 1, seed); }},
      {"more_features_than_rows", [](unsigned seed) { return blobs(48, 70, 2, seed); }},
  };
  for (const Index size : {31, 32, 33, 255, 256, 257, 1023, 1024, 1025}) {
    // One class has exactly this size.
    all["class_of_" + std::to_string(size)] = [size](unsigned seed) {
      std::vector<int> labels(size + 40, 0);
      std::fill_n(labels.begin() + 5, 40, 1);
      return Data{blobs(size + 40, 2 + seed % 3, 2, seed).features, labels};
    };
  }
  return all;
}

}  // namespace

CodedData read_coded(const std::filesystem::path& path, bool refine) {
  tables::Loaded data = tables::load_to_learn(tables::read_data_file(path), {});
  const std::vector<Index> rows = columns::first_rows(data.values.rows());
  std::vector<Column> learned =
      columns::learn_columns(data.columns, data.values, rows, {.refine = refine});
  return {columns::code_rows(data, learned, rows), std::move(data.labels).value(),
          std::move(learned)};
}

Data read(const std::filesystem::path& path) {
  CodedData data = read_coded(path, false);
  return {Layout(data.columns).features_of(CodedRows(data.rows)), std::move(data.labels)};
}

Model CodedData::unfitted() const {
  return refine::unfitted_for(columns,
                              TrainingClasses(labels, rows.cols(), {}).unfitted_model(rows, 1));
}

CodedData as_coded(Data data) {
  std::vector<Column> columns(data.features.cols());
  return {std::move(data.features), std::move(data.labels), std::move(columns)};
}

CodedData with_categories(Data data) {
  const Index numbers = data.features.cols();
  CodedData result{Matrix(data.features.rows(), numbers + 3), data.labels,
                   std::vector<Column>(numbers + 2)};
  Column &gappy = result.columns[0], &few = result.columns[numbers], &many = result.columns.back();
  gappy.allows_missing = gappy.learns_gaps = true;
  few.role = many.role = Column::Role::categorical;
  few.categories = {"a", "b", "c"};
  for (int k = 0; k < 40; ++k)
    (k < 5 ? many.categories : many.rare_categories).push_back(std::to_string(10 + k));
  Random random(1);
  for (Index i = 0; i < result.rows.rows(); ++i) {
    const std::span<double> row = result.rows.row(i);
    std::ranges::copy(data.features.row(i), row.begin());
    const int label = data.labels.codes()[i];
    const bool is_gap = pick(random, 4 + 4 * label) == 0;
    if (is_gap) row[0] = gappy.median;
    row[numbers] = is_gap ? 0 : -1;
    row[numbers + 1] = (label + pick(random, 2)) % 3;
    row[numbers + 2] = (10 * label + pick(random, 21)) % 41 - 1;
  }
  return result;
}

Data blobs(Index rows, Index features, int classes, unsigned seed) {
  Random placing(seed + 1000);
  Matrix centers(Index{2} * classes, features);
  for (double& x : std::span(centers.data(), centers.rows() * features))
    x = std::normal_distribution(0.0, 2.0)(placing);
  return generated(rows, features, [&](Index, std::span<double> row, Random& random) {
    const int blob = pick(random, 2 * classes);
    for (Index j = 0; j < features; ++j)
      row[j] = std::normal_distribution(centers(blob, j))(random);
    return blob / 2;
  })(seed);
}

std::vector<std::string> case_names() {
  std::vector<std::string> names;
  for (const auto& [name, maker] : makers()) names.push_back(name);
  return names;
}

Data make_case(const std::string& name, unsigned seed) { return makers().at(name)(seed); }

std::filesystem::path source_file(const std::string& relative) {
  if (!std::filesystem::exists("tests/fixtures"))
    throw std::runtime_error("run the tests from the root of the repository, or of the GPU kit");
  return std::filesystem::absolute(relative);
}

Data wine() { return read(source_file("examples/wine.csv")); }

std::optional<Data> paper_dataset(const std::string& name) {
  const char* folder = std::getenv("MDLGBC_DATA_DIR");
  const auto path =
      (folder != nullptr ? folder : source_file("../shared/data")) / "paper" / (name + ".csv");
  if (!exists(path)) return std::nullopt;
  return read(path);
}

ScratchFolder::ScratchFolder()
    : path_(std::filesystem::temp_directory_path() /
            ("mdlgbc-test-" + std::to_string(std::random_device()()))) {
  create_directory(path_);
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  remove_all(path_, ignored);
}

}  // namespace mdlgbc::testing
