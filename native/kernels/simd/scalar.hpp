// The scalars of a lattice, S: real lanes, or complex lanes for a lattice over the Gaussian
// integers. Both have the same operations, so each kernel is written once.
#pragma once

#include "kernels/simd/lanes.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <Lanes V>
struct Complex {
  // All go part by part. GCC would write the whole in pieces of 16 bytes, and a CPU stalls when it
  // reads a wider vector back from those.
  NEARPLANE_INLINE Complex() : re{}, im{} {}
  NEARPLANE_INLINE Complex(V real, V imaginary) : re(real), im(imaginary) {}
  NEARPLANE_INLINE Complex(const Complex& other) : re(other.re), im(other.im) {}
  NEARPLANE_INLINE Complex& operator=(const Complex& other) {
    re = other.re, im = other.im;
    return *this;
  }

  V re, im;
};

template <class S>
struct ScalarTraits {
  using lanes = S;
};
template <class V>
struct ScalarTraits<Complex<V>> {
  using lanes = V;
};

template <class S>
using LanesOf = typename ScalarTraits<S>::lanes;
template <class S>
constexpr int parts = sizeof(S) / lane_bytes;

// An array of scalars as an array of their real and imaginary parts.
template <class S>
NEARPLANE_INLINE LanesOf<S>* reals(S* values) {
  return reinterpret_cast<LanesOf<S>*>(values);
}
template <class S>
NEARPLANE_INLINE const LanesOf<S>* reals(const S* values) {
  return reinterpret_cast<const LanesOf<S>*>(values);
}

// A real scalar drops the imaginary part.
template <class S>
NEARPLANE_INLINE S scalar(LanesOf<S> re, LanesOf<S> im = LanesOf<S>{}) {
  if constexpr (parts<S> == 2) return {re, im};
  if constexpr (parts<S> == 1) return re;
}

template <class S>
NEARPLANE_INLINE S splat_pair(const double* pair) {
  return scalar<S>(splat<LanesOf<S>>(pair[0]), splat<LanesOf<S>>(pair[1]));
}

template <Lanes V>
NEARPLANE_INLINE V real(V a) {
  return a;
}
template <Lanes V>
NEARPLANE_INLINE V conj(V a) {
  return a;
}
template <Lanes V>
NEARPLANE_INLINE V norm(V a) {
  return a * a;
}
template <Lanes V>
NEARPLANE_INLINE V add_product(V sum, V a, V b) {
  return sum + a * b;
}
template <Lanes V>
NEARPLANE_INLINE V subtract_product(V sum, V a, V b) {
  return sum - a * b;
}

template <class V>
NEARPLANE_INLINE V real(Complex<V> a) {
  return a.re;
}
template <class V>
NEARPLANE_INLINE Complex<V> conj(Complex<V> a) {
  return {a.re, -a.im};
}
template <class V>
NEARPLANE_INLINE V norm(Complex<V> a) {
  return a.re * a.re + a.im * a.im;
}
template <class V>
NEARPLANE_INLINE Complex<V> add_product(Complex<V> sum, Complex<V> a, Complex<V> b) {
  return {sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}
template <class V>
NEARPLANE_INLINE Complex<V> subtract_product(Complex<V> sum, Complex<V> a, Complex<V> b) {
  return {sum.re - a.re * b.re + a.im * b.im, sum.im - a.re * b.im - a.im * b.re};
}
template <class V>
NEARPLANE_INLINE Complex<V> operator+(Complex<V> a, Complex<V> b) {
  return {a.re + b.re, a.im + b.im};
}
template <class V>
NEARPLANE_INLINE Complex<V> operator-(Complex<V> a, Complex<V> b) {
  return {a.re - b.re, a.im - b.im};
}
template <class V>
NEARPLANE_INLINE Complex<V> operator*(Complex<V> a, V factor) {
  return {a.re * factor, a.im * factor};
}
template <class V>
NEARPLANE_INLINE Complex<V> round(Complex<V> a) {
  return {round(a.re), round(a.im)};
}
template <class V>
NEARPLANE_INLINE Complex<V> clamp(Complex<V> value, Complex<V> low, Complex<V> high) {
  return {clamp(value.re, low.re, high.re), clamp(value.im, low.im, high.im)};
}
template <class V>
NEARPLANE_INLINE Complex<V> select(Mask<V> mask, Complex<V> yes, Complex<V> no) {
  return {select(mask, yes.re, no.re), select(mask, yes.im, no.im)};
}

template <class S>
NEARPLANE_INLINE void swap_where(Mask<LanesOf<S>> mask, S& a, S& b) {
  const S old_a = a, old_b = b;
  a = select(mask, old_b, old_a);
  b = select(mask, old_a, old_b);
}

// The sum of conj(a[i]) * b[i], in two chains that the CPU can overlap.
template <class S>
NEARPLANE_INLINE S dot(const S* a, const S* b, int count) {
  S even{}, odd{};
  int i = 0;
  for (; i + 1 < count; i += 2) {
    even = add_product(even, conj(a[i]), b[i]);
    odd = add_product(odd, conj(a[i + 1]), b[i + 1]);
  }
  if (i < count) even = add_product(even, conj(a[i]), b[i]);
  return even + odd;
}

template <class S>
NEARPLANE_INLINE LanesOf<S> energy(const S* a, int count) {
  return dot(reals(a), reals(a), count * parts<S>);
}

// a -= factor * b.
template <class S>
NEARPLANE_INLINE void subtract_multiple(S* a, S factor, const S* b, int count) {
  for (int i = 0; i < count; ++i) a[i] = subtract_product(a[i], factor, b[i]);
}

// The same, and returns the energy of the new a.
template <class S>
NEARPLANE_INLINE LanesOf<S> subtract_and_measure(S* a, S factor, const S* b, int count) {
  LanesOf<S> older{}, newer{};  // two chains, as in dot
  for (int i = 0; i < count; ++i) {
    const S left = a[i] = subtract_product(a[i], factor, b[i]);
    for (int part = 0; part < parts<S>; ++part) {
      const LanesOf<S> sum = add_product(older, reals(&left)[part], reals(&left)[part]);
      older = newer;
      newer = sum;
    }
  }
  return older + newer;
}

template <class S>
NEARPLANE_INLINE void scale(S* a, LanesOf<S> factor, int count) {
  for (int i = 0; i < count; ++i) a[i] = a[i] * factor;
}

template <class S>
NEARPLANE_INLINE void clear_where(Mask<LanesOf<S>> mask, S* a, int count) {
  if (!any(mask)) return;
  for (int i = 0; i < count; ++i) a[i] = select(mask, S{}, a[i]);
}

}  // namespace nearplane::NEARPLANE_TARGET
