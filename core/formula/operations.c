#include "core/formula/operations.h"

#include "core/formula/sine.h"

#include <math.h>

/* exp(x^2) erfc(x). The square's rounding error is made good; where erfc underflows, the asymptotic series
 * 1 - 1/(2 x^2) + 1 3/(2 x^2)^2 - ... has converged. */
static double erfcx(double x)
{
    if (!(x > 25))
        return x < -27 ? INFINITY : exp(x * x) * erfc(x) * (1 + fma(x, x, -(x * x)));
    double series = 1;
    for (int odd = 15; odd > 0; odd -= 2)
        series = 1 - series * odd / (2 * x * x);
    return series * (M_2_SQRTPI / 2) / x;
}

/* vector_NAME is NAME of the maths library on each lane: from glibc's libmvec, by its name in the x86-64
 * vector ABI, where that has it. */
#define EACH_LANE(expression)                                                                                \
    vec result;                                                                                              \
    for (int l = 0; l < DG_LANES; l++)                                                                       \
        result[l] = expression;                                                                              \
    return result;
#define SCALAR_1(name)                                                                                       \
    static inline vec vector_##name(vec a)                                                                   \
    {                                                                                                        \
        EACH_LANE(name(a[l]))                                                                                \
    }
#define SCALAR_2(name)                                                                                       \
    static inline vec vector_##name(vec a, vec b)                                                            \
    {                                                                                                        \
        EACH_LANE(name(a[l], b[l]))                                                                          \
    }

#if defined(__x86_64__) && defined(__GLIBC__)
#if DG_SIMD_BYTES == 64
#define ABI_PREFIX "_ZGVeN8"
#elif DG_SIMD_BYTES == 32
#define ABI_PREFIX "_ZGVdN4"
#else
#define ABI_PREFIX "_ZGVbN2"
#endif
#define COMMON_1(name) vec vector_##name(vec a) __asm__(ABI_PREFIX "v_" #name);
#define COMMON_2(name) vec vector_##name(vec a, vec b) __asm__(ABI_PREFIX "vv_" #name);
#else
#define COMMON_1 SCALAR_1
#define COMMON_2 SCALAR_2
#endif

#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 35
#define RECENT_1 COMMON_1
#define RECENT_2 COMMON_2
#else
#define RECENT_1 SCALAR_1
#define RECENT_2 SCALAR_2
#endif

/* clang-format off */
COMMON_1(sin) COMMON_1(cos) COMMON_1(exp) COMMON_1(log) COMMON_2(pow)
RECENT_1(tan) RECENT_1(asin) RECENT_1(acos) RECENT_1(atan) RECENT_2(atan2) RECENT_2(hypot)
RECENT_1(sinh) RECENT_1(cosh) RECENT_1(tanh) RECENT_1(log10) RECENT_1(erf) RECENT_1(erfc)
SCALAR_1(sqrt) SCALAR_1(floor) SCALAR_1(ceil) SCALAR_1(fabs) SCALAR_1(erfcx)

/* 1 where a comparison holds, else 0. */
#define TRUTH(comparison) ((vec)((ivec)(comparison) & (ivec)vec_all(1)))
    /* clang-format on */

    DG_INLINE vec choose(vec condition, vec a, vec b)
{
    return vec_select(vec_greater(TRUTH(condition != 0), vec_all(0)), a, b);
}

/* The tails of a pulse are 0 rather than denormal, which also keeps them off the library's slow path. */
DG_INLINE vec exp_without_tails(vec a)
{
    const vec_mask tail = vec_greater(vec_all(-708), a);
    return vec_select(tail, vec_all(0), vector_exp(vec_select(tail, vec_all(0), a)));
}

DG_INLINE vec sign_of(vec a)
{
    return choose(TRUTH(vector_fabs(a) > 0), TRUTH(a > 0) - TRUTH(a < 0), a);
}

/* a where `first` holds, else b; but what is not a number is never hidden. */
DG_INLINE vec extreme(vec_mask first, vec a, vec b)
{
    return choose(TRUTH(a <= INFINITY), vec_select(first, a, b), a);
}

