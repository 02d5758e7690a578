// The commands that fit: fit, cv and verify.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "api/cli/console.hpp"
#include "api/cli/input.hpp"
#include "api/cli/progress_bar.hpp"
#include "api/cli/recall.hpp"
#include "api/cli/refinement.hpp"
#include "api/cli/summary.hpp"
#include "api/cpp/majority_check.hpp"
#include "core/columns/encoding.hpp"
#include "core/columns/new_row_doubts.hpp"
#include "core/columns/spelling.hpp"
#include "core/io/file.hpp"
#include "core/io/text.hpp"
#include "core/model/scores.hpp"
#include "core/refine/fit.hpp"

namespace mdlgbc::cli {
namespace {

/// The whole data file, with what was learned about its columns.
std::pair<Examples, std::vector<Column>> load_whole(const Arguments& arguments) {
  const tables::Loaded data = load_training_data(arguments);
  const std::vector<Index> rows = columns::first_rows(data.values.rows());
  const std::vector<Column> columns = learn_columns(data, rows, arguments);
  Examples whole = examples(data, columns, rows);
  whole.lines = data.lines;
  return {std::move(whole), columns};
}

std::string describe(const Decision& decision) {
  if (decision.is_stable()) return fmt::format("L1 {}, M1", decision.single_length);
  return fmt::format("L1 {}, {} of length {}, {} order, cut {}", decision.single_length,
                     to_string(decision.model()), decision.length, to_string(decision.order),
                     decision.cut);
}

/// One line for each training row.
std::string membership_csv(const Classifier& classifier, const Examples& data) {
  std::string csv = "line,class,ball,gap\n";
  for (Index row = 0; row < data.labels.size(); ++row) {
    csv += fmt::format("{},{},{},{}\n", data.lines[row], csv_cell(data.labels[row]),
                       classifier.membership()[row], classifier.gaps()[row]);
  }
  return csv;
}

void warn_of_small_classes(const Labels& labels, int folds) {
  std::vector<Index> sizes(labels.classes().size());
  for (const std::int32_t code : labels.codes()) ++sizes[code];
  std::vector<std::string> small;
  for (std::size_t label = 0; label < sizes.size(); ++label) {
    if (sizes[label] < folds)
      small.push_back(fmt::format("{} ({})", io::quote(labels.classes()[label]), sizes[label]));
  }
  if (small.empty()) return;
  notice(
      fmt::format("classes with fewer rows than the {} folds, so that some folds test none of "
                  "them: {}; see --folds",
                  folds, tables::list_some(small)));
}

void note_idle_flags(const Options& options) {
  if (options.refine) return;
  if (options.effort != Options().effort) notice("--effort does nothing without --refine");
  if (options.random_state != Options().random_state)
    notice("--seed does nothing without --refine");
}

/// Fits with the rows of `--validation`, which are read as `evaluate` would read them. Returns the
/// seconds that the fit took.
double fit_with_validation(Classifier& classifier, const Examples& data,
                           const std::vector<Column>& columns, Arguments arguments) {
  arguments.data = arguments.validation;
  arguments.table.ignore.clear();  // The columns say what is left out.
  Model outline = refine::outline(data.rows(), data.labels, columns);
  outline.fitted_with.max_categories = arguments.table.values.max_categories;
  const tables::Loaded table = load_for(outline, arguments, tables::Labelling::required);
  const Examples eval = examples(table, columns, columns::first_rows(table.values.rows()));
  const Stopwatch stopwatch;
  classifier.fit(data.rows(), data.labels, columns, eval.rows(), eval.labels);
  const double seconds = stopwatch.seconds();
  for (const columns::Notice& doubt : columns::doubt_new_rows(classifier.model(), table))
    notice(fmt::format("{}: {}", arguments.validation, doubt.text));
  return seconds;
}

/// The options, without the weights of classes that the data has and a fold lacks.
Options for_fold(Options options, const Labels& all, const Labels& fold) {
  const columns::Vocabulary in_all(all.classes()), in_fold(fold.classes());
  std::erase_if(options.class_weight.by_label, [&](const auto& entry) {
    return in_all.find(entry.first) && !in_fold.find(entry.first);
  });
  return options;
}

}  // namespace

ExitStatus run_fit(const Arguments& arguments) {
  check_output(arguments);
  Options options = arguments.options;
  options.keeps_rows = !arguments.membership.empty();
  options.max_categories = arguments.table.values.max_categories;
  note_idle_flags(options);
  const bool validates = options.refine && !arguments.validation.empty();
  if (!options.refine && !arguments.validation.empty())
    notice("--validation does nothing without --refine");
  if (!options.refine && !arguments.table.groups.empty())
    notice("without --refine, --groups only leaves its column out");
  if (validates && arguments.validation == "-" && arguments.data == "-")
    throw InputError("only one table can come from standard input: give the other a name");
  if (options.keeps_rows && io::is_standard_output(arguments.output) &&
      io::is_standard_output(arguments.membership))
    throw InputError("only one file can go to standard output: give the other a name");
  if (options.keeps_rows)
    check_output(arguments.membership, {arguments.data, arguments.validation, arguments.output});
  ProgressBar bar;
  Classifier classifier(bar.watch(options));
  const auto [data, columns] = load_whole(arguments);
  const Stopwatch stopwatch;
  if (!validates) classifier.fit(data.rows(), data.labels, columns);
  const double seconds =
      validates ? fit_with_validation(classifier, data, columns, arguments) : stopwatch.seconds();
  const Model& model = classifier.model();
  classifier.save(arguments.output);
  if (options.keeps_rows) io::write_file(arguments.membership, membership_csv(classifier, data));
  keep_messages_apart({arguments.output, arguments.membership});
  if (const auto warning =
          check_against_majority(classifier, options, data.rows(), data.labels, "--refine"))
    notice(*warning);
  if (arguments.json) {
    Json json{{"rows", model.row_count()},
              {"features", model.feature_count()},
              {"classes", model.class_count()},
              {"balls", model.ball_count()},
              {"fit_seconds", seconds}};
    json.update(settings_json(model));
    print_json(json);
  } else {
    fmt::print("{} balls cover {} rows of {} classes. Fitted in {:.3f} s, saved to {}.\n",
               model.ball_count(), model.row_count(), model.class_count(), seconds,
               arguments.output);
    if (model.refinement) fmt::print("{}\n", describe_settings(*model.refinement));
  }
  return success;
}

ExitStatus run_cv(const Arguments& arguments) {
  note_idle_flags(arguments.options);
  ProgressBar bar;
  Classifier classifier(bar.watch(arguments.options));
  const tables::Loaded data = load_training_data(arguments);
  const bool has_groups = !data.labels->groups().empty();
  const std::vector<int> folds = (has_groups ? grouped_folds : stratified_folds)(
      *data.labels, arguments.folds, arguments.seed);
  const std::vector<Index> rows = columns::first_rows(data.values.rows());
  const std::vector<Column> all_columns = learn_columns(data, rows, arguments);
  const Index copies =
      count_copies_across_folds(examples(data, all_columns, rows).coded, *data.labels, folds);
  if (copies > 0) {
    notice(fmt::format(
        "test rows that have a copy among their training rows: {} of {}; the scores are too good "
        "unless new rows repeat old ones as often{}",
        copies, rows.size(), has_groups ? "" : "; see --groups"));
  }
  warn_of_small_classes(*data.labels, arguments.folds);
  std::vector<double> accuracy, macro_f1, log_loss, areas, balls, fit_seconds, predict_seconds;
  Recall recall(*data.labels, data.label_name);
  for (int fold = 0; fold < arguments.folds; ++fold) {
    bar.set_prefix(fmt::format("fold {} of {}: ", fold + 1, arguments.folds));
    std::vector<Index> training_rows, test_rows;
    for (Index row = 0; row < std::ssize(folds); ++row)
      (folds[row] == fold ? test_rows : training_rows).push_back(row);
    const std::vector<Column> columns = learn_columns(data, training_rows, arguments);
    const Examples training = examples(data, columns, training_rows),
                   test = examples(data, columns, test_rows);
    classifier = Classifier(bar.watch(for_fold(arguments.options, *data.labels, training.labels)));
    const Stopwatch fitting;
    classifier.fit(training.rows(), training.labels, columns);
    fit_seconds.push_back(fitting.seconds());
    const Stopwatch predicting;
    const Matrix costs = classifier.class_costs(test.rows());
    predict_seconds.push_back(predicting.seconds());
    const Scores scores = score(costs, classifier.classes(), test.labels);
    recall.add(scores, classifier.classes(), test.labels);
    if (scores.auc) areas.push_back(*scores.auc);
    accuracy.push_back(scores.accuracy);
    macro_f1.push_back(scores.macro_f1);
    log_loss.push_back(scores.log_loss);
    balls.push_back(static_cast<double>(classifier.model().ball_count()));
  }
  const auto auc = areas.empty() ? std::nullopt : std::optional(spread(areas).mean);
  if (arguments.json) {
    Json json{{"rows", data.values.rows()},
              {"features", feature_count(all_columns)},
              {"classes", data.labels->classes().size()},
              {"folds", arguments.folds},
              {"seed", arguments.seed},
              {"accuracy", spread(accuracy).mean},
              {"accuracy_std", spread(accuracy).deviation},
              {"macro_f1", spread(macro_f1).mean},
              {"macro_f1_std", spread(macro_f1).deviation},
              {"log_loss", spread(log_loss).mean},
              {"auc", json_or_null(auc)},
              {"balls", spread(balls).mean},
              {"fit_seconds", spread(fit_seconds).mean},
              {"predict_seconds", spread(predict_seconds).mean},
              {"fold_accuracy", accuracy},
              {"rows_with_copies", copies}};
    recall.add_to(json);
    print_json(json);
  } else {
    fmt::print("{}-fold cross-validation, seed {}{}{}\n", arguments.folds, arguments.seed,
               has_groups ? ", by groups" : "", arguments.options.refine ? ", refined" : "");
    fmt::print("accuracy  {:.4f} ± {:.4f}\n", spread(accuracy).mean, spread(accuracy).deviation);
    fmt::print("macro-F1  {:.4f} ± {:.4f}\n", spread(macro_f1).mean, spread(macro_f1).deviation);
    fmt::print("log loss  {:.4f}\nAUC       {}\n", spread(log_loss).mean, score_or_dash(auc));
    fmt::print("per fold  {:.1f} balls, fit {:.4f} s, predict {:.4f} s\n", spread(balls).mean,
               spread(fit_seconds).mean, spread(predict_seconds).mean);
    recall.print();
  }
  recall.compare_with_majority(arguments.options.refine);
  return success;
}

ExitStatus run_verify(const Arguments& arguments) {
  ProgressBar bar;
  const auto [data, columns] = load_whole(arguments);
  const Verification result =
      verify(data.features(columns), data.labels, bar.watch(arguments.options), arguments.against,
             arguments.effort);
  return print_verification(result, data.labels.classes(), arguments);
}

ExitStatus print_verification(const Verification& result, const std::vector<std::string>& classes,
                              const Arguments& arguments) {
  const std::string &device = arguments.options.device, &against = arguments.against;
  const std::optional<Difference>& difference = result.difference;
  if (arguments.json) {
    Json json{{"device", device},
              {"against", against},
              {"identical", !difference},
              {"checked_in_full", result.checked_in_full},
              {"checked_by_sample", result.checked_by_sample}};
    if (difference) {
      json["difference"] = {{"class", classes[difference->label]},
                            {"node", difference->node},
                            {"depth", difference->depth},
                            {"size", difference->expected.size},
                            {"found", decision_json(difference->found)},
                            {"expected", decision_json(difference->expected)}};
    }
    print_json(json);
  } else if (difference) {
    fmt::print("First difference: class {}, ball {} at depth {}, with {} rows\n",
               classes[difference->label], difference->node, difference->depth,
               difference->expected.size);
    fmt::print("  {:<10} {}\n  {:<10} {}\n", device, describe(difference->found), against,
               describe(difference->expected));
    if (difference->found == difference->expected)
      fmt::print("  The decisions agree, but the stable ball's statistics do not.\n");
  } else {
    fmt::print(
        "{} and {} agree: {} balls checked in full, {} by the chosen cut and a sample of rivals.\n",
        device, against, result.checked_in_full, result.checked_by_sample);
  }
  return difference ? difference_found : success;
}

}  // namespace mdlgbc::cli
