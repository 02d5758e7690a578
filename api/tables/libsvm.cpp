#include <algorithm>
#include <limits>
#include <numeric>

#include "api/tables/formats.hpp"
#include "api/tables/records.hpp"
#include "core/base/parse_number.hpp"
#include "core/columns/numbers.hpp"
#include "core/columns/spelling.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

using io::trim;

std::string_view take_word(std::string_view& line) {
  const std::string_view word = line.substr(0, line.find_first_of(" \t"));
  line = trim(line.substr(word.size()));
  return word;
}

std::string_view take_data_line(std::string_view& text) {
  const std::string_view line = io::take_line(text);
  return trim(line.substr(0, line.find('#')));
}

/// The index of "index:value".
std::optional<Index> index_of(std::string_view word) {
  const std::size_t colon = word.find(':');
  return colon == std::string_view::npos ? std::nullopt : parse_count(word.substr(0, colon));
}

std::string_view value_of(std::string_view word) { return word.substr(word.find(':') + 1); }

bool is_entry(std::string_view word) {
  const std::string_view value = value_of(word);
  return word.starts_with("qid:") ||
         (index_of(word) &&
          (parse_number(value) || is_infinite(value) || GapMarks().among_words(value)));
}

/// Some tools start with the numbers of rows, features and perhaps classes.
bool is_count_line(std::string_view line) {
  Index counts = 0;
  for (; !line.empty(); ++counts) {
    if (!parse_count(take_word(line))) return false;
  }
  return counts == 2 || counts == 3;
}

enum class Weights : std::uint8_t { absent, possible, likely, certain };

/// XGBoost writes "label:weight". A row without a label starts alike, but there the indices rise
/// from the first word on. Where they do, labels still tend to vary and to stay below all indices.
Weights find_weights(std::string_view text) {
  bool breaks_order = false;
  std::set<std::optional<Index>> firsts;
  Index least_second = std::numeric_limits<Index>::max();
  while (!text.empty()) {
    std::string_view line = take_data_line(text);
    if (line.empty()) continue;
    const std::string_view first = take_word(line);
    if (first.find(':') == std::string_view::npos) return Weights::absent;
    std::optional<Index> previous = index_of(take_word(line));
    breaks_order = breaks_order || !index_of(first) || (previous && previous <= index_of(first));
    firsts.insert(index_of(first));
    least_second = std::min(least_second, previous.value_or(least_second));
    while (!line.empty()) {
      const std::optional<Index> index = index_of(take_word(line));
      if (index <= previous) return Weights::absent;
      previous = index;
    }
  }
  if (breaks_order) return Weights::certain;
  return firsts.size() > 1 && *firsts.rbegin() < least_second ? Weights::likely : Weights::possible;
}

class LibsvmParser {
 public:
  LibsvmParser(DataFile& file, const FileOptions& options) : file_(file) {
    const Weights found = find_weights(file.text);
    is_weighted_ = found >= (options.weights == "file" ? Weights::possible
                             : options.expects_weights ? Weights::likely
                                                       : Weights::certain);
    if (found != Weights::absent && !is_weighted_)
      file.label_fault = "has no labels; if its rows start with label:weight, give --weights file";
  }

  void parse() {
    file_.format = "LIBSVM";
    file_.label = 0;
    file_.is_sparse = true;
    std::string_view text = file_.text;
    for (line_ = 1; !text.empty(); ++line_) read_line(take_data_line(text));
    name_columns();
    io::check_shape(file_.rows(), file_.columns(), file_.source);
    file_.cells.assign(file_.rows() * file_.columns(), file_.append("0"));
    Index start = -file_.columns();
    for (const Entry& entry : entries_) {
      const bool is_label = entry.index == label_index;
      start += is_label ? file_.columns() : 0;
      const Index column =
          is_label ? 0 : 1 + std::ranges::lower_bound(indices_, entry.index) - indices_.begin();
      file_.cells[start + column] = entry.value;
    }
    if (numbers_the_rows()) {
      file_.headings[1].declared = Declared::unused;
      file_.notices.push_back(
          {"index 0 is left out: it is the row number, as for a precomputed kernel"});
    }
  }

 private:
  static constexpr Index label_index = -1;
  struct Entry {
    Index index;
    Cell value;
  };

  [[noreturn]] void fail(std::string_view problem) const {
    throw InputError(fmt::format("{}, line {}: {}", file_.source, line_, problem));
  }

