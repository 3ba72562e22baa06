// From a point in the basis back to the code's own coordinates, and through the boundary rule.
#pragma once

#include "kernels/factor/basis.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class S, int N>
void to_code_coordinates(const Plan& plan, const Basis<S, N>& basis, const S* point, S* z) {
  using V = LanesOf<S>;
  const int n = basis.size();
  if (reduces(plan)) {
    for (int i = 0; i < n; ++i) z[i] = add_product(S{}, basis.coordinates(0)[i], point[0]);
    for (int j = 1; j < n; ++j) {
      const S factor = point[j], *column = basis.coordinates(j);
      for (int i = 0; i < n; ++i) z[i] = add_product(z[i], column[i], factor);
    }
    return;
  }
  for (int i = 0; i < n; ++i) {
    S own{};
    for (int j = 0; j < n; ++j) own = select(basis.order[j] == Real<V>(i), point[j], own);
    z[i] = own;
  }
}

// Clips to the box, or else to what 32 bits hold. Returns the lanes outside the box.
template <class V>
Mask<V> apply_boundary(const Plan& plan, V* z, int count) {
  const V most = splat<V>(1 << 30);
  Mask<V> outside{};
  for (int i = 0; i < count; ++i) {
    const V inside = plan.code.top ? clamp(z[i], V{}, splat<V>(plan.code.top[i])) : V{};
    const V held = plan.clip ? inside : clamp(z[i], -most, most);
    outside |= (plan.code.top ? inside : held) != z[i];
    z[i] = held;
  }
  return outside;
}

}  // namespace nearplane::NEARPLANE_TARGET
