#include "api/cli/input.hpp"

#include "api/cli/console.hpp"
#include "core/evaluation.hpp"
#include "core/io/file.hpp"
#include "core/number.hpp"

namespace mdlgbc::cli {

io::Dataset load_training_data(const Arguments& arguments) {
  io::Dataset data =
      io::read_for_training(io::read_table(arguments.data, arguments.table), arguments.table);
  for (const std::string& line : data.notices) notice(line);
  return data;
}

Examples examples(const io::Dataset& data, const std::vector<Column>& columns,
                  std::span<const Index> rows) {
  Examples result{io::encode(data, columns, rows), {}};
  if (data.labels) result.labels = Labels(data.labels->classes(), take_codes(*data.labels, rows));
  return result;
}

Examples load_data_for(const Model& model, const Arguments& arguments, bool with_labels) {
  io::TableOptions options = arguments.table;
  for (const Column& column : model.columns) {
    for (const std::string& category : column.categories) {
      if (!parse_number(category)) options.known_values.insert(category);
    }
  }
  for (const Column& column : model.columns) options.known_values.erase(column.name);
  const io::Dataset data =
      io::read_for_model(io::read_table(arguments.data, options), model, options, with_labels);
  for (const std::string& line : data.notices) notice(line);
  return examples(data, model.columns, data.all_rows());
}

void check_output(const Arguments& arguments) {
  io::check_writable(arguments.output);
  for (const std::string& input : {arguments.data, arguments.model}) {
    std::error_code ignored;
    if (std::filesystem::equivalent(input, arguments.output, ignored)) {
      throw InputError("the output would overwrite " + input + ": give -o another name");
    }
  }
}

}  // namespace mdlgbc::cli