  void read_line(std::string_view line) {
    if (line.empty()) return;
    if (file_.rows() == 0 && is_count_line(line)) {
      file_.format += fmt::format(", the counts in line {} skipped", line_);
      return;
    }
    std::string_view past_label = line;
    std::string_view label = take_word(past_label);
    if (is_weighted_) file_.carried_weights.push_back(cell_of(file_.text, value_of(label)));
    const bool is_unlabelled = !is_weighted_ && index_of(label);
    label = label.substr(0, is_unlabelled ? 0 : is_weighted_ ? label.find(':') : label.size());
    if (label.find(',') != std::string_view::npos && file_.label_fault.empty()) {
      file_.label_fault =
          fmt::format("is multilabel LIBSVM, with {} in line {}; a row must have one label",
                      io::quote(label), line_);
    }
    file_.lines.push_back(line_);
    entries_.push_back({label_index, cell_of(file_.text, label)});
    const Index first = std::ssize(entries_);
    for (line = is_unlabelled ? line : past_label; !line.empty();) read_entry(take_word(line));
    const auto row = std::span(entries_).subspan(first);
    std::ranges::sort(row, {}, &Entry::index);
    if (const auto twice = std::ranges::adjacent_find(row, {}, &Entry::index); twice != row.end())
      fail(fmt::format("index {} occurs twice", twice->index));
  }

  void read_entry(std::string_view word) {
    if (word.starts_with("qid:")) return;
    const std::optional<Index> index = index_of(word);
    if (!index) fail(fmt::format("{} is not of LIBSVM's form index:value", io::quote(word)));
    if (*index > std::numeric_limits<std::int32_t>::max()) {
      fail(fmt::format(
          "index {} is too large for LIBSVM; renumber the features, within the limit of {} columns",
          *index, io::limits::columns.most));
    }
    entries_.push_back({*index, cell_of(file_.text, value_of(word))});
  }

  /// Features are named by their indices, which another file may start or end elsewhere.
  void name_columns() {
    Index first = 1, last = 0;
    for (const Entry& entry : entries_) {
      first = entry.index == 0 ? 0 : first;
      last = std::max(last, entry.index);
    }
    for (const Entry& entry : entries_) {
      if (entry.index != label_index) indices_.push_back(entry.index);
    }
    std::ranges::sort(indices_);
    indices_.erase(std::unique(indices_.begin(), indices_.end()), indices_.end());
    file_.first_index = first;
    const Index all = last - first + 1, used = std::ssize(indices_);
    io::check_limit(used, io::limits::columns, file_.source, "columns");
    if (all < io::limits::columns.most && 2 * used >= all) {
      indices_.resize(all);
      std::iota(indices_.begin(), indices_.end(), first);
    } else {
      file_.unused_indices = all - used;
    }
    file_.headings = {{"label"}};
    for (const Index index : indices_)
      file_.headings.push_back({std::to_string(index), Declared::numbers});
  }

  bool numbers_the_rows() const {
    if (file_.rows() < 3 || file_.columns() < 3 || indices_[0] != 0) return false;
    for (Index row = 0; row < file_.rows(); ++row) {
      if (parse_count(file_(row, 1)) != row + 1) return false;
    }
    return true;
  }

  DataFile& file_;
  bool is_weighted_;
  Index line_ = 0;
  std::vector<Entry> entries_;  ///< Each row's label, and then its values.
  std::vector<Index> indices_;  ///< Of the features' columns.
};

}  // namespace

bool is_libsvm(std::string_view text) {
  // A row of zeros is a label alone, and shows nothing.
  for (int rows = 0; !text.empty() && rows < 1000;) {
    std::string_view line = take_data_line(text);
    if (line.empty() || (++rows == 1 && is_count_line(line))) continue;
    const std::string_view first = take_word(line);
    if (first.find(';') != std::string_view::npos) return false;
    if (line.empty()) {
      if (index_of(first) || first.find(',') != std::string_view::npos) return is_entry(first);
      continue;
    }
    if (first.find(',') != std::string_view::npos &&
        first.find_first_not_of("0123456789,") != std::string_view::npos)
      return false;
    // A later word of another form is a fault in the file, unless it is the last: a label.
    if (!is_entry(take_word(line))) return false;
    const std::string_view last = line.substr(line.find_last_of(" \t") + 1);
    return line.empty() || (index_of(take_word(line)) && index_of(last));
  }
  return false;
}

void parse_libsvm(DataFile& file, const FileOptions& options) {
  LibsvmParser(file, options).parse();
}

}  // namespace mdlgbc::tables
