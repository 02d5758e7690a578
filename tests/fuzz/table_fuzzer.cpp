// Any bytes as a table: to learn from, and for the model that they give to be applied to.
#include <cstdint>
#include <cstdlib>

#include "api/tables/loading.hpp"
#include "core/columns/encoding.hpp"
#include "mdlgbc/error.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace mdlgbc;
  using namespace mdlgbc::tables;
  try {
    const DataFile file = parse_data_file({bytes, bytes + size}, "input");
    if (std::ssize(file.cells) != file.rows() * file.columns()) std::abort();
    if (file.cells.size() > 50000) return 0;  // Slow, and no different.
    const Loaded data = load_to_learn(file, {});
    const std::vector<Index> rows = first_rows(data.values.rows());
    const Model model{learn_columns(data.columns, data.values, rows, 5), data.labels->classes()};
    encode(data, model.columns, rows);
    for (const bool by_position : {false, true}) {
      const Loaded again = load_for(file, model, {.by_position = by_position}, by_position);
      const Matrix features = encode(again, model.columns, first_rows(again.values.rows()));
      if (!by_position && features.rows() < file.rows() - std::ssize(file.empty_rows)) std::abort();
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
