// Coordinates to symbols or bits by table. NumPy's take would first widen every index to 64 bits.
#include <nanobind/ndarray.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <vector>

#include "bindings/calls.hpp"

namespace nb = nanobind;

namespace nearplane {
namespace {

using Coordinates = nb::ndarray<const uint8_t, nb::ndim<2>, nb::c_contig>;
using Table = nb::ndarray<const uint8_t, nb::ndim<3>, nb::c_contig>;
using Rows = nb::ndarray<uint8_t, nb::ndim<2>, nb::c_contig>;

template <size_t fixed_bytes>
void copy_rows(const Coordinates& coordinates, const Table& table, const Rows& out, size_t begin,
               size_t end) {
  const size_t bytes = fixed_bytes ? fixed_bytes : table.shape(2);
  const size_t group = coordinates.shape(1), last_row = table.shape(0) - 1;
  const size_t columns = table.shape(1);
  const uint8_t *from = coordinates.data() + begin * group, *entries = table.data();
  uint8_t* to = out.data() + begin * bytes;
  for (size_t left = end - begin; left > 0; --left, from += group, to += bytes) {
    const size_t row = std::min<size_t>(from[0], last_row);
    const size_t column = std::min<size_t>(from[group - 1], columns - 1);
    std::memcpy(to, entries + (row * columns + column) * bytes, bytes);
  }
}

auto copier_for(size_t bytes) {
  switch (bytes) {
    case 2:
      return copy_rows<2>;
    case 4:
      return copy_rows<4>;
    case 6:
      return copy_rows<6>;
    case 8:
      return copy_rows<8>;
    case 16:
      return copy_rows<16>;
    default:
      return copy_rows<0>;
  }
}

void lookup(const Coordinates& coordinates, const Table& table, const Rows& out, size_t threads) {
  if (out.shape(0) != coordinates.shape(0) || out.shape(1) != table.shape(2) ||
      coordinates.shape(1) == 0 || table.size() == 0) {
    throw std::logic_error("nearplane._core: wrong table size");
  }
  const nb::gil_scoped_release release;
  constexpr size_t worth_a_thread = 1 << 17;
  const size_t count = out.shape(0), share = std::max(count / threads + 1, worth_a_thread);
  const auto copy = [&](size_t begin, size_t end) {
    copier_for(table.shape(2))(coordinates, table, out, begin, end);
  };
  std::vector<std::thread> helpers;
  helpers.reserve(count / share);
  size_t done = 0;
  try {
    for (; count - done > share; done += share) helpers.emplace_back(copy, done, done + share);
  } catch (const std::system_error&) {
    // The system has no more threads to give: this one does the rest.
  }
  copy(done, count);
  for (std::thread& helper : helpers) helper.join();
}

}  // namespace

void bind_lookup(nb::module_& module) { module.def("lookup", lookup); }

}  // namespace nearplane
