// The symbols of a codebook that is a product of small sets: a box, or a table for each symbol.
// Either way a symbol's values are numbered from 0, and those indices are what a search decides.
#pragma once

#include "model/job.hpp"

namespace nearplane::NEARPLANE_TARGET {

class Alphabet {
 public:
  explicit Alphabet(const Plan& plan)
      : is_table(plan.table.size > 0),
        is_finite(is_table || plan.code.top),
        width(is_table ? plan.table.width : 1),
        count(plan.code.size * (plan.code.gaussian_integers ? 2 : 1) / width),
        plan_(plan) {
    for (int s = 0; is_finite && s < count; ++s) largest = size(s) > largest ? size(s) : largest;
  }

  int size(int symbol) const {
    return is_table ? plan_.table.size : int(plan_.code.top[symbol]) + 1;
  }

  // One real coordinate of u.
  double value(int symbol, int index, int part) const {
    return is_table ? plan_.table.points[index * width + part] : index - plan_.code.centre[symbol];
  }

  int label(int index) const { return is_table ? index : index ^ index >> 1; }
  int first_bit(int symbol) const { return plan_.labels.count ? plan_.labels.first[symbol] : 0; }
  int bits(int symbol) const { return first_bit(symbol + 1) - first_bit(symbol); }

  const bool is_table;
  const bool is_finite;  // if not, a symbol is any integer, and has no size or labels
  const int width;       // real coordinates in a symbol
  const int count;       // symbols in a codeword
  int largest = 0;       // of the sizes

 private:
  const Plan& plan_;
};

}  // namespace nearplane::NEARPLANE_TARGET
