// Included before each source file, this makes the avx2 kernels take their AVX-512 paths. SIMDe
// supplies the intrinsics, and the compiler splits the vectors of 64 bytes.
#pragma once

#if defined(__AVX2__) && !defined(__AVX512F__)
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <immintrin.h>
#include <simde/x86/avx512.h>

// Only now, or SIMDe would use the real instructions.
#define __AVX512F__ 1
#endif
