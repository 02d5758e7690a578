#include "api/cli/input.hpp"

#include <unistd.h>

#include <algorithm>

#include "api/cli/console.hpp"
#include "core/columns/encoding.hpp"
#include "core/io/file.hpp"

namespace mdlgbc::cli {
namespace {

void show_notices(const tables::Loaded& data) {
  constexpr std::size_t most = 25;
  for (std::size_t i = 0; i < std::min(data.notices.size(), most); ++i)
    notice(data.notices[i].text);
  if (data.notices.size() > most)
    notice("and " + std::to_string(data.notices.size() - most) + " more such notices");
}

}  // namespace

tables::Loaded load_training_data(const Arguments& arguments) {
  tables::Loaded data = tables::load_to_learn(
      tables::read_data_file(arguments.data, arguments.table), arguments.table);
  show_notices(data);
  return data;
}

std::vector<Column> learn_columns(const tables::Loaded& data, std::span<const Index> rows,
                                  const Arguments& arguments) {
  return columns::learn_columns(data.columns, data.values, rows, arguments.table.values);
}

Examples examples(const tables::Loaded& data, const std::vector<Column>& columns,
                  std::span<const Index> rows) {
  Examples result{columns::code_rows(data, columns, rows), {}, data.label_name};
  if (data.labels) result.labels = data.labels->take(rows);
  return result;
}

tables::Loaded load_for(const Model& model, const Arguments& arguments,
                        tables::Labelling labelling) {
  const tables::FileOptions options = tables::with_knowledge(arguments.table, model);
  tables::Loaded data =
      tables::load_for(tables::read_data_file(arguments.data, options), model, options, labelling);
  show_notices(data);
  return data;
}

Examples load_data_for(const Model& model, const Arguments& arguments, bool with_labels) {
  const tables::Loaded data = load_for(
      model, arguments, with_labels ? tables::Labelling::required : tables::Labelling::none);
  return examples(data, model.columns, columns::first_rows(data.values.rows()));
}

void keep_messages_apart(std::initializer_list<std::string> outputs) {
  const auto is_standard = [](const std::string& output) {
    return !output.empty() && io::is_standard_output(output);
  };
  if (std::ranges::none_of(outputs, is_standard)) return;
  std::fflush(stdout);
  if (dup2(STDERR_FILENO, STDOUT_FILENO) < 0)
    throw InputError("standard error is closed, so the messages have nowhere to go");
}

void check_output(const Arguments& arguments) {
  check_output(arguments.output, {arguments.data, arguments.validation, arguments.model});
}

void check_output(const std::string& output, const std::vector<std::string>& others) {
  namespace fs = std::filesystem;
  io::check_writable(output);
  for (const std::string& other : others) {
    if (other == "-") continue;
    std::error_code ignored;
    const bool is_same_path = !other.empty() && !fs::is_other(output, ignored) &&
                              fs::absolute(other, ignored).lexically_normal() ==
                                  fs::absolute(output, ignored).lexically_normal();
    if (is_same_path || fs::equivalent(other, output, ignored))
      throw InputError("the output would overwrite " + other + ": give it another name");
  }
}

}  // namespace mdlgbc::cli
