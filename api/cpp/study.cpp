// The members of `Classifier` that look into a model.
#include <fmt/core.h>

#include "api/cpp/fitted.hpp"
#include "core/base/threads.hpp"
#include "core/insight/contributions.hpp"
#include "core/insight/description.hpp"
#include "core/model/class_weights.hpp"
#include "core/model/explanation.hpp"
#include "core/model/scores.hpp"
#include "core/model/wild_values.hpp"
#include "core/refine/trees.hpp"
#include "cpu_reference/trace.hpp"

namespace mdlgbc {

namespace {

Index class_to_explain(const Model& model, const std::string& name) {
  const Index label = class_named(model.classes, name);
  if (model.class_count() == 1)
    throw InputError("the model has only one class, so there are no odds to explain");
  return label;
}

Explanation explain_row(SharedModel& shared, std::span<const double> row, Index toward,
                        const Options& options) {
  const Matrix scaled = input_rows(shared.model, MatrixView(row.data(), 1, std::ssize(row)));
  Explanation found = explain(shared.model, scaled.row(0));
  Monitor monitor(options.progress, options.notice);
  const insight::Lead lead =
      toward >= 0 ? insight::Lead{toward} : insight::Lead{found.winner, found.runner_up};
  const Matrix all = insight::contributions(shared.probe(), scaled, lead, monitor);
  found.contributions.assign(all.row(0).begin(), all.row(0).end() - 1);
  found.baseline = all.row(0).back();
  found.toward = toward;
  shared.novelty_scale().explain(shared.probe(), scaled, found);
  return found;
}

Matrix explain_rows(SharedModel& shared, const auto& rows, const std::string& toward,
                    const Options& options) {
  const insight::Lead lead{class_to_explain(shared.model, toward)};
  const Matrix scaled = input_rows(shared.model, rows, options.threads);
  const insight::Probe& probe = shared.probe();
  Monitor monitor(options.progress, options.notice);
  Matrix all;
  on_threads(options.threads, [&] { all = insight::contributions(probe, scaled, lead, monitor); });
  return all;
}

}  // namespace

Explanation Classifier::explain(std::span<const double> row) const {
  return explain_row(*fitted_model().shared, row, -1, options_);
}

Explanation Classifier::explain(std::span<const double> row, const std::string& toward) const {
  return explain_row(*fitted_model().shared, row, class_to_explain(model(), toward), options_);
}

Matrix Classifier::contributions(MatrixView features, const std::string& toward) const {
  return explain_rows(*fitted_model().shared, features, toward, options_);
}

Matrix Classifier::contributions(const CodedRows& rows, const std::string& toward) const {
  return explain_rows(*fitted_model().shared, rows, toward, options_);
}

Matrix Classifier::contributions(const Table& table, const std::string& toward) const {
  return contributions(CodedRows(code(table)), toward);
}

std::vector<double> Classifier::novelty(MatrixView features) const {
  return fitted_model().novelty(features, options_);
}

std::vector<double> Classifier::novelty(const CodedRows& rows) const {
  return fitted_model().novelty(rows, options_);
}

std::vector<double> Classifier::novelty(const Table& table) const {
  return novelty(CodedRows(code(table)));
}

std::vector<Index> Classifier::apply(MatrixView features) const {
  Monitor monitor(options_.progress, options_.notice);
  const Matrix scaled = input_rows(model(), features);
  const Mixture mixture(model());
  std::vector<Index> balls(scaled.rows());
  monitor.start("applying", scaled.rows());
  on_threads(options_.threads, [&] {
    const Embedding embedding(model());
    const Matrix rows = map_rows(embedding, embedding.placed(scaled), monitor);
    for_each_range(rows.rows(), 16, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) {
        CodingBall best;
        for (Index label = 0; label < mixture.classes(); ++label) {
          if (!is_ruled_out(model(), label))
            best = mixture.best_ball(rows.row(i).data(), label, best);
        }
        balls[i] = best.ball;
      }
      monitor.advance(end - begin);
    });
  });
  monitor.finish();
  return balls;
}

Trace Classifier::trace(MatrixView features, const Labels& labels, Index decision) const {
  const Model& fitted = model();
  Index label = 0, node = decision;
  for (; label < fitted.class_count() && node >= std::ssize(fitted.trees[label].decisions); ++label)
    node -= std::ssize(fitted.trees[label].decisions);
  if (decision < 0 || label == fitted.class_count()) {
    throw InputError(fmt::format("there is no decision {}: the model's run from 0 to {}", decision,
                                 2 * fitted.ball_count() - fitted.class_count() - 1));
  }
  if (labels.classes() != fitted.classes || features.rows() != fitted.row_count() ||
      labels.size() != features.rows()) {
    throw InputError(fmt::format(
        "a decision can be traced only on the model's own training rows: {} rows of its {} classes",
        fitted.row_count(), fitted.class_count()));
  }
  input_rows(fitted, features);  // For its checks of the rows.
  const Matrix fenced = fitted.refinement ? fenced_as_fitted(fitted, features) : Matrix();
  if (fenced.rows() > 0) features = fenced;
  const Matrix coded = takes_codes(fitted) ? Layout(fitted.columns).codes_of(features) : Matrix();
  if (coded.rows() > 0) features = coded;
  const std::vector<RowId> row_ids = refine::growth_order(fitted, features, labels);
  const TrainingSet training = refine::rows_as_grown(fitted, features, labels, row_ids);
  Monitor monitor(options_.progress, options_.notice);
  Trace trace = reference::trace(training, fitted.trees[label], label, node, monitor);
  // The first member may have left out features.
  const Embedding embedding(fitted);
  for (Index& row : trace.rows) row = row_ids[row];
  for (OrderTrace& order : trace.orders) {
    for (Index& row : order.rows) row = row_ids[row];
    if (order.direction.empty()) continue;
    order.direction = embedding.pull_back(
        order.direction, fitted.refinement ? fitted.refinement->growth.vectors : Matrix());
  }
  return trace;
}

std::vector<double> Classifier::column_importances() const {
  model();  // For its check that there is one.
  Monitor monitor(options_.progress, options_.notice);
  return fitted_->shared->importances(monitor);
}

std::vector<std::string> Classifier::describe_balls() const {
  const insight::Describer describer(model(), column_importances());
  Monitor monitor(options_.progress, options_.notice);
  monitor.start("describing", model().row_count());
  std::vector<std::string> words;
  for (Index label = 0; label < model().class_count(); ++label) {
    for (const Ball& ball : model().trees[label].balls) {
      words.push_back(describer.describe(label, ball));
      monitor.advance(ball.size);
    }
  }
  monitor.finish();
  return words;
}

}  // namespace mdlgbc
