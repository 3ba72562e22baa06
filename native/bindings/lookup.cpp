// Coordinates to symbols or bits by table. NumPy's take would first widen every index to 64 bits.
#include <nanobind/ndarray.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <stdexcept>

#include "bindings/calls.hpp"

namespace nb = nanobind;

namespace nearplane {
namespace {

using Coordinates = nb::ndarray<const uint8_t, nb::ndim<2>, nb::c_contig>;
using Table = nb::ndarray<const uint8_t, nb::ndim<3>, nb::c_contig>;
using Rows = nb::ndarray<uint8_t, nb::ndim<2>, nb::c_contig>;

template <size_t fixed_bytes>
void copy_rows(const Coordinates& coordinates, const Table& table, const Rows& out) {
  const size_t bytes = fixed_bytes ? fixed_bytes : table.shape(2);
  const size_t group = coordinates.shape(1), last_row = table.shape(0) - 1;
  const size_t columns = table.shape(1);
  const uint8_t *from = coordinates.data(), *entries = table.data();
  uint8_t* to = out.data();
  for (size_t left = coordinates.shape(0); left > 0; --left, from += group, to += bytes) {
    const size_t row = std::min<size_t>(from[0], last_row);
    const size_t column = std::min<size_t>(from[group - 1], columns - 1);
    std::memcpy(to, entries + (row * columns + column) * bytes, bytes);
  }
}

void lookup(const Coordinates& coordinates, const Table& table, const Rows& out) {
  if (out.shape(0) != coordinates.shape(0) || out.shape(1) != table.shape(2) ||
      coordinates.shape(1) == 0 || table.size() == 0) {
    throw std::logic_error("nearplane._core: wrong table size");
  }
  const nb::gil_scoped_release release;
  switch (table.shape(2)) {
    case 2:
      return copy_rows<2>(coordinates, table, out);
    case 4:
      return copy_rows<4>(coordinates, table, out);
    case 6:
      return copy_rows<6>(coordinates, table, out);
    case 8:
      return copy_rows<8>(coordinates, table, out);
    case 16:
      return copy_rows<16>(coordinates, table, out);
    default:
      return copy_rows<0>(coordinates, table, out);
  }
}

}  // namespace

void bind_lookup(nb::module_& module) { module.def("lookup", lookup); }

}  // namespace nearplane
