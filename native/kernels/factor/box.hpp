// The code's centre and bounds, in the order of a sorted basis.
#pragma once

#include "kernels/factor/basis.hpp"

namespace nearplane::NEARPLANE_TARGET {

template <class S>
class Box {
 public:
  using V = LanesOf<S>;

  explicit Box(Context& context) : code_(context.plan.code) {
    centre = context.array<S>(code_.size);
    top = context.array<S>(code_.size);
    for (int i = 0; i < code_.size * parts<S>; ++i) {
      reals(centre)[i] = splat<V>(code_.centre[i]);
      reals(top)[i] = splat<V>(code_.top ? code_.top[i] : 0);
    }
  }

  void arrange(const V* order) {
    if (code_.uniform) return;
    for (int i = 0; i < code_.size * parts<S>; ++i) {
      for (int lane = 0; lane < width<V>; ++lane) {
        const int origin = int(order[i / parts<S>][lane]) * parts<S> + i % parts<S>;
        reals(centre)[i][lane] = Real<V>(code_.centre[origin]);
        if (code_.top) reals(top)[i][lane] = Real<V>(code_.top[origin]);
      }
    }
  }

  S* centre;
  S* top;

 private:
  const Code& code_;
};

}  // namespace nearplane::NEARPLANE_TARGET
