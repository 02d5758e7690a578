#include "api/python/tables.hpp"

#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "core/columns/encoding.hpp"
#include "core/columns/label_doubts.hpp"
#include "core/io/limits.hpp"

namespace mdlgbc::python {
namespace {

template <typename T>
using Vector = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

void add_numbers(Table& table, std::string name, const Vector<double>& values, bool are_booleans) {
  table.add({std::move(name),
             are_booleans ? Table::Type::booleans : Table::Type::numbers,
             {values.data(), values.data() + values.size()}});
}

void add_texts(Table& table, std::string name, std::vector<std::string> values,
               bool are_categories) {
  table.add({std::move(name),
             are_categories ? Table::Type::categories : Table::Type::texts,
             {},
             std::move(values)});
}

/// From NumPy's datetime64[us], whose least value is a gap.
void add_dates(Table& table, std::string name, const Vector<std::int64_t>& values) {
  std::vector<std::optional<Table::Date>> dates(values.size());
  for (std::size_t i = 0; i < dates.size(); ++i) {
    if (values(i) != std::numeric_limits<std::int64_t>::min())
      dates[i] = Table::Date(std::chrono::microseconds(values(i)));
  }
  table.add_dates(std::move(name), dates);
}

/// What `encode_to_learn` would make of finite numbers, without copying them.
std::vector<Column> numeric_columns(const Features& features,
                                    const std::vector<std::string>& names) {
  std::vector<Column> columns(features.shape(1), {.allows_missing = true});
  for (std::size_t j = 0; j < std::min(names.size(), columns.size()); ++j)
    columns[j].name = names[j];
  return columns::learn_columns(std::move(columns), view(features),
                                columns::first_rows(view(features).rows()), 0);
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
      .def_prop_ro("role", [](const Column& column) { return to_string(column.role); });
  nb::class_<Table>(module, "Table")
      .def(nb::init())
      .def("add_numbers", add_numbers)
      .def("add_texts", add_texts)
      .def("add_dates", add_dates);
  nb::class_<columns::Notice>(module, "Notice")
      .def_ro("text", &columns::Notice::text)
      .def_ro("is_routine", &columns::Notice::is_routine);
  nb::class_<columns::Encoded>(module, "Encoded")
      .def_ro("columns", &columns::Encoded::columns)
      .def("take_values",
           [](columns::Encoded& encoded) { return to_numpy(std::exchange(encoded.values, {})); })
      .def_ro("notices", &columns::Encoded::notices)
      .def("take_features",
           [](columns::Encoded& encoded) { return to_numpy(std::exchange(encoded.features, {})); });
  module.def("check_shape", io::check_shape);
  module.def(
      "doubt_labels",
      [](const std::vector<Column>& columns, const Features& values,
         const Vector<std::int32_t>& codes, const std::vector<std::string>& classes) {
        return columns::doubt_labels(columns, view(values),
                                     {classes, {codes.data(), codes.data() + codes.size()}}, {});
      },
      Unlocked());
  module.def("numeric_columns", numeric_columns, Unlocked());
  module.def(
      "encode_to_learn",
      [](const Table& table, Index max_categories, bool keeps_columns) {
        return columns::encode_to_learn(
            table, {.max_categories = max_categories, .keeps_columns = keeps_columns});
      },
      Unlocked());
  module.def(
      "encode_for",
      [](const Table& table, const Model& model, bool is_encoded) {
        return columns::encode_for(
            table, is_encoded ? columns::columns_of_features(model.columns) : model.columns);
      },
      Unlocked());
}

}  // namespace mdlgbc::python
