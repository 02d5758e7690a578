#include "mdlgbc/classifier.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "api/cpp/fitted.hpp"
#include "core/base/take_rows.hpp"
#include "core/base/weights.hpp"
#include "core/columns/encoding.hpp"
#include "core/columns/label_doubts.hpp"
#include "core/columns/spelling.hpp"
#include "core/insight/held_out.hpp"
#include "core/io/file.hpp"
#include "core/io/model_file.hpp"
#include "core/io/text.hpp"
#include "core/model/wild_values.hpp"
#include "core/refine/fit.hpp"
#include "cpu_reference/audit.hpp"

namespace mdlgbc {
namespace {

void report_doubts(const std::vector<columns::Notice>& notices, const Options& options) {
  const Monitor monitor({}, options.notice);
  for (const columns::Notice& notice : notices) {
    if (!notice.is_routine) monitor.notify(notice.text);
  }
}

/// Returns what `work` does, and says in any `InputError` which rows it is about.
template <typename Work>
auto on_validation_rows(const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(std::string("in the validation rows: ") + error.what());
  }
}

Table take_table_rows(const Table& table, const std::vector<Index>& rows) {
  Table part;
  for (const Table::Series& series : table.series()) {
    Table::Series own{
        .name = series.name, .type = series.type, .has_gap_words = series.has_gap_words};
    for (const Index row : rows) {
      if (!series.numbers.empty()) own.numbers.push_back(series.numbers[row]);
      if (!series.texts.empty()) own.texts.push_back(series.texts[row]);
      if (!series.cell_types.empty()) own.cell_types.push_back(series.cell_types[row]);
    }
    part.add(std::move(own));
  }
  return part;
}

/// One for each class, or none where no weight is asked for. `totals` has the sums of the classes'
/// row weights, whose mean over all `rows` is 1.
std::vector<double> class_weights(const ClassWeight& wanted, const std::vector<std::string>& names,
                                  const std::vector<double>& totals, Index rows) {
  if (!wanted.balanced && wanted.by_label.empty()) return {};
  std::vector<double> weights(totals.size(), 1);
  for (std::size_t label = 0; label < totals.size() && wanted.balanced; ++label)
    weights[label] =
        static_cast<double>(rows) / (static_cast<double>(totals.size()) * totals[label]);
  const columns::Vocabulary classes(names);
  for (const auto& [name, weight] : wanted.by_label) {
    const std::optional<Index> label = classes.find(name);
    if (!label)
      throw InputError(fmt::format("class_weight names {}, which is no class", io::quote(name)));
    weights[*label] = weights[*label] * weight + 0.0;
    if (weight != 0 && (!std::isnormal(weights[*label]) || weight < 0))
      throw InputError(fmt::format("class_weight must be finite and not negative, but is {} for {}",
                                   weight, io::quote(name)));
  }
  if (std::ranges::max(weights) == 0) throw InputError("class_weight is 0 for every class");
  return weights;
}

bool is_balanced(const ClassWeight& weight) { return weight.balanced && weight.by_label.empty(); }

FitSettings settings_of(const Options& options) {
  FitSettings settings{options.max_categories, is_balanced(options.class_weight)};
  if (options.refine) {
    settings.effort = options.effort;
    settings.random_state = options.random_state;
  } else if (options.max_categories == default_max_categories) {
    settings.max_categories = 0;
  }
  return settings;
}

}  // namespace

struct Classifier::TrainingRows {
  /// For a table of `all` rows, of which only these were fitted.
  std::shared_ptr<const TrainingRows> among(const std::vector<Index>& fitted, Index all) const {
    const Index size = membership.empty() ? 0 : all;
    TrainingRows spread{std::vector<Index>(size, -1), std::vector<double>(size, NAN)};
    for (std::size_t i = 0; i < membership.size(); ++i) {
      spread.membership[fitted[i]] = membership[i];
      spread.gaps[fitted[i]] = gaps[i];
    }
    return std::make_shared<const TrainingRows>(std::move(spread));
  }

  std::vector<Index> membership;
  std::vector<double> gaps;
};

template <typename Rows>
struct Classifier::Validation {
  const Rows& rows;
  const Labels& labels;
};

Classifier::Classifier(Options options)
    : options_(std::move(options)), rows_(std::make_shared<TrainingRows>()) {
  check_options(options_);
}

