// The IT++ sphere decoder on a batch of real models, for ctypes.
#include <itpp/comm/modulator_nd.h>

// h is (count, rows, columns), in units in which the levels have unit mean energy.
extern "C" void decode(int count, int rows, int columns, int levels, double radius, const double* h,
                       const double* y, double* found) {
  itpp::ND_UPAM modulator(columns, levels);
  itpp::QLLRvec llr;
  for (int i = 0; i < count; ++i, h += rows * columns, y += rows, found += columns) {
    const itpp::mat matrix(h, rows, columns, true);
    modulator.sphere_decoding(itpp::vec(y, rows), matrix, radius, 1e6, 1.5, llr);
    const itpp::vec symbols = modulator.modulate_bits(llr < 0);
    for (int j = 0; j < columns; ++j) found[j] = symbols[j];
  }
}
