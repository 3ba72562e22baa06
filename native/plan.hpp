// What to decode and how: everything that is the same for all vectors of a call.
//
// This header and job.hpp are read by every instruction set, so they hold data and declarations
// only. An inline function here could be compiled for AVX-512 and linked into the baseline.
#pragma once

#include <cstdint>

namespace nearplane {

// Mirrored by nearplane.Status.
enum Flag : int {
  outside_codebook = 1,
  budget_hit = 2,
  singular = 4,
  invalid_input = 8,
  declared_error = 16,
};

enum class Reduction { none, sorted, effective, lll };

enum class Search {
  round,
  cancel,   // successive cancellation, Babai's nearest plane
  limited,  // Schnorr-Euchner from the nearest-plane point, meant to run out of nodes
  closest,  // the closest point of the whole lattice
  ml,       // the closest point of the box, in the plain metric
};

// One nonzero entry of the generator.
struct Term {
  int antenna;
  double re, im;
};

// Codewords are gain * generator * (z - centre), for integer z with 0 <= z <= top.
struct Code {
  bool gaussian;  // z is taken in pairs, as Gaussian integers
  int size;       // columns of the generator: Gaussian or real integers
  int blocks, antennas, slots;
  const int* first_term;  // by (column, block, slot); null if the generator is the identity
  const Term* terms;
  double gain;
  const double* centre;  // by real coordinate
  const double* top;     // by real coordinate; null if there is no box
  bool uniform;          // all coordinates have the same centre and top
  double peak_energy;    // the largest |z - centre|^2 of a codeword
  double mean_energy;
};

// The metric is |y - A u|^2 + weight * noise_var * u' shape u, with u = z - centre.
struct Penalty {
  double weight;        // 0 for the plain metric
  const double* shape;  // size x size, row by row, (re, im); null for the identity
  const double* root;   // root' root = shape
  double least_eigenvalue;
};

struct Plan {
  Code code;
  Penalty penalty;
  double noise_share;  // the variance of one real noise sample over noise_var
  Reduction reduction;
  double delta;
  double max_iterations;  // negative: from each vector's SNR
  double max_condition;   // 0: from each vector's SNR
  Search search;
  int64_t max_nodes;
  bool unbias;
  bool clip;
  int declare_on;  // the flags that also raise declared_error
};

}  // namespace nearplane
