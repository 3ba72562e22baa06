// Algebraic reduction: the code supplies the changes of basis that its units make, and the one
// that shortens the basis most is applied until none does.
#pragma once

#include "kernels/reduce/lll.hpp"
#include "kernels/reduce/vectors.hpp"

namespace nearplane::NEARPLANE_TARGET {

// The squared Frobenius norm of the basis times a move.
template <class S, int N, class V = LanesOf<S>>
V energy_after(const Vectors<S, N>& vectors, const double* move) {
  const int n = vectors.size();
  V total{};
  for (int j = 0; j < n; ++j) {
    for (int row = 0; row < n; ++row) {
      S sum{};
      for (int i = 0; i < n; ++i) {
        sum = add_product(sum, vectors[i][row], splat_pair<S>(move + 2 * (i * n + j)));
      }
      total += norm(sum);
    }
  }
  return total;
}

// matrix = matrix * move, both column by column. `row` is scratch.
template <class S>
void apply_move(S* matrix, const S* move, int n, S* row) {
  for (int r = 0; r < n; ++r) {
    for (int j = 0; j < n; ++j) {
      row[j] = S{};
      for (int i = 0; i < n; ++i) row[j] = add_product(row[j], matrix[i * n + r], move[j * n + i]);
    }
    for (int j = 0; j < n; ++j) matrix[j * n + r] = row[j];
  }
}

template <class S, int N, class V = LanesOf<S>>
void reduce_algebraically(Context& context, Vectors<S, N>& vectors, Mask<V> active,
                          Budget<V>& budget) {
  const Code& code = context.plan.code;
  const int n = vectors.size();
  S *chosen = vectors.spare, *row = reinterpret_cast<S*>(vectors.lengths);
  vectors.unpack();
  while (any(active)) {
    V least = energy(vectors[0], n * n) * usable_delta<V>(1), best = splat<V>(-1);
    for (int move = 0; move < code.move_count; ++move) {
      const V after = energy_after(vectors, code.moves + 2 * move * n * n);
      best = after < least ? splat<V>(move) : best;
      least = min(after, least);
    }
    active = budget.grant(active & (best >= 0), 1);
    for (int entry = 0; entry < n * n; ++entry) {
      chosen[entry] = scalar<S>(splat<V>(entry / n == entry % n));
    }
    for_each_lane(lane_bits(active), [&](int lane) {
      const double* move = code.moves + 2 * int(best[lane]) * n * n;
      for (int entry = 0; entry < n * n; ++entry) {
        V* into = reals(chosen + entry % n * n + entry / n);
        for (int part = 0; part < parts<S>; ++part)
          into[part][lane] = Real<V>(move[2 * entry + part]);
      }
    });
    apply_move(vectors[0], chosen, n, row);
    apply_move(vectors.basis.transform, chosen, n, row);
    context.spend(code.move_count * n * n * n);
  }
  vectors.pack();
}

}  // namespace nearplane::NEARPLANE_TARGET
