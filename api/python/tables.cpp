#include "api/python/tables.hpp"

#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "core/columns/encoding.hpp"
#include "core/columns/label_doubts.hpp"
#include "core/columns/new_row_doubts.hpp"
#include "core/columns/suspects.hpp"
#include "core/io/limits.hpp"

namespace mdlgbc::python {
namespace {

template <typename T>
using Vector = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

using Type = Table::Type;

void add_numbers(Table& table, std::string name, const Vector<double>& values, Type type) {
  table.add({std::move(name), type, {values.data(), values.data() + values.size()}});
}

/// `typed` gives the type, number and text of any object but a string, a float and None.
void add_objects(Table& table, std::string name, const nb::list& values, bool are_categories,
                 const nb::callable& typed) {
  const std::size_t rows = values.size();
  Table::Series series{std::move(name),
                       are_categories ? Type::categories : Type::texts,
                       std::vector<double>(rows, NAN),
                       std::vector<std::string>(rows),
                       std::vector(rows, Type::texts),
                       !are_categories};
  bool has_typed = false, has_only_numbers = !are_categories;
  for (std::size_t row = 0; row < rows; ++row) {
    const nb::object value = values[row];
    Type& type = series.cell_types[row];
    if (nb::isinstance<nb::str>(value)) {
      Py_ssize_t size = 0;
      const char* text = PyUnicode_AsUTF8AndSize(value.ptr(), &size);
      if (text == nullptr) throw nb::python_error();
      series.texts[row].assign(text, size);
    } else if (nb::isinstance<nb::float_>(value)) {
      series.numbers[row] = nb::cast<double>(value);
      type = std::isnan(series.numbers[row]) ? Type::texts : Type::numbers;
    } else if (!value.is_none()) {
      std::tie(type, series.numbers[row], series.texts[row]) =
          nb::cast<std::tuple<Type, double, std::string>>(typed(value));
    }
    has_typed = has_typed || type != Type::texts;
    has_only_numbers = has_only_numbers && series.texts[row].empty() &&
                       (type == Type::texts || type == Type::numbers);
  }
  if (!has_typed) {
    series.numbers = {};
    series.cell_types = {};
  } else if (has_only_numbers) {
    series = {std::move(series.name), Type::numbers, std::move(series.numbers)};
  }
  table.add(std::move(series));
}

/// What `encode_to_learn` would make of finite numbers, without copying them.
std::vector<Column> numeric_columns(const Features& features,
                                    const std::vector<std::string>& names) {
  std::vector<Column> columns(features.shape(1), {.allows_missing = true});
  for (std::size_t j = 0; j < std::min(names.size(), columns.size()); ++j)
    columns[j].name = names[j];
  return columns::learn_columns(std::move(columns), view(features),
                                columns::first_rows(view(features).rows()), {});
}

}  // namespace

MatrixView view(const Features& features) {
  const auto as = [&]<typename T>(const T* data) {
    const auto cols = static_cast<Index>(features.shape(1));
    return MatrixView(data, static_cast<Index>(features.shape(0)), cols, cols, 1);
  };
  if (features.dtype() == nb::dtype<double>())
    return as(static_cast<const double*>(features.data()));
  if (features.dtype() == nb::dtype<float>()) return as(static_cast<const float*>(features.data()));
  if (features.dtype() == nb::dtype<std::uint8_t>())
    return as(static_cast<const std::uint8_t*>(features.data()));
  throw nb::type_error("the features must be float64, float32 or uint8");
}

Labels labels_of(const Codes& codes, const std::vector<std::string>& classes,
                 const std::vector<double>& weights, const std::string& type) {
  const Labels labels(classes, {codes.data(), codes.data() + codes.size()}, type);
  return weights.empty() ? labels : labels.weighted(weights);
}

nb::ndarray<nb::numpy, double> to_numpy(Matrix values) {
  auto* owned = new Matrix(std::move(values));
  const nb::capsule owner(owned,
                          [](void* pointer) noexcept { delete static_cast<Matrix*>(pointer); });
  return {owned->data(),
          {static_cast<std::size_t>(owned->rows()), static_cast<std::size_t>(owned->cols())},
          owner};
}

void bind_tables(nb::module_& module) {
  nb::class_<Column>(module, "Column")
      .def_ro("name", &Column::name)
      .def_prop_ro("feature_count", &Column::feature_count)
      .def_ro("gap_marks", &Column::gap_marks)
      .def_prop_ro("kind", [](const Column& column) { return to_string(column.notation.kind); })
      .def_ro("categories", &Column::categories)
      .def_ro("rare_categories", &Column::rare_categories)
      .def_ro("median", &Column::median)
      .def_ro("allows_missing", &Column::allows_missing)
      .def_ro("learns_gaps", &Column::learns_gaps)
      .def_prop_ro("unit", [](const Column& column) { return column.notation.unit; })
      .def_prop_ro("role", [](const Column& column) { return to_string(column.role); });
  nb::enum_<Type>(module, "ValueType")
      .value("numbers", Type::numbers)
      .value("booleans", Type::booleans)
      .value("texts", Type::texts)
      .value("dates", Type::dates)
      .value("times", Type::times)
      .value("durations", Type::durations);
  nb::class_<Table>(module, "Table")
      .def(nb::init())
      .def("add_numbers", add_numbers)
      .def("add_objects", add_objects);
  nb::class_<columns::Notice>(module, "Notice")
      .def_ro("text", &columns::Notice::text)
      .def_ro("is_routine", &columns::Notice::is_routine);
  nb::class_<columns::Encoded>(module, "Encoded")
      .def_ro("columns", &columns::Encoded::columns)
      .def("take_values",
           [](columns::Encoded& encoded) { return to_numpy(std::exchange(encoded.values, {})); })
      .def_ro("notices", &columns::Encoded::notices)
      .def_ro("is_coded", &columns::Encoded::is_coded)
      .def("take_rows",
           [](columns::Encoded& encoded) { return to_numpy(std::exchange(encoded.rows, {})); });
  module.def("check_shape", io::check_shape);
  module.def(
      "doubt_labels",
      [](const std::vector<Column>& columns, const Features& values, const Codes& codes,
         const std::vector<std::string>& classes, const std::vector<double>& weights) {
        return columns::doubt_labels(columns, view(values), labels_of(codes, classes, weights), {});
      },
      Unlocked());
  module.def(
      "doubt_extremes",
      [](const std::vector<Column>& columns, const Features& values) {
        return columns::doubt_extremes(columns, view(values), {});
      },
      Unlocked());
  module.def("doubt_new_features", [](const Model& model, const Features& features) {
    return columns::doubt_new_features(model, view(features));
  });
  module.def("is_index_name", columns::is_index_name);
  module.def("numeric_columns", numeric_columns, Unlocked());
  module.def(
      "encode_to_learn",
      [](const Table& table, Index max_categories, bool refine, bool keeps_columns) {
        return columns::encode_to_learn(
            table,
            {.max_categories = max_categories, .refine = refine, .keeps_columns = keeps_columns});
      },
      Unlocked());
  module.def("encode_for", columns::encode_for, Unlocked());
}

}  // namespace mdlgbc::python