Classifier& Classifier::fit(MatrixView features, const Labels& labels,
                            std::vector<Column> columns) {
  const Layout layout(columns);
  if (options_.refine && !layout.coded.empty() && layout.features == features.cols() &&
      layout.can_code(features))
    return fit(CodedRows(layout.codes_of(features)), labels, std::move(columns));
  return fit_rows(std::move(features), false, labels, std::move(columns), nullptr);
}

Classifier& Classifier::fit(const CodedRows& rows, const Labels& labels,
                            std::vector<Column> columns) {
  return fit_coded(rows, labels, std::move(columns), nullptr);
}

Classifier& Classifier::fit(const Table& table, const Labels& labels) {
  return fit_table(table, labels, nullptr);
}

Classifier& Classifier::fit(MatrixView features, const Labels& labels, MatrixView eval_features,
                            const Labels& eval_labels) {
  const Validation<MatrixView> eval{eval_features, eval_labels};
  return fit_rows(std::move(features), false, labels, {}, &eval);
}

Classifier& Classifier::fit(const CodedRows& rows, const Labels& labels,
                            std::vector<Column> columns, const CodedRows& eval_rows,
                            const Labels& eval_labels) {
  const Validation<MatrixView> eval{eval_rows.values, eval_labels};
  return fit_coded(rows, labels, std::move(columns), &eval);
}

Classifier& Classifier::fit(const Table& table, const Labels& labels, const Table& eval_table,
                            const Labels& eval_labels) {
  const Validation<Table> eval{eval_table, eval_labels};
  return fit_table(table, labels, options_.refine ? &eval : nullptr);
}

Classifier& Classifier::fit_coded(const CodedRows& rows, const Labels& labels,
                                  std::vector<Column> columns, const Validation<MatrixView>* eval) {
  const Layout layout(columns);
  if (layout.coded.empty()) return fit_rows(rows.values, false, labels, std::move(columns), eval);
  layout.check(rows);
  if (options_.refine && eval != nullptr)
    on_validation_rows([&] { layout.check(CodedRows(eval->rows)); });
  return fit_rows(rows.values, true, labels, std::move(columns), eval);
}

Classifier& Classifier::fit_rows(MatrixView rows, bool is_coded, const Labels& labels,
                                 std::vector<Column> columns, const Validation<MatrixView>* eval) {
  if (labels.weights().empty())
    return fit_all_rows(rows, is_coded, labels, std::move(columns), eval);
  check_label_count(rows.rows(), labels);
  const std::vector<Index> counted = counted_rows(labels);
  if (std::ssize(counted) == labels.size())
    return fit_all_rows(rows, is_coded, with_mean_weight_of_one(labels), std::move(columns), eval);
  fit_rows(take_rows(rows, counted), is_coded, labels.take(counted), std::move(columns), eval);
  rows_ = rows_->among(counted, labels.size());
  return *this;
}

