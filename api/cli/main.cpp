#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <system_error>

#include "api/cli/commands.hpp"
#include "api/cli/console.hpp"
#include "core/base/parse_number.hpp"

namespace mdlgbc::cli {
namespace {

using Runner = ExitStatus (*)(const Arguments&);

/// From LABEL=NUMBER.
std::optional<std::pair<std::string, double>> read_label_and_number(const std::string& item) {
  const std::size_t sign = item.rfind('=');  // A label may hold one too, as "<=50K" does.
  const std::optional<double> number =
      sign == std::string::npos ? std::nullopt : parse_number(item.substr(sign + 1));
  if (!number) return std::nullopt;
  return std::pair(item.substr(0, sign), *number);
}

std::pair<std::string, double> read_threshold(const std::string& item) {
  const auto found = read_label_and_number(item);
  if (!found || !(found->second >= 0 && found->second <= 1))
    throw InputError("--threshold takes CLASS=P with a probability from 0 to 1, not " + item);
  return *found;
}

ClassWeight read_class_weight(const std::vector<std::string>& items) {
  ClassWeight weight;
  for (const std::string& item : items) {
    if (const auto factor = read_label_and_number(item)) {
      weight.by_label.push_back(*factor);
    } else if (item == "balanced") {
      weight.balanced = true;
    } else {
      throw InputError("--class-weight takes balanced or LABEL=NUMBER, not " + item);
    }
  }
  return weight;
}

char read_delimiter(const std::string& name) {
  if (name == "comma") return ',';
  if (name == "semicolon") return ';';
  if (name == "tab" || name == "\\t") return '\t';
  if (name == "blank" || name == "space") return ' ';
  if (name.size() == 1 && (name[0] & 0x80) == 0 && name.find_first_of("\"\n\r") != 0)
    return name[0];
  throw InputError(
      "--delimiter takes comma, semicolon, tab, blank or one character that is no quote, not " +
      name);
}

/// CLI11 would wrap a negative number round, and clamp one that is too large.
template <typename Integer>
CLI::Validator fits(const Integer& /*option*/) {
  const auto check = [](const std::string& text) {
    Integer value = 0;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error == std::errc() && stop == text.data() + text.size() && !text.starts_with('-'))
      return std::string();
    return text + " is not a whole number from 0 to " +
           std::to_string(std::numeric_limits<Integer>::max());
  };
  return {check, ""};
}

/// Declares one command, option group by option group.
class Command {
 public:
  Command(CLI::App& app, Arguments& arguments, Runner& chosen, const char* name, Runner runner,
          const char* summary, const char* examples)
      : app_(app.add_subcommand(name, summary)), arguments_(arguments) {
    app_->footer(std::string("Examples:\n") + examples);
    app_->callback([&chosen, runner] { chosen = runner; });
    app_->add_flag("--json", arguments.json, "Print the result as JSON");
  }

  CLI::App* operator->() const { return app_; }

  Command& model() {
    has_model_ = true;
    app_->add_option("MODEL", arguments_.model, "A file that fit wrote")->required();
    return *this;
  }

  Command& data() {
    tables::FileOptions& table = arguments_.table;
    app_->add_option("DATA", arguments_.data, "A table, or - for standard input")->required();
    app_->add_option("--label", table.label,
                     "The label column: a name, a number from 1, first or last");
    app_->add_option_function<std::string>(
            "--header", [&table](const std::string& answer) { table.header = answer == "yes"; },
            "Whether the first row names the columns")
        ->check(CLI::IsMember({"yes", "no"}));
    app_->add_option_function<std::string>(
            "--decimal",
            [&table](const std::string& mark) {
              table.values.decimal_mark = mark == "comma" ? ',' : '.';
            },
            "The decimal mark")
        ->check(CLI::IsMember({"point", "comma"}));
    app_->add_option_function<std::string>(
            "--dates",
            [&table](const std::string& order) { table.values.day_first = order == "dmy"; },
            "Whether 01/02/2024 has the day or the month first")
        ->check(CLI::IsMember({"dmy", "mdy"}));
    app_->add_option("--encoding", table.encoding,
                     "The text's encoding, such as GBK or Windows-1251");
    app_->add_option("--sheet", table.sheet, "A workbook's sheet: a name, or a number from 1");
    app_->add_option_function<std::string>(
        "--delimiter",
        [&table](const std::string& name) { table.delimiter = read_delimiter(name); },
        "What stands between the cells: comma, semicolon, tab, blank or one character");
    app_->add_flag("--all-rows", table.keeps_all_rows,
                   "Read totals and notes below the table as rows too");
    list("--fill-down", table.fill_down,
         "Columns whose empty cells repeat the value above, as merged cells do; or none");
    app_->add_option("--matrix", table.matrix,
                     "The variable of a MAT file that holds the features");
    list("--ignore", table.ignore,
         "Columns to leave out, with commas between; none keeps row numbers and names in");
    list("--categorical", table.categorical, "Columns to read as categories whatever they hold");
    list("--na", table.values.na, "More texts or numbers that stand for a missing value");
    list("--not-na", table.values.not_na, "Texts such as NA or null that are values here");
    if (!has_model_) {
      app_->add_option("--max-categories", table.values.max_categories,
                       "How many of a column's commonest categories count: by default 100, or all "
                       "with --refine")
          ->check(CLI::Range(Index{1}, Index{1} << 31));
    }
    app_->add_option_function<std::string>(
            "--missing",
            [&table](const std::string& rule) {
              table.values.missing = rule == "error"  ? columns::Missing::error
                                     : rule == "drop" ? columns::Missing::drop
                                                      : columns::Missing::median;
            },
            "What becomes of missing values; median by default")
        ->check(CLI::IsMember({"median", "error", "drop"}));
    if (has_model_)
      app_->add_flag("--by-position", table.by_position,
                     "Match the model's columns by position, not by name");
    app_->add_option("--device", arguments_.options.device, "auto, cpu, cuda, cuda:N or reference")
        ->capture_default_str();
    app_->add_option("--threads", arguments_.options.threads,
                     "CPU threads; one for each core that the process may use by default");
    return *this;
  }