/* The library serves the lanes with a huge angle, or whose result would be rounded beyond 1. */
DG_INLINE vec sine(vec a, bool cosine)
{
    if (!DG_HAVE_FMA)
        return cosine ? vector_cos(a) : vector_sin(a);
    const vec quick = dg_sine(a, cosine);
    const vec_mask rare =
        vec_greater(vector_fabs(a), vec_all(DG_LARGEST_ANGLE)) | vec_greater(vector_fabs(quick), vec_all(1));
    if (__builtin_expect(vec_any(rare), 0))
        return vec_select(rare, cosine ? vector_cos(a) : vector_sin(a), quick);
    return quick;
}

#define OPERAND(o) operand[o].values[operand[o].at[i]]
#define LOAD_1 const vec a = OPERAND(0)
#define LOAD_2 LOAD_1, b = OPERAND(1)
#define LOAD_3 LOAD_2, c = OPERAND(2)
#define LOAD_4 LOAD_3, d = OPERAND(3)
#define ON_ARRAYS(name, arity, expression)                                                                   \
    static void name##_arrays(ptrdiff_t n, const dg_operand *operands, vec *result, dg_prefetch ahead)       \
    {                                                                                                        \
        dg_operand operand[arity];                                                                           \
        for (int o = 0; o < (arity); o++)                                                                    \
            operand[o] = operands[o];                                                                        \
        for (ptrdiff_t i = 0; ahead.count && i < n; i++) {                                                   \
            for (ptrdiff_t p = 0; p < ahead.count; p++)                                                      \
                __builtin_prefetch(ahead.from++, 0, 2);                                                      \
            LOAD_##arity;                                                                                    \
            result[i] = expression;                                                                          \
        }                                                                                                    \
        _Pragma("GCC unroll 2") for (ptrdiff_t i = ahead.count ? n : 0; i < n; i++)                          \
        {                                                                                                    \
            LOAD_##arity;                                                                                    \
            result[i] = expression;                                                                          \
        }                                                                                                    \
    }

/* clang-format off */
ON_ARRAYS(copy, 1, a)
ON_ARRAYS(negate, 1, -a)
ON_ARRAYS(add, 2, a + b)
ON_ARRAYS(subtract, 2, a - b)
ON_ARRAYS(multiply, 2, a * b)
ON_ARRAYS(product_plus, 3, a * b + c)
ON_ARRAYS(product_minus, 3, a * b - c)
ON_ARRAYS(plus_product, 3, a + b * c)
ON_ARRAYS(minus_product, 3, a - b * c)
ON_ARRAYS(add_products, 4, a * b + c * d)
ON_ARRAYS(subtract_products, 4, a * b - c * d)
ON_ARRAYS(divide, 2, a / b)
ON_ARRAYS(less, 2, TRUTH(a < b))
ON_ARRAYS(at_most, 2, TRUTH(a <= b))
ON_ARRAYS(equal, 2, TRUTH(a == b))
ON_ARRAYS(unequal, 2, TRUTH(a != b))
ON_ARRAYS(and, 2, TRUTH((a != 0) & (b != 0)))
ON_ARRAYS(or, 2, TRUTH((a != 0) | (b != 0)))
ON_ARRAYS(if, 3, choose(a, b, c))
ON_ARRAYS(abs, 1, vector_fabs(a))
ON_ARRAYS(sign, 1, sign_of(a))
ON_ARRAYS(min, 2, extreme(vec_greater(b, a), a, b))
ON_ARRAYS(max, 2, extreme(vec_greater(a, b), a, b))
ON_ARRAYS(floor, 1, vector_floor(a))
ON_ARRAYS(ceil, 1, vector_ceil(a))
ON_ARRAYS(mod, 2, a - b * vector_floor(a / b))
ON_ARRAYS(sqrt, 1, vector_sqrt(a))
ON_ARRAYS(sin, 1, sine(a, false))
ON_ARRAYS(cos, 1, sine(a, true))
ON_ARRAYS(tan, 1, vector_tan(a))
ON_ARRAYS(asin, 1, vector_asin(a))
ON_ARRAYS(acos, 1, vector_acos(a))
ON_ARRAYS(atan, 1, vector_atan(a))
ON_ARRAYS(atan2, 2, vector_atan2(a, b))
ON_ARRAYS(sinh, 1, vector_sinh(a))
ON_ARRAYS(cosh, 1, vector_cosh(a))
ON_ARRAYS(tanh, 1, vector_tanh(a))
ON_ARRAYS(exp, 1, exp_without_tails(a))
ON_ARRAYS(log, 1, vector_log(a))
ON_ARRAYS(log10, 1, vector_log10(a))
ON_ARRAYS(pow, 2, vector_pow(a, b))
ON_ARRAYS(hypot, 2, vector_hypot(a, b))
ON_ARRAYS(erf, 1, vector_erf(a))
ON_ARRAYS(erfc, 1, vector_erfc(a))
ON_ARRAYS(erfcx, 1, vector_erfcx(a))