Classifier& Classifier::fit_all_rows(MatrixView features, bool is_coded, const Labels& labels,
                                     std::vector<Column> columns,
                                     const Validation<MatrixView>* eval) {
  const int threads = options_.threads;
  // The paper's rule takes one-hot features, and refinement the codes themselves.
  const FeatureRows given = is_coded && !options_.refine
                                ? FeatureRows(CodedRows(features), Layout(columns))
                                : FeatureRows(features);
  TrainingClasses classes(labels, given.cols(), variant_of(options_));
  Model unfitted = classes.unfitted_model(given, threads);
  // Refinement places its knots within a feature's range, where a wild value would leave no room.
  const Matrix fenced = options_.refine ? fence_wild_values(features, unfitted) : Matrix();
  if (fenced.rows() > 0) features = fenced;
  if (is_coded && options_.refine) unfitted = refine::unfitted_for(columns, std::move(unfitted));
  std::vector<double> weights =
      class_weights(options_.class_weight, labels.classes(), class_totals(labels), labels.size());
  if (!is_coded && !columns.empty() && feature_count(columns) != features.cols()) {
    throw InputError(fmt::format("the columns describe {} features, but the data has {}",
                                 feature_count(columns), features.cols()));
  }
  for (const std::string& name : options_.absent_classes) {
    if (std::ranges::count(labels.classes(), name) +
            std::ranges::count(options_.absent_classes, name) >
        1)
      throw InputError(
          fmt::format("the absent class {} has rows, or is named twice", io::quote(name)));
  }
  Monitor monitor(options_.progress, options_.notice);
  const auto backend = pick_backend(options_);
  GrownRows grown;
  GrownRows* const rows = options_.keeps_rows || !labels.weights().empty() ? &grown : nullptr;
  Model model;
  std::vector<HeldOut> held_out;
  refine::EvalSet eval_set;
  Matrix learned;
  if (options_.refine) {
    if (eval != nullptr) {
      eval_set = on_validation_rows([&] {
        return refine::EvalSet(eval->rows, eval->labels, features.cols(), labels.classes());
      });
    }
    const refine::Settings settings{threads, options_.effort, options_.random_state};
    const refine::TrainingData data(features, labels, std::move(unfitted), settings, monitor,
                                    eval_set);
    backend->delegate_refining(classes, options_.effort, monitor, [&](const Backend& chosen) {
      model = refine::fit(data, chosen, settings, monitor, rows, &held_out);
    });
    learned = take_rows(
        features, insight::never_held_out(data.input_rows,
                                          eval != nullptr ? std::span<const HeldOut>() : held_out));
  } else {
    model = backend->fit({given, classes, std::move(unfitted), threads}, monitor, rows);
    if (!labels.weights().empty())
      weigh_balls(membership_of(model.trees, grown), labels, model.trees);
  }
  auto kept = std::make_shared<TrainingRows>();
  if (options_.keeps_rows) {
    kept->membership = membership_of(model.trees, grown);
    kept->gaps = gaps_of(model.trees, std::move(grown));
  }
  if (!columns.empty()) model.columns = std::move(columns);
  if (model.refinement) {
    const bool has_eval = eval != nullptr;
    insight::measure_on_held_out(
        {std::move(held_out), has_eval ? eval_set.rows : features,
         has_eval ? eval_set.labels : labels.codes(),
         has_eval ? eval_set.weights : labels.weights(), std::move(learned)},
        *cpu::make_backend(threads), threads, monitor, model);
  }
  model.class_weights = std::move(weights);
  model.label_type = labels.type();
  model.fitted_with = settings_of(options_);
  model.absent_classes = options_.absent_classes;
  fitted_ = std::make_shared<Fitted>(std::move(model));
  rows_ = std::move(kept);
  return *this;
}

Classifier& Classifier::fit_table(const Table& table, const Labels& labels,
                                  const Validation<Table>* eval) {
  if (const std::vector<Index> counted = counted_rows(labels);
      std::ssize(counted) < labels.size()) {
    // Rows of weight 0 have no say in the columns' kinds, medians and categories either.
    check_label_count(table.rows(), labels);
    fit_table(take_table_rows(table, counted), labels.take(counted), eval);
    rows_ = rows_->among(counted, labels.size());
    return *this;
  }
  columns::Encoded encoded = columns::encode_to_learn(
      table, {.max_categories = options_.max_categories, .refine = options_.refine});
  report_doubts(encoded.notices, options_);
  report_doubts(
      columns::doubt_labels(encoded.columns, std::exchange(encoded.values, {}), labels, {}),
      options_);
  const CodedRows rows(encoded.rows);
  if (eval == nullptr) return fit(rows, labels, std::move(encoded.columns));
  const Model outline = refine::outline(rows, labels, encoded.columns);
  const Matrix eval_rows =
      on_validation_rows([&] { return columns::encode_for(eval->rows, outline).rows; });
  // Only the fitted model can tell what is unusual in those rows, and hearing of it may throw.
  Classifier fitted(options_);
  fitted.fit(rows, labels, std::move(encoded.columns), CodedRows(eval_rows), eval->labels);
  fitted.code(eval->rows);
  return *this = std::move(fitted);
}

Matrix Classifier::code(const Table& table) const {
  columns::Encoded encoded = columns::encode_for(table, model());
  report_doubts(encoded.notices, options_);
  return std::move(encoded.rows);
}

Matrix Classifier::encode(const Table& table) const {
  return Layout(model().columns).features_of(CodedRows(code(table)));
}

