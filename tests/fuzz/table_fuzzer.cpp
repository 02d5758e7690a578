// Any bytes as a table: to learn from, and for the model that they give to be applied to.
#include <cstdint>
#include <cstdlib>

#include "api/tables/dataset.hpp"
#include "mdlgbc/error.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace mdlgbc;
  try {
    const io::Table table = io::parse_table({bytes, bytes + size}, "input");
    if (std::ssize(table.cells) != table.rows() * table.columns()) std::abort();
    if (table.cells.size() > 50000) return 0;  // Slow, and no different.
    const io::Dataset data = io::read_for_training(table, {});
    const Model model{io::learn_columns(data, data.all_rows()), data.labels->classes()};
    io::encode(data, model.columns, data.all_rows());
    for (const bool by_position : {false, true}) {
      const io::Dataset again =
          io::read_for_model(table, model, {.by_position = by_position}, false);
      if (io::encode(again, model.columns, again.all_rows()).rows() != table.rows()) std::abort();
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
