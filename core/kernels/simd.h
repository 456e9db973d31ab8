/* The SIMD vector: one lane for each cell or face of a batch.
 *
 * `real` is double, or float where DG_SINGLE is defined. DG_REAL(name) keeps the two versions' symbols
 * apart. Arithmetic uses the compiler's vector extensions; this file adds what those lack. */
#ifndef DG_KERNELS_SIMD_H
#define DG_KERNELS_SIMD_H

#include "core/kernels/sizes.h"

#include <stdbool.h>
#include <stdint.h>

#if defined(__AVX2__)
#include <immintrin.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#ifdef DG_SINGLE
typedef float real;
typedef int32_t lane_int;
#define DG_REAL(name) name##_float
#define DG_LANES (DG_SIMD_BYTES / 4)
#define DG_X86(name) name##_ps
#else
typedef double real;
typedef int64_t lane_int;
#define DG_REAL(name) name##_double
#define DG_LANES (DG_SIMD_BYTES / 8)
#define DG_X86(name) name##_pd
#endif

typedef real vec __attribute__((vector_size(DG_SIMD_BYTES)));
typedef lane_int ivec __attribute__((vector_size(DG_SIMD_BYTES)));

DG_INLINE vec vec_all(real x)
{
    return x - (vec){0};
}

#if DG_SIMD_BYTES == 64 || (DG_SIMD_BYTES == 32 && defined(__FMA__)) || defined(__aarch64__)
#define DG_HAVE_FMA 1
#else
#define DG_HAVE_FMA 0
#endif

/* a b + c, with one rounding where the processor can. */
DG_INLINE vec vec_fma(vec a, vec b, vec c)
{
#if DG_SIMD_BYTES == 64
    return DG_X86(_mm512_fmadd)(a, b, c);
#elif DG_SIMD_BYTES == 32 && defined(__FMA__)
    return DG_X86(_mm256_fmadd)(a, b, c);
#elif defined(__aarch64__) && defined(DG_SINGLE)
    return vfmaq_f32(c, a, b);
#elif defined(__aarch64__)
    return vfmaq_f64(c, a, b);
#else
    return a * b + c;
#endif
}

/* A set of lanes: a mask register with AVX-512, else a vector of all-ones and all-zeros. */
#if DG_SIMD_BYTES == 64
#ifdef DG_SINGLE
typedef __mmask16 vec_mask;
#else
typedef __mmask8 vec_mask;
#endif

DG_INLINE vec_mask vec_mask_of(unsigned bits)
{
    return (vec_mask)bits;
}

DG_INLINE vec_mask vec_greater(vec a, vec b)
{
#ifdef DG_SINGLE
    return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ);
#else
    return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ);
#endif
}

/* mask ? a : b */
DG_INLINE vec vec_select(vec_mask mask, vec a, vec b)
{
    return DG_X86(_mm512_mask_blend)(mask, b, a);
}
#else
typedef ivec vec_mask;

DG_INLINE vec_mask vec_mask_of(unsigned bits)
{
    ivec bit;
    for (int l = 0; l < DG_LANES; l++)
        bit[l] = 1 << l;
    return (ivec)((bit & (lane_int)bits) != 0);
}

DG_INLINE vec_mask vec_greater(vec a, vec b)
{
    return (ivec)(a > b);
}

/* mask ? a : b */
DG_INLINE vec vec_select(vec_mask mask, vec a, vec b)
{
#if DG_SIMD_BYTES == 32
    return DG_X86(_mm256_blendv)(b, a, (vec)mask);
#else
    return (vec)((mask & (ivec)a) | (~mask & (ivec)b));
#endif
}
#endif

DG_INLINE bool vec_any(vec_mask mask)
{
#if DG_SIMD_BYTES == 64
    return mask != 0;
#elif DG_SIMD_BYTES == 32
    return DG_X86(_mm256_movemask)((vec)mask) != 0;
#else
    lane_int any = 0;
    for (int l = 0; l < DG_LANES; l++)
        any |= mask[l];
    return any != 0;
#endif
}

/* b where either is NaN. */
DG_INLINE vec vec_max(vec a, vec b)
{
    return vec_select(vec_greater(a, b), a, b);
}

/* A rearrangement of the lanes of two vectors, in the form that the processor wants. */
typedef struct {
    ivec index;
#if DG_SIMD_BYTES == 32
    ivec second;
#endif
} vec_route;

/* One byte for each lane. GCC would widen them one by one. */
DG_INLINE ivec ivec_from_bytes(const uint8_t *from)
{
#if DG_SIMD_BYTES == 64 && defined(DG_SINGLE)
    return (ivec)_mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)from));
