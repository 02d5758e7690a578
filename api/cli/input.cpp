#include "api/cli/input.hpp"

#include "api/cli/console.hpp"
#include "core/io/file.hpp"

namespace mdlgbc::cli {

io::Dataset load_training_data(const Arguments& arguments) {
  io::Dataset data =
      io::read_for_training(io::read_table(arguments.data, arguments.table), arguments.label);
  notice(data.summary);
  return data;
}

io::Dataset load_data_for(const Model& model, const Arguments& arguments) {
  io::Dataset data =
      io::read_for_model(io::read_table(arguments.data, arguments.table), model, arguments.label);
  notice(data.summary);
  return data;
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
