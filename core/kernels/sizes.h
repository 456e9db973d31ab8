/* Limits on sizes, the SIMD width, and how a kernel is compiled once for each size. */
#ifndef DG_KERNELS_SIZES_H
#define DG_KERNELS_SIZES_H

#define DG_MAX_DEGREE 25
#define DG_MAX_POINTS 40       /* in one direction, of any rule */
#define DG_MAX_FIXED_POINTS 13 /* degrees 1 to 12 have loop bounds fixed at compile time */

#if defined(__AVX512F__)
#define DG_SIMD_BYTES 64
#define DG_SIMD_NAME "AVX-512"
#elif defined(__AVX2__)
#define DG_SIMD_BYTES 32
#define DG_SIMD_NAME "AVX2"
#elif defined(__SSE2__)
#define DG_SIMD_BYTES 16
#define DG_SIMD_NAME "SSE2"
#elif defined(__aarch64__)
#define DG_SIMD_BYTES 16
#define DG_SIMD_NAME "NEON"
#else
#define DG_SIMD_BYTES 16
#define DG_SIMD_NAME "generic"
#endif

#define DG_DOUBLE_LANES (DG_SIMD_BYTES / 8)
#define DG_MAX_LANES (DG_SIMD_BYTES / 4)

/* A template: its constant arguments become loop bounds and decide its branches. */
#define DG_INLINE static inline __attribute__((always_inline))

/* A NAME.sized.c file stamps out its wrappers with DG_EACH_SIZE(STAMP). With DG_FIXED that gives STAMP(2)
 * to STAMP(13), and loops marked DG_UNROLL vanish. Without it, STAMP(0), where 0 stands for a size that is
 * read at run time. DG_SIZED(name) keeps the two versions' symbols apart. */
#ifdef DG_FIXED
#define DG_EACH_SIZE(X) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13)
#define DG_SIZED(name) DG_REAL(name##_fixed)
#ifdef __clang__
#define DG_UNROLL _Pragma("clang loop unroll(full)")
#else
#define DG_UNROLL _Pragma("GCC unroll 32")
#endif
#else
#define DG_EACH_SIZE(X) X(0)
#define DG_SIZED(name) DG_REAL(name##_any)
#define DG_UNROLL
#endif

/* The entry for k points, of the two arrays that a sized file defines as DG_SIZED(name)[size]. */
#if DG_HAVE_FIXED_SIZES
#define DG_FOR_SIZE(name, k) ((k) <= DG_MAX_FIXED_POINTS ? DG_REAL(name##_fixed)[k] : DG_REAL(name##_any)[0])
#else
#define DG_FOR_SIZE(name, k) ((void)(k), DG_REAL(name##_any)[0])
#endif

/* k^dim */
static inline int dg_power(int k, int dim)
{
    return dim == 3 ? k * k * k : dim == 2 ? k * k : dim == 1 ? k : 1;
}

/* A symmetric dim x dim tensor is stored as its lower triangle, by rows. */
DG_INLINE int dg_symmetric_entries(int dim)
{
    return dim * (dim + 1) / 2;
}

DG_INLINE int dg_symmetric_entry(int d, int e)
{
    return d > e ? dg_symmetric_entries(d) + e : dg_symmetric_entries(e) + d;
}

#endif
