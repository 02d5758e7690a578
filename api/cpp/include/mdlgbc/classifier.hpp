#pragma once

#include <concepts>
#include <filesystem>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "mdlgbc/error.hpp"
#include "mdlgbc/explanation.hpp"
#include "mdlgbc/labels.hpp"
#include "mdlgbc/matrix.hpp"
#include "mdlgbc/model.hpp"
#include "mdlgbc/progress.hpp"
#include "mdlgbc/table.hpp"
#include "mdlgbc/trace.hpp"
#include "mdlgbc/verification.hpp"

namespace mdlgbc {

/// Where and how work runs, and what `fit` learns. The device and the threads never change a model.
struct Options {
  std::string device = "auto";  ///< "auto", "cpu", "cuda", "cuda:N" or "reference".
  int threads = 0;              ///< For the CPU; 0 means one for each core that is allowed.
  ProgressCallback progress = {};
  /// Whether `fit` goes on to correct the balls so that they code the training labels better. This
  /// is our extension of the paper's method: more accurate and better calibrated, but slower.
  bool refine = false;
  NoticeCallback notice = {};
  /// For a `Table`: how many of a column's commonest categories count. With 0, that is all of them
  /// in a refined fit, and else `default_max_categories`.
  Index max_categories = 0;
  ClassWeight class_weight = {};

  /// Parts of the method to leave out: "M2", "M3", "pca", "neg", "sb", "var", "intrusion",
  /// "margin", "risk" or "outside".
  std::vector<std::string> without = {};
  Index min_ball_size = 0;  ///< In place of the paper's n_min, if above 0.
  std::string scaling =
      "feature";           ///< Or "shared", which divides all features by the widest range.
  bool keeps_rows = true;  ///< Whether `fit` keeps `membership` and `gaps`.

  /// How much work a refined fit does. Less is faster, and more gives more members and training.
  double effort = 1;
  std::uint64_t random_state = 0;  ///< The seed of a refined fit's random draws.
  /// Classes that exist though no row counts for them. The model only lists them, so that Python
  /// can give each a probability of 0.
  std::vector<std::string> absent_classes = {};
};

/// MDL-GBC. Copies are cheap, and any number of threads may predict from one classifier.
/// Bad input throws `InputError`, and a device that cannot do the work throws `DeviceError`.
class Classifier {
 public:
  explicit Classifier(Options options = {});

  /// Learns from rows of finite features. If it throws, the classifier keeps its earlier model.
  /// `columns` says which columns of a table the features came from, for the model file.
  /// For row weights, pass `labels.weighted(weights)`, and for related rows
  /// `labels.grouped(groups)`.
  Classifier& fit(MatrixView features, const Labels& labels, std::vector<Column> columns = {});
  /// The same from rows that are coded under `columns`.
  Classifier& fit(const CodedRows& rows, const Labels& labels, std::vector<Column> columns);
  /// Learns from a table as the command does from a file: it works out each column's kind, leaves
  /// out ids and names, fills gaps and encodes categories. `Options::notice` is told of doubts.
  Classifier& fit(const Table& table, const Labels& labels);
  /// The same three with validation rows. A refined fit makes its choices on those, in place of
  /// rows that it holds out, and never trains on them. The paper's rule has no use for them.
  Classifier& fit(MatrixView features, const Labels& labels, MatrixView eval_features,
                  const Labels& eval_labels);
  Classifier& fit(const CodedRows& rows, const Labels& labels, std::vector<Column> columns,
                  const CodedRows& eval_rows, const Labels& eval_labels);
  Classifier& fit(const Table& table, const Labels& labels, const Table& eval_table,
                  const Labels& eval_labels);

  /// A table's rows as the model's features. Columns match by name, and others are ignored.
  /// `Options::notice` is told of a column that is mostly missing, mostly unseen or far out of
  /// range.
  Matrix encode(const Table& table) const;

