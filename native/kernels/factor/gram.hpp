// The inner products of all pairs of columns.
#pragma once

#include "kernels/io/context.hpp"
#include "kernels/simd/scalar.hpp"

namespace nearplane::NEARPLANE_TARGET {

// Calls take(i, j, dot(column i, column j)) for all i <= j < count; the last, a target with
// itself, may be left out. Columns go two by two, which
// halves the loads and gives the CPU enough sums to overlap.
template <class S, class Take>
NEARPLANE_INLINE void for_each_product(Context& context, const S* columns, int count, int rows,
                                       int stride, Take take) {
  NEARPLANE_UNROLL
  for (int j = 0; j < count; j += 2) {
    const bool second = j + 1 < count;
    const S *c = columns + j * stride, *d = c + (second ? stride : 0);
    NEARPLANE_UNROLL
    for (int i = 0; i <= j - !second; i += 2) {
      const S *a = columns + i * stride, *b = i < j ? a + stride : d;
      S ac{}, ad{}, bc{}, bd{};
      for (int r = 0; r < rows; ++r) {
        ac = add_product(ac, conj(a[r]), c[r]), ad = add_product(ad, conj(a[r]), d[r]);
        bc = add_product(bc, conj(b[r]), c[r]), bd = add_product(bd, conj(b[r]), d[r]);
      }
      take(i, j, ac);
      if (i < j) take(i + 1, j, bc);
      if (second) take(i, j + 1, ad), take(i + 1, j + 1, bd);
    }
    context.spend(int64_t{j} * rows);
  }
}

}  // namespace nearplane::NEARPLANE_TARGET
