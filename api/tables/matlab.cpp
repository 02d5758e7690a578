// Finds the features and the labels among a MATLAB file's variables.
#include <algorithm>
#include <set>
#include <tuple>
#include <utility>

#include "api/tables/formats.hpp"
#include "api/tables/label_names.hpp"
#include "api/tables/mat_file.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

using io::quote;
using Kind = MatVariable::Kind;
using Variables = std::vector<const MatVariable*>;

std::string list_names(const Variables& variables) {
  std::vector<std::string> names;
  for (const MatVariable* variable : variables) names.push_back(quote(variable->name));
  return list_some(names, 8);
}

bool is_matrix(const MatVariable& variable) { return variable.rows > 1 && variable.columns > 1; }

bool is_named_as_labels(const MatVariable& variable) {
  const std::string_view name =
      std::string_view(variable.name).substr(variable.name.rfind('.') + 1);
  return label_name(name) >= LabelName::usual || io::is_among(name, {"gnd", "gt", "t"});
}

class MatlabParser {
 public:
  MatlabParser(DataFile& file, const FileOptions& options)
      : file_(file),
        options_(options),
        bytes_(std::exchange(file.text, {})),
        mat_(bytes_, file.source) {}

  void parse() {
    const MatVariable& matrix = find_matrix();
    const Variables candidates = labels_for(matrix);
    if (candidates.size() > 1)
      file_.label_fault = fmt::format(
          "has several variables that fit: any of {} could be the labels; say which with --label",
          list_names(candidates));
    if (candidates.empty()) explain_missing_labels(matrix);
    const MatVariable* labels = candidates.size() == 1 ? candidates[0] : nullptr;
    const bool is_transposed = labels != nullptr && length(*labels) != matrix.rows;
    const Index rows = is_transposed ? matrix.columns : matrix.rows,
                features = matrix.size() / rows;
    io::check_shape(rows, features, file_.source);
    file_.format =
        fmt::format("MATLAB matrix {}{}", quote(matrix.name), is_transposed ? ", transposed" : "");
    file_.place = "row";
    file_.headings.resize(features);
    const std::vector<Cell> values = mat_.read(matrix, file_), classes = labels != nullptr
                                                                             ? read_labels(*labels)
                                                                             : std::vector<Cell>();
    if (labels != nullptr) {
      file_.headings.push_back({labels->name});
      file_.label = features;
    }
    file_.cells.reserve(rows * file_.columns());
    for (Index row = 0; row < rows; ++row) {
      for (Index j = 0; j < features; ++j)
        file_.cells.push_back(values[is_transposed ? row * features + j : j * rows + row]);
      if (labels != nullptr) file_.cells.push_back(classes[row]);
      file_.lines.push_back(row + 1);
    }
  }

 private:
  template <typename Test>
  Variables those(const Test& test) const {
    Variables found;
    for (const MatVariable& variable : mat_.variables()) {
      if (test(variable)) found.push_back(&variable);
    }
    return found;
  }

  /// How many rows it could label. A matrix would be one-hot, with fewer classes than rows.
  static Index length(const MatVariable& variable) {
    return std::max(variable.rows, variable.columns);
  }

  /// For a vector, its cells. For a one-hot matrix, each row's class from 1. Else nothing.
  std::vector<Cell> read_labels(const MatVariable& variable) const {
    if (!is_matrix(variable)) return mat_.read(variable, file_);
    const Index rows = length(variable), classes = variable.size() / rows;
    if (variable.kind == Kind::cells || classes > 1000 || variable.size() > 50'000'000) return {};
    Cells scratch;
    const std::vector<Cell> cells = mat_.read(variable, scratch);
    std::vector<Index> found(rows);
    for (Index i = 0; i < variable.size(); ++i) {
      const Index row = rows == variable.rows ? i % rows : i / classes;
      const std::string_view text = scratch.view(cells[i]);
      if (text == "0" || text == "-1") continue;
      if (text != "1" || found[row] != 0) return {};
      found[row] = 1 + (rows == variable.rows ? i / rows : i % classes);
    }
    if (std::ranges::count(found, 0) > 0) return {};
    std::vector<Cell> labels;
    for (const Index label : found) labels.push_back(file_.append(std::to_string(label)));
    return labels;
  }

  Index distinct_values(const MatVariable& variable) const {
    Cells scratch;
    std::set<std::string_view> values;
    for (const Cell cell : mat_.read(variable, scratch)) values.insert(scratch.view(cell));
    return std::ssize(values);
  }

