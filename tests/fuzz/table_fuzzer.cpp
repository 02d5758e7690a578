// Any bytes as a table: to learn from, and for the model that they give to be applied to.
#include <archive.h>
#include <archive_entry.h>

#include <cstdint>
#include <cstdlib>

#include "api/tables/loading.hpp"
#include "core/columns/encoding.hpp"
#include "mdlgbc/error.hpp"

namespace {

/// A changed zip file fails its checksums. So "xlsx" and then a workbook's parts, each after a form
/// feed, is zipped here.
std::string zip_parts(std::string_view parts) {
  std::string zipped(8 * parts.size() + 4096, '\0');
  std::size_t size = 0;
  archive* writer = archive_write_new();
  archive_write_set_format_zip(writer);
  archive_write_zip_set_compression_store(writer);
  archive_write_set_bytes_per_block(writer, 0);
  archive_write_open_memory(writer, zipped.data(), zipped.size(), &size);
  for (const char* name :
       {"xl/_rels/workbook.xml.rels", "xl/workbook.xml", "xl/styles.xml", "xl/strings.xml",
        "xl/sheet.xml", "xl/cover.xml", "xl/_rels/sheet.xml.rels", "xl/table.xml"}) {
    parts.remove_prefix(parts.find('\f') + 1);
    const std::string_view part = parts.substr(0, parts.find('\f'));
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, name);
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_write_header(writer, entry);
    archive_write_data(writer, part.data(), part.size());
    archive_entry_free(entry);
  }
  archive_write_free(writer);
  zipped.resize(size);
  return zipped;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace mdlgbc;
  using namespace mdlgbc::tables;
  try {
    const std::string input(bytes, bytes + size);
    const DataFile file =
        parse_data_file(input.starts_with("xlsx") ? zip_parts(input) : input, "input");
    if (std::ssize(file.cells) != file.rows() * file.columns()) std::abort();
    if (file.cells.size() > 50000) return 0;  // Slow, and no different.
    const Loaded data = load_to_learn(file, {});
    const std::vector<Index> rows = first_rows(data.values.rows());
    Model model{learn_columns(data.columns, data.values, rows, {.max_categories = 5}),
                data.labels->classes()};
    // One ball of one row stands in for what a fit would find.
    const std::vector<double> zeros(feature_count(model.columns));
    model.minimum = model.maximum = zeros;
    model.trees = {{{Decision{1}}, {Ball{1, 0, 1, zeros, zeros}}}};
    encode(data, model.columns, rows);
    for (const bool by_position : {false, true}) {
      const Loaded again = load_for(file, model, {.by_position = by_position},
                                    by_position ? Labelling::required : Labelling::as_written);
      const Matrix features = encode(again, model.columns, first_rows(again.values.rows()));
      if (!by_position && features.rows() < file.rows() - std::ssize(file.empty_rows)) std::abort();
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