#define OWN(word, count) {.name = #word, .arity = (count), .on_arrays = word##_arrays}
#define LIBRARY_1(word) {.name = #word, .arity = 1, .on_arrays = word##_arrays, .unary = (word)}
#define LIBRARY_2(word) {.name = #word, .arity = 2, .on_arrays = word##_arrays, .binary = (word)}

const dg_operation dg_joined_sums[2][3] = {
    {OWN(product_plus, 3), OWN(plus_product, 3), OWN(add_products, 4)},
    {OWN(product_minus, 3), OWN(minus_product, 3), OWN(subtract_products, 4)},
};

const dg_operation dg_operations[DG_N_OPS] = {
    [DG_OP_CONSTANT] = {.name = "constant"}, [DG_OP_VARIABLE] = {.name = "variable"},
    [DG_OP_COPY] = OWN(copy, 1),             [DG_OP_NEGATE] = OWN(negate, 1),
    [DG_OP_ADD] = OWN(add, 2),               [DG_OP_SUBTRACT] = OWN(subtract, 2),
    [DG_OP_MULTIPLY] = OWN(multiply, 2),     [DG_OP_DIVIDE] = OWN(divide, 2),
    [DG_OP_LESS] = OWN(less, 2),             [DG_OP_AT_MOST] = OWN(at_most, 2),
    [DG_OP_EQUAL] = OWN(equal, 2),           [DG_OP_UNEQUAL] = OWN(unequal, 2),
    [DG_OP_AND] = OWN(and, 2),               [DG_OP_OR] = OWN(or, 2),
    [DG_OP_IF] = OWN(if, 3),                 [DG_OP_ABS] = OWN(abs, 1),
    [DG_OP_SIGN] = OWN(sign, 1),             [DG_OP_MIN] = OWN(min, 2),
    [DG_OP_MAX] = OWN(max, 2),               [DG_OP_FLOOR] = OWN(floor, 1),
    [DG_OP_CEIL] = OWN(ceil, 1),             [DG_OP_MOD] = OWN(mod, 2),
    [DG_OP_SQRT] = OWN(sqrt, 1),             [DG_OP_SIN] = LIBRARY_1(sin),
    [DG_OP_COS] = LIBRARY_1(cos),            [DG_OP_TAN] = LIBRARY_1(tan),
    [DG_OP_ASIN] = LIBRARY_1(asin),          [DG_OP_ACOS] = LIBRARY_1(acos),
    [DG_OP_ATAN] = LIBRARY_1(atan),          [DG_OP_ATAN2] = LIBRARY_2(atan2),
    [DG_OP_SINH] = LIBRARY_1(sinh),          [DG_OP_COSH] = LIBRARY_1(cosh),
    [DG_OP_TANH] = LIBRARY_1(tanh),          [DG_OP_EXP] = LIBRARY_1(exp),
    [DG_OP_LOG] = LIBRARY_1(log),            [DG_OP_LOG10] = LIBRARY_1(log10),
    [DG_OP_POW] = LIBRARY_2(pow),            [DG_OP_HYPOT] = LIBRARY_2(hypot),
    [DG_OP_ERF] = LIBRARY_1(erf),            [DG_OP_ERFC] = LIBRARY_1(erfc),
    [DG_OP_ERFCX] = LIBRARY_1(erfcx),        [DG_OP_LOOKUP] = {.name = "lookup", .arity = 3},
};
/* clang-format on */

double dg_operate(dg_op op, const double operands[DG_MAX_OPERANDS])
{
    const dg_operation *operation = &dg_operations[op];
    if (operation->unary)
        return operation->unary(operands[0]);
    if (operation->binary)
        return operation->binary(operands[0], operands[1]);
    vec values[DG_MAX_OPERANDS], result;
    const uint16_t first = 0;
    dg_operand arrays[DG_MAX_OPERANDS];
    for (int o = 0; o < DG_MAX_OPERANDS; o++) {
        values[o] = vec_all(operands[o]);
        arrays[o] = (dg_operand){&values[o], &first};
    }
    operation->on_arrays(1, arrays, &result, (dg_prefetch){0});
    return result[0];
}