  /// The variables that could be this matrix's labels.
  Variables labels_for(const MatVariable& matrix) const {
    const auto along = [&](Index count) {
      return those([&](const MatVariable& variable) {
        return &variable != &matrix && variable.kind != Kind::unreadable &&
               length(variable) == count;
      });
    };
    for (const Index count : {matrix.rows, matrix.columns}) {
      for (const MatVariable* variable : along(count)) {
        if (variable->name == options_.label && !read_labels(*variable).empty()) return {variable};
      }
    }
    for (const Index count : {length(matrix), std::min(matrix.rows, matrix.columns)}) {
      Variables found = along(count);
      // A vector along the columns of a tall matrix may as well name or weigh the features.
      std::erase_if(found, [&](const MatVariable* variable) {
        if (is_matrix(*variable)) return read_labels(*variable).empty();
        return count < matrix.rows && !is_named_as_labels(*variable) &&
               (count < 6 || 2 * distinct_values(*variable) > count);
      });
      if (std::ranges::count_if(found, [](const auto* one) { return is_named_as_labels(*one); }) ==
          1)
        std::erase_if(found, [](const auto* one) { return !is_named_as_labels(*one); });
      if (!found.empty()) return found;
    }
    return {};
  }

  const MatVariable& find_matrix() const {
    const Variables all =
        those([](const MatVariable& one) { return one.kind != Kind::unreadable; });
    if (!options_.matrix.empty()) {
      for (const MatVariable* variable : all) {
        if (variable->name == options_.matrix) return *variable;
      }
      throw InputError(fmt::format("{} has no matrix {}, only {}", file_.source,
                                   quote(options_.matrix), list_names(all)));
    }
    Variables matrices = all;
    std::erase_if(matrices, [](const MatVariable* one) { return !is_matrix(*one); });
    if (matrices.empty() && all.size() == 1)
      return *all[0];  // One row, or one feature, to predict.
    if (matrices.empty() && all.size() == 2 && all[0]->size() == all[1]->size()) {
      const auto rank = [&](const MatVariable* one) {
        return std::tuple(one->name != options_.label, !is_named_as_labels(*one),
                          distinct_values(*one));
      };
      return *std::ranges::max(all, {}, rank);  // One feature beside its labels.
    }
    if (matrices.size() == 1) return *matrices[0];
    // Every matrix is tried with every variable, so only where they are few.
    Variables labelled = all.size() <= 16 ? matrices : Variables();
    std::erase_if(labelled, [&](const MatVariable* one) {
      const Variables labels = labels_for(*one);
      const bool is_other = std::ranges::count(all, options_.label, &MatVariable::name) > 0 &&
                            std::ranges::count(labels, options_.label, &MatVariable::name) == 0;
      return labels.empty() || is_other || is_named_as_labels(*one);
    });
    if (labelled.size() == 1) return *labelled[0];
    if (!matrices.empty()) {
      throw InputError(
          fmt::format("{} holds several matrices, {}: choose the features with --matrix, and their "
                      "labels with --label",
                      file_.source, list_names(matrices)));
    }
    throw InputError(fmt::format("{} holds no matrix{}", file_.source,
                                 unreadable().empty() ? "" : " that can be read: " + unreadable()));
  }

  std::string unreadable() const {
    std::vector<std::string> items;
    for (const MatVariable* one :
         those([](const MatVariable& any) { return any.kind == Kind::unreadable; }))
      items.push_back(quote(one->name) + " is " + one->what);
    return list_some(items);
  }

  /// A column of the matrix is the label only where no other variable was meant to be.
  void explain_missing_labels(const MatVariable& matrix) {
    const Variables named =
        those([&](const MatVariable& one) { return &one != &matrix && is_named_as_labels(one); });
    if (!unreadable().empty()) {
      file_.label_fault = fmt::format(
          "may have labels that cannot be read: {}; convert them with cellstr() or double(), or "
          "name a "
          "column of the matrix with --label",
          unreadable());
    } else if (!named.empty()) {
      file_.label_fault = fmt::format(
          "has {} of size {} x {}, which is not one label for each row of {} of size {} x {}",
          quote(named[0]->name), named[0]->rows, named[0]->columns, quote(matrix.name), matrix.rows,
          matrix.columns);
    }
  }

  DataFile& file_;
  const FileOptions& options_;
  std::string bytes_;
  MatFile mat_;
};

}  // namespace

void parse_matlab(DataFile& file, const FileOptions& options) {
  MatlabParser(file, options).parse();
}

}  // namespace mdlgbc::tables