#elif DG_SIMD_BYTES == 64
    return (ivec)_mm512_cvtepu8_epi64(_mm_loadu_si64(from));
#elif DG_SIMD_BYTES == 32 && defined(DG_SINGLE)
    return (ivec)_mm256_cvtepu8_epi32(_mm_loadu_si64(from));
#elif DG_SIMD_BYTES == 32
    return (ivec)_mm256_cvtepu8_epi64(_mm_loadu_si32(from));
#else
    typedef uint8_t bytes __attribute__((vector_size(DG_LANES), aligned(1), may_alias));
    return __builtin_convertvector(*(const bytes *)from, ivec);
#endif
}

/* Lane l will come from lane from[l] of the first vector, or from[l] - DG_LANES of the second. */
DG_INLINE vec_route vec_route_of(const uint8_t *from)
{
    const ivec index = ivec_from_bytes(from);
#if DG_SIMD_BYTES == 32 && defined(DG_SINGLE)
    return (vec_route){index, (ivec)(index >= DG_LANES)};
#elif DG_SIMD_BYTES == 32 /* AVX2 permutes 32-bit words: a double is words 2 l and 2 l + 1 */
    return (vec_route){(index << 1) | (index << 33) | ((lane_int)1 << 32), (ivec)(index >= DG_LANES)};
#else
    return (vec_route){index};
#endif
}

DG_INLINE vec vec_permute(vec first, vec second, vec_route route)
{
#if DG_SIMD_BYTES == 64
    return DG_X86(_mm512_permutex2var)(first, (__m512i)route.index, second);
#elif DG_SIMD_BYTES == 32
    return vec_select(route.second, (vec)_mm256_permutevar8x32_ps((__m256)second, (__m256i)route.index),
                      (vec)_mm256_permutevar8x32_ps((__m256)first, (__m256i)route.index));
#else
    const union {
        vec vectors[2];
        real lanes[2 * DG_LANES];
    } both = {{first, second}};
    vec result;
    for (int l = 0; l < DG_LANES; l++)
        result[l] = both.lanes[route.index[l]];
    return result;
#endif
}

/* A route on which no lane's number is wanted from both vectors. AVX2 can then blend first, and permute once.
 */
typedef vec_route vec_crossing;
#define DG_CROSSINGS_PAY (DG_SIMD_BYTES == 32)

/* `taken` has the lanes of the second vector that are wanted. */
DG_INLINE vec_crossing vec_crossing_of(const uint8_t *from, unsigned taken)
{
    vec_crossing crossing = vec_route_of(from);
#if DG_CROSSINGS_PAY
    crossing.second = vec_mask_of(taken);
#endif
    (void)taken;
    return crossing;
}

DG_INLINE vec vec_cross(vec first, vec second, vec_crossing crossing)
{
#if DG_CROSSINGS_PAY
    return (vec)_mm256_permutevar8x32_ps((__m256)vec_select(crossing.second, second, first),
                                         (__m256i)crossing.index);
#else
    return vec_permute(first, second, crossing);
#endif
}

/* A store past the cache saves reading the line first. It is used where one or two vectors fill a line. */
#define DG_CAN_STREAM (DG_SIMD_BYTES >= 32)

DG_INLINE void vec_store(vec *to, vec value, bool stream)
{
#if DG_CAN_STREAM
    if (stream) {
#if DG_SIMD_BYTES == 64
        DG_X86(_mm512_stream)((real *)to, value);
#else
        DG_X86(_mm256_stream)((real *)to, value);
#endif
        return;
    }
#endif
    (void)stream;
    *to = value;
}

/* Call it before another thread reads what this one has streamed. */
static inline void dg_finish_streams(void)
{
#if DG_CAN_STREAM
    _mm_sfence();
#endif
}

/* DG_LANES doubles, rounded to real. */
DG_INLINE vec vec_from_doubles(const double *x)
{
    typedef double wide __attribute__((vector_size(8 * DG_LANES), aligned(8), may_alias));
    return __builtin_convertvector(*(const wide *)x, vec);
}

/* Makes this thread treat denormal numbers as zero, which are many times slower on some processors.
 * Returns the mode to restore. */
static inline uint64_t dg_flush_denormals(void)
{
    uint64_t mode = 0;
#if defined(__SSE2__)
    mode = _mm_getcsr();
    _mm_setcsr((unsigned)mode | 0x8040);
#elif defined(__aarch64__)
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    __asm__ volatile("msr fpcr, %0" : : "r"(mode | 1U << 24));
#endif
    return mode;
}

static inline void dg_restore_denormals(uint64_t mode)
{
#if defined(__SSE2__)
    _mm_setcsr((unsigned)mode);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
#else
    (void)mode;
#endif
}

#endif