Classifier::Fitted& Classifier::fitted_model() const {
  if (!fitted_) throw InputError("the classifier has no model yet: call fit or load first");
  return *fitted_;
}

const Model& Classifier::model() const { return fitted_model().shared->model; }

const std::vector<Index>& Classifier::membership() const { return rows_->membership; }

const std::vector<double>& Classifier::gaps() const { return rows_->gaps; }

Matrix Classifier::class_costs(MatrixView features) const {
  return fitted_model().class_costs(features, options_);
}

Matrix Classifier::class_costs(const CodedRows& rows) const {
  return fitted_model().class_costs(rows, options_);
}

Matrix Classifier::class_costs(const Table& table) const {
  return class_costs(CodedRows(code(table)));
}

Matrix Classifier::probabilities(MatrixView features) const {
  return softmax(class_costs(features));
}

Matrix Classifier::probabilities(const Table& table) const { return softmax(class_costs(table)); }

std::vector<Index> Classifier::predict_index(MatrixView features) const {
  return fitted_model().winners(features, options_);
}

std::vector<Index> Classifier::predict_index(const CodedRows& rows) const {
  return fitted_model().winners(rows, options_);
}

std::vector<Index> Classifier::predict_index(const Table& table) const {
  return predict_index(CodedRows(code(table)));
}

std::int64_t Classifier::integer_label(const std::string& name, std::int64_t least,
                                       std::uint64_t most) {
  std::int64_t value = 0;
  const char* end = name.data() + name.size();
  const auto [stop, error] =
      std::from_chars(name.data() + (name.starts_with('+') ? 1 : 0), end, value);
  if (stop == end &&
      (error == std::errc::result_out_of_range || value < least || std::cmp_greater(value, most))) {
    throw InputError(
        fmt::format("the label {} does not fit the type asked for, which runs from {} to {}: "
                    "predict it as text",
                    io::quote(name), least,
                    std::min<std::uint64_t>(most, std::numeric_limits<std::int64_t>::max())));
  }
  if (error != std::errc() || stop != end)
    throw InputError(fmt::format("the label {} is not an integer", io::quote(name)));
  return value;
}

std::string Classifier::to_json() const { return io::write_model(model()); }

void Classifier::save(const std::filesystem::path& path) const { io::write_file(path, to_json()); }

Classifier Classifier::from_json(std::string_view text, Options options) {
  Classifier classifier(std::move(options));
  classifier.fitted_ = std::make_shared<Fitted>(io::read_model(text, "the text"));
  return classifier;
}

Classifier Classifier::load(const std::filesystem::path& path, Options options) {
  Classifier classifier(std::move(options));
  classifier.fitted_ = std::make_shared<Fitted>(io::read_model(io::read_file(path), path.string()));
  return classifier;
}

Classifier Classifier::with_options(Options options) const {
  Classifier classifier(std::move(options));
  const bool same_device = classifier.options_.device == options_.device &&
                           classifier.options_.threads == options_.threads;
  if (fitted_)
    classifier.fitted_ = same_device ? fitted_ : std::make_shared<Fitted>(fitted_->shared);
  classifier.rows_ = rows_;
  return classifier;
}

Classifier Classifier::with_class_weight(const ClassWeight& weight) const {
  Model weighted = model();
  std::vector<double> totals;
  for (const ClassTree& tree : weighted.trees) totals.push_back(tree.weight());
  weighted.class_weights = class_weights(weight, weighted.classes, totals, weighted.row_count());
  weighted.fitted_with.is_balanced = is_balanced(weight);
  Classifier classifier = *this;
  classifier.options_.class_weight = weight;
  classifier.fitted_ = std::make_shared<Fitted>(std::move(weighted));
  return classifier;
}

Verification verify(MatrixView features, const Labels& labels, const Options& options,
                    const std::string& against, const VerifyOptions& effort) {
  const TrainingSet training(features, labels, variant_of(options));
  Monitor monitor(options.progress, options.notice);
  const auto first = pick_backend(options);
  const auto second = pick_backend({against, options.threads});
  const std::vector<ClassTree> trees = first->grow(training, monitor);
  return against == "reference" ? reference::audit(training, trees, effort, monitor)
                                : compare(trees, second->grow(training, monitor));
}

std::string_view version() { return MDLGBC_VERSION; }

}  // namespace mdlgbc