  /// The label of each row, as text or, where the labels were integers, as `predict<int>`.
  /// That throws `InputError` if any class does not fit the type.
  template <typename Label = std::string>
  requires std::integral<Label> || std::same_as<Label, std::string> std::vector<Label> predict(
      MatrixView features)
  const { return labels_at<Label>(predict_index(std::move(features))); }
  /// The position in `classes()` of each row's label.
  std::vector<Index> predict_index(MatrixView features) const;
  /// S_c in nats, rows by classes. The least cost wins.
  Matrix class_costs(MatrixView features) const;
  /// The softmax of the negated costs, rows by classes.
  Matrix probabilities(MatrixView features) const;
  /// The same four for a table.
  template <typename Label = std::string>
  std::vector<Label> predict(const Table& table) const {
    return labels_at<Label>(predict_index(table));
  }
  std::vector<Index> predict_index(const Table& table) const;
  Matrix class_costs(const Table& table) const;
  Matrix probabilities(const Table& table) const;
  /// And two for rows that are coded under the model's columns.
  std::vector<Index> predict_index(const CodedRows& rows) const;
  Matrix class_costs(const CodedRows& rows) const;
  /// Why one row gets its label. It runs on the calling thread, whatever the device.
  Explanation explain(std::span<const double> row) const;
  /// The same, with the contributions toward the class of this name.
  Explanation explain(std::span<const double> row, const std::string& toward) const;
  /// For each row, what each of `Model::columns` adds to the log odds of a class against the rest,
  /// and then the baseline. They add up to those log odds. It runs on the CPU, whatever the device.
  Matrix contributions(MatrixView features, const std::string& toward) const;
  Matrix contributions(const CodedRows& rows, const std::string& toward) const;
  Matrix contributions(const Table& table, const std::string& toward) const;
  /// How strange each row is, from 0 to 1: the share of held-out training rows that were more
  /// familiar. It is 1 for a value that is outside its training range by more than that range.
  std::vector<double> novelty(MatrixView features) const;
  std::vector<double> novelty(const CodedRows& rows) const;
  std::vector<double> novelty(const Table& table) const;

  /// Balls are numbered from 0, class after class, as in `Model::trees`. So are decisions.
  /// For each training row, its ball, or -1 if its weight is 0. Empty for a model that was loaded.
  const std::vector<Index>& membership() const;
  /// For each training row, the scaled distance to the nearest row of another class. Likewise
  /// empty.
  const std::vector<double>& gaps() const;
  /// For each row, the ball that codes it best. It runs on the CPU, whatever the device.
  std::vector<Index> apply(MatrixView features) const;
  /// Replays one decision on the reference, from the training rows.
  Trace trace(MatrixView features, const Labels& labels, Index decision) const;
  /// For each of `Model::columns`, how much the predictions need it, as a share: its permutation
  /// importance by log loss.
  std::vector<double> column_importances() const;
  /// For each ball, the few columns that set it apart, such as "job is cook; income 40 to 90".
  std::vector<std::string> describe_balls() const;

  bool is_fitted() const { return fitted_ != nullptr; }
  const Model& model() const;
  const std::vector<std::string>& classes() const { return model().classes; }

  /// Replaces the file in one step, so that a failed save leaves the old one whole.
  void save(const std::filesystem::path& path) const;
  static Classifier load(const std::filesystem::path& path, Options options = {});
  /// The text of the model file.
  std::string to_json() const;
  static Classifier from_json(std::string_view text, Options options = {});
  /// The same model under other options.
  Classifier with_options(Options options) const;
  /// The model with these class weights in place of its own, as if it had been fitted with them.
  Classifier with_class_weight(const ClassWeight& weight) const;

 private:
  struct Fitted;
  struct TrainingRows;

  template <typename Rows>
  struct Validation;

  /// In these four, `eval` may be null.
  Classifier& fit_table(const Table& table, const Labels& labels, const Validation<Table>* eval);
  Classifier& fit_coded(const CodedRows& rows, const Labels& labels, std::vector<Column> columns,
                        const Validation<MatrixView>* eval);
  Classifier& fit_rows(MatrixView rows, bool is_coded, const Labels& labels,
                       std::vector<Column> columns, const Validation<MatrixView>* eval);
  /// Any weights must be above 0, with a mean of 1.
  Classifier& fit_all_rows(MatrixView rows, bool is_coded, const Labels& labels,
                           std::vector<Column> columns, const Validation<MatrixView>* eval);
  Fitted& fitted_model() const;
  Matrix code(const Table& table) const;
  template <typename Label>
  std::vector<Label> labels_at(const std::vector<Index>& positions) const {
    std::vector<Label> names, result;
    for (const std::string& name : classes()) {
      if constexpr (std::integral<Label>) {
        names.push_back(static_cast<Label>(integer_label(name, std::numeric_limits<Label>::min(),
                                                         std::numeric_limits<Label>::max())));
      } else {
        names.push_back(name);
      }
    }
    for (const Index label : positions) result.push_back(names[label]);
    return result;
  }
  static std::int64_t integer_label(const std::string& name, std::int64_t least,
                                    std::uint64_t most);

  Options options_;
  std::shared_ptr<Fitted> fitted_;
  std::shared_ptr<const TrainingRows> rows_;
};

/// Fits on `options.device` and holds each decision against the device `against`.
Verification verify(MatrixView features, const Labels& labels, const Options& options,
                    const std::string& against = "reference", const VerifyOptions& effort = {});

struct Device {
  std::string name;  ///< As `Options::device` takes it.
  bool usable = false;
  std::string description;  ///< Or why it cannot be used.
};

std::vector<Device> devices();

std::string_view version();

}  // namespace mdlgbc