  Command& weighable() {
    app_->add_option(
        "--weights", arguments_.table.weights,
        "A column of row weights; or file, for those that an ARFF or LIBSVM file carries");
    return *this;
  }

  Command& deciding() {
    app_->add_option_function<std::string>(
        "--threshold",
        [&threshold = arguments_.threshold](const std::string& item) {
          threshold = read_threshold(item);
        },
        "CLASS=P: predict that class where its probability is at least P, and else another");
    return *this;
  }

  Command& refinable() {
    app_->add_flag("--refine", arguments_.options.refine,
                   "Go beyond the paper: more accurate and better calibrated, but slower");
    app_->add_option("--effort", arguments_.options.effort,
                     "How much work --refine does: 0.1 for a quick look, 4 or more to try harder")
        ->capture_default_str();
    app_->add_option(
        "--groups", arguments_.table.groups,
        "A column that related rows share, such as a customer: they are held out together");
    app_->add_option_function<std::vector<std::string>>(
            "--class-weight",
            [&weight = arguments_.options.class_weight](const std::vector<std::string>& items) {
              weight = read_class_weight(items);
            },
            "Factors on the classes' probabilities: balanced, or such as yes=3,no=1")
        ->delimiter(',')
        ->allow_extra_args(false);
    return *this;
  }

