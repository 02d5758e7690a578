// NumPy's arrays and Python's tables as the library's.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "mdlgbc/labels.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc::python {

namespace nb = nanobind;

/// Of float64, float32 or uint8.
using Features = nb::ndarray<nb::ro, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

using Codes = nb::ndarray<const std::int32_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

using Unlocked = nb::call_guard<nb::gil_scoped_release>;

MatrixView view(const Features& features);
Labels labels_of(const Codes& codes, const std::vector<std::string>& classes,
                 const std::vector<double>& weights = {}, const std::string& type = {});
nb::ndarray<nb::numpy, double> to_numpy(Matrix values);
template <typename T>
nb::object to_numpy(const std::vector<T>& values) {
  return nb::cast(
      nb::ndarray<nb::numpy, T>(const_cast<T*>(values.data()), {values.size()}, nb::handle()),
      nb::rv_policy::copy);
}

void bind_tables(nb::module_& module);

}  // namespace mdlgbc::python
