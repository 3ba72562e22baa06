// The two steps of a simulated trial that would cost more than decoding it, if left to NumPy.
#include <nanobind/ndarray.h>

#include <complex>
#include <stdexcept>

#include "bindings/calls.hpp"
#include "runtime/targets.hpp"

namespace nb = nanobind;

namespace nearplane {
namespace {

void fill_normals(nb::ndarray<const uint32_t, nb::shape<4, normal_streams>, nb::c_contig> state,
                  nb::ndarray<float, nb::shape<-1, 2 * normal_streams>, nb::c_contig> out) {
  const nb::gil_scoped_release release;
  active_target().fill_normals(state.data(), out.data(), int64_t(out.shape(0)));
}

template <class T>
using Matrices = nb::ndarray<T, nb::ndim<3>, nb::c_contig>;

template <class T>
void add_products(Matrices<const std::complex<T>> h, Matrices<const std::complex<T>> x,
                  Matrices<std::complex<T>> y) {
  const size_t count = y.shape(0), nr = y.shape(1), slots = y.shape(2), nt = h.shape(2);
  if (h.shape(0) != count || h.shape(1) != nr || x.shape(0) != count || x.shape(1) != nt ||
      x.shape(2) != slots) {
    throw std::logic_error("nearplane._core: matrices do not fit");
  }
  const nb::gil_scoped_release release;
  const std::complex<T>*row = h.data(), *sent = x.data();
  std::complex<T>* out = y.data();
  for (size_t item = 0; item < count; ++item, sent += nt * slots) {
    for (size_t r = 0; r < nr; ++r, row += nt) {
      for (size_t slot = 0; slot < slots; ++slot) {
        std::complex<T> by_real, by_imaginary;
        for (size_t k = 0; k < nt; ++k) {
          by_real += row[k] * sent[k * slots + slot].real();
          by_imaginary += row[k] * sent[k * slots + slot].imag();
        }
        *out++ += by_real + std::complex<T>(-by_imaginary.imag(), by_imaginary.real());
      }
    }
  }
}

}  // namespace

void bind_trials(nb::module_& module) {
  const auto exact = nb::arg().noconvert();
  module.def("fill_normals", fill_normals, exact, exact);
  module.def("add_products", add_products<float>, exact, exact, exact);
  module.def("add_products", add_products<double>, exact, exact, exact);
}

}  // namespace nearplane
