// A Gram matrix M' D M in Gram-Schmidt form, which needs no square roots: M is upper triangular
// with a unit diagonal, and D holds the squared lengths of the orthogonalised vectors.
//
// Target vectors ride along as further columns t of M. The distance from a target to the lattice
// point z is then the sum over k of D[k] |t[k] - (M z)[k]|^2.
#pragma once

#include "kernels/simd/scalar.hpp"

namespace nearplane::NEARPLANE_TARGET {

// N is the size if it is known when compiling, else 0.
template <class S, int N = 0>
struct Triangle {
  using V = LanesOf<S>;

  static int entries(int n, int extra) { return n * (n - 1) / 2 + extra * n; }

  int size() const { return N ? N : dynamic_size; }
  // The j entries above the diagonal. Column size() is the first target.
  S* column(int j) const { return packed + j * (j - 1) / 2; }
  S& at(int i, int j) const { return column(j)[i]; }
  S* target(int index = 0) const { return column(size()) + index * size(); }
  // The columns of M and all the targets, numbered through.
  S* any_column(int j) const { return j < size() ? column(j) : target(j - size()); }

  // x = inverse(M') x, where x is zero before `first`.
  void solve_lower(S* x, int first = 0, int step = 1) const {
    for (int j = first + 1; j < size(); ++j) {
      S sum = x[j * step];
      for (int i = first; i < j; ++i) sum = subtract_product(sum, conj(at(i, j)), x[i * step]);
      x[j * step] = sum;
    }
  }

  // x = inverse(M) x, from entry `first` on.
  void solve_upper(S* x, int first = 0, int step = 1) const {
    for (int j = size() - 1; j > first; --j) {
      const S known = x[j * step];
      for (int i = first; i < j; ++i) x[i * step] = subtract_product(x[i * step], at(i, j), known);
    }
  }

  // x = M x.
  void multiply_upper(S* x) const {
    for (int j = 1; j < size(); ++j) {
      const S factor = x[j];
      for (int i = 0; i < j; ++i) x[i] = add_product(x[i], at(i, j), factor);
    }
  }

  // x = M' x.
  void multiply_lower(S* x) const {
    for (int j = size() - 1; j > 0; --j) x[j] = x[j] + dot(column(j), x, j);
  }

  int dynamic_size;
  int targets;
  V* length2;  // D
  S* packed;   // M and the targets, column by column
};

}  // namespace nearplane::NEARPLANE_TARGET
