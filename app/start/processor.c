/* Compiled for the chosen processor, so that the compiler says what it may use. It holds no code. */
#include "app/start/processor.h"

#include <stddef.h>

#define YMM 0x06
#define ZMM 0xe6

// clang-format off
const dg_feature dg_needed_features[] = {
#ifdef __AVX512F__
    {"AVX-512", 7, 1, 16, ZMM},
#endif
#ifdef __AVX512DQ__
    {"AVX-512DQ", 7, 1, 17, ZMM},
#endif
#ifdef __AVX512BW__
    {"AVX-512BW", 7, 1, 30, ZMM},
#endif
#ifdef __AVX512VL__
    {"AVX-512VL", 7, 1, 31, ZMM},
#endif
#ifdef __AVX512VBMI__
    {"AVX-512VBMI", 7, 2, 1, ZMM},
#endif
#ifdef __AVX2__
    {"AVX2", 7, 1, 5, YMM},
#endif
#ifdef __AVX__
    {"AVX", 1, 2, 28, YMM},
#endif
#ifdef __FMA__
    {"FMA", 1, 2, 12, YMM},
#endif
#ifdef __BMI2__
    {"BMI2", 7, 1, 8, 0},
#endif
#ifdef __SSE4_2__
    {"SSE4.2", 1, 2, 20, 0},
#endif
    {NULL, 0, 0, 0, 0},
};
// clang-format on