  Command& variable() {
    Options& options = arguments_.options;
    list("--without", options.without,
         "Parts to leave out: M2, M3, pca, neg, sb, var, intrusion, margin, risk, outside");
    app_->add_option("--min-ball-size", options.min_ball_size,
                     "The fewest rows of a child, in place of n_min")
        ->check(CLI::Range(1, 1'000'000'000));
    app_->add_option("--scaling", options.scaling,
                     "feature, or shared to keep the features' relative units")
        ->capture_default_str();
    return *this;
  }

 private:
  void list(const char* flag, std::vector<std::string>& values, const char* help) {
    app_->add_option(flag, values, help)->delimiter(',')->allow_extra_args(false);
  }

  CLI::App* app_;
  Arguments& arguments_;
  bool has_model_ = false;
};

void declare_commands(CLI::App& app, Arguments& arguments, Runner& chosen) {
  const auto command = [&](const char* name, Runner runner, const char* summary,
                           const char* examples) {
    return Command(app, arguments, chosen, name, runner, summary, examples);
  };

  Command fit = command("fit", run_fit, "Learn a model and save it",
                        "  mdlgbc fit wine.csv -o wine.json\n"
                        "  mdlgbc fit wine.csv --refine -o wine.json\n"
                        "  mdlgbc fit wine.data --label first -o wine.json")
                    .data()
                    .weighable()
                    .refinable()
                    .variable();
  fit->add_option("-o,--output", arguments.output, "The model file to write")->required();
  fit->add_option("--seed", arguments.options.random_state, "The seed of --refine's random draws")
      ->check(fits(arguments.options.random_state))
      ->capture_default_str();
  fit->add_option("--validation", arguments.validation,
                  "A table that --refine makes its choices on, and never trains on");
  fit->add_option("--membership", arguments.membership,
                  "A CSV file to write, of each row's ball and distance to another class");

  Command predict = command("predict", run_predict, "Print a prediction for each row, as CSV",
                            "  mdlgbc predict wine.json new.csv --proba > predictions.csv")
                        .model()
                        .data()
                        .deciding();
  predict->add_flag("--novelty", arguments.novelty, "Add how strange each row is, from 0 to 1");
  predict->add_flag("--proba", arguments.probabilities, "Add each class's probability");
  predict->add_flag("--costs", arguments.costs, "Add each class's coding cost");
  predict->add_flag("--apply", arguments.applies, "Add the ball that codes each row best");

  command("evaluate", run_evaluate, "Score a model on labelled rows",
          "  mdlgbc evaluate wine.json test.csv")
      .model()
      .data()
      .weighable()
      .deciding();

  Command cv = command("cv", run_cv, "Cross-validate on scikit-learn's stratified folds",
                       "  mdlgbc cv wine.csv\n"
                       "  mdlgbc cv wine.csv --refine\n"
                       "  mdlgbc cv skin.csv --folds 5 --json")
                   .data()
                   .weighable()
                   .refinable()
                   .variable();
  cv->add_option("--folds", arguments.folds, "The number of folds")->capture_default_str();
  cv->add_option("--seed", arguments.seed, "The seed that shuffles them")
      ->check(fits(arguments.seed))
      ->capture_default_str();

  Command verify = command("verify", run_verify, "Check that two back ends make the same decisions",
                           "  mdlgbc verify wine.csv\n"
                           "  mdlgbc verify skin.csv --device cuda --against cpu")
                       .data()
                       .variable();
  verify->add_option("--against", arguments.against, "The device to compare with")
      ->capture_default_str();
  verify
      ->add_option("--budget", arguments.effort.budget,
                   "Arithmetic steps that the reference spends on full searches")
      ->capture_default_str();
  verify
      ->add_option("--rivals", arguments.effort.rivals, "Cuts sampled in each ball past the budget")
      ->capture_default_str()
      ->check(CLI::Range(1, 1 << 30));
  verify->add_option("--seed", arguments.effort.seed, "The seed that draws them")
      ->check(fits(arguments.effort.seed))
      ->capture_default_str();

  Command inspect = command("inspect", run_inspect, "Show each class's balls and decisions",
                            "  mdlgbc inspect wine.json --balls 10")
                        .model();
  inspect->add_option("--balls", arguments.balls, "How many of each class's largest balls to list")
      ->capture_default_str()
      ->check(fits(arguments.balls));

  Command explain = command("explain", run_explain, "Show why one row gets its label, or every row",
                            "  mdlgbc explain wine.json wine.csv --row 74\n"
                            "  mdlgbc explain wine.json wine.csv --all --toward 2 > reasons.csv")
                        .model()
                        .data();
  CLI::Option* const row =
      explain->add_option("--row", arguments.row, "The row, counted from 1 without the header")
          ->capture_default_str();
  CLI::Option* const toward = explain->add_option(
      "--toward", arguments.toward, "The class whose odds against the rest are explained");
  explain->add_flag("--all", arguments.explains_all, "Print every row's contributions, as CSV")
      ->needs(toward)
      ->excludes(row);

  Command trace =
      command("trace", run_trace, "Replay one decision on the training rows, term by term",
              "  mdlgbc trace wine.json wine.csv --decision 0 -o lengths.svg")
          .model()
          .data();
  trace
      ->add_option("--decision", arguments.decision,
                   "Counted from 0, class after class and breadth first")
      ->capture_default_str();
  trace->add_option("-o,--output", arguments.output,
                    "An SVG picture to write, of the length at every cut");

  Command report = command("report", run_report, "Write an HTML page on a model and labelled rows",
                           "  mdlgbc report wine.json wine.csv -o wine.html")
                       .model()
                       .data();
  report->add_option("-o,--output", arguments.output, "The page to write")->required();

  command("devices", run_devices, "List the devices that can do the work", "  mdlgbc devices");
}

int run(int argc, char** argv) {
  CLI::App app("Classify with granular balls that description length chooses (MDL-GBC).", "mdlgbc");
  app.set_version_flag("--version", "mdlgbc " + std::string(version()));
  app.require_subcommand(0, 1);
  app.footer(
      "Examples:\n"
      "  mdlgbc cv wine.csv\n"
      "  mdlgbc fit wine.csv -o wine.json\n"
      "  mdlgbc predict wine.json new.csv --proba\n\n"
      "mdlgbc COMMAND --help shows a command's options.");
  Arguments arguments;
  Runner chosen = nullptr;
  declare_commands(app, arguments, chosen);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? success : bad_input;
  }
  if (chosen == nullptr) {
    std::fputs(app.help().c_str(), stderr);
    return bad_input;
  }
  arguments.table.values.refine = arguments.options.refine;
  const ExitStatus status = chosen(arguments);
  if (std::fflush(stdout) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot write the result");
  return status;
}

/// Prints the exception that is being handled, without allocating. `otherwise` is the status for
/// any but a fault of the device or its memory.
ExitStatus report_failure(ExitStatus otherwise) {
  const auto report = [](const char* cause, ExitStatus status) {
    std::fprintf(stderr, "mdlgbc: error: %s\n", cause);
    return status;
  };
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return report("out of memory", device_fault);
  } catch (const DeviceError& error) {
    return report(error.what(), device_fault);
  } catch (const std::exception& error) {
    return report(error.what(), otherwise);
  }
}

}  // namespace
}  // namespace mdlgbc::cli

int main(int argc, char** argv) {
  using namespace mdlgbc::cli;
  // Past a limit on file size, a write should fail with a message and not end the process.
  std::signal(SIGXFSZ, SIG_IGN);
  // Some libraries allocate in a destructor, or start a thread on another, where no one can catch.
  std::set_terminate([] {
    if (!std::current_exception()) std::abort();
    std::_Exit(report_failure(device_fault));
  });
  try {
    return run(argc, argv);
  } catch (const std::exception&) {
    return report_failure(bad_input);
  }
}
