// NumPy's arrays and Python's tables as the library's.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc::python {

namespace nb = nanobind;

/// Of float64, float32 or uint8.
using Features = nb::ndarray<nb::ro, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

MatrixView view(const Features& features);
nb::ndarray<nb::numpy, double> to_numpy(Matrix values);

void bind_tables(nb::module_& module);

}  // namespace mdlgbc::python
