/* What a formula can do, and how each operation is computed on numbers and on SIMD arrays. */
#ifndef DG_FORMULA_OPERATIONS_H
#define DG_FORMULA_OPERATIONS_H

#include "core/kernels/simd.h"

#include <stddef.h>

typedef enum {
    DG_OP_CONSTANT,
    DG_OP_VARIABLE,
    DG_OP_COPY,
    DG_OP_NEGATE,
    DG_OP_ADD,
    DG_OP_SUBTRACT,
    DG_OP_MULTIPLY,
    DG_OP_DIVIDE,
    DG_OP_LESS,
    DG_OP_AT_MOST,
    DG_OP_EQUAL,
    DG_OP_UNEQUAL,
    DG_OP_AND,
    DG_OP_OR,
    DG_OP_LOOKUP, /* see lookup.h */
    DG_OP_IF,     /* from here on, the functions that text can call */
    DG_OP_ABS,
    DG_OP_SIGN,
    DG_OP_MIN,
    DG_OP_MAX,
    DG_OP_FLOOR,
    DG_OP_CEIL,
    DG_OP_MOD, /* from here on, the costly ones */
    DG_OP_SQRT,
    DG_OP_SIN,
    DG_OP_COS,
    DG_OP_TAN,
    DG_OP_ASIN,
    DG_OP_ACOS,
    DG_OP_ATAN,
    DG_OP_ATAN2,
    DG_OP_SINH,
    DG_OP_COSH,
    DG_OP_TANH,
    DG_OP_EXP,
    DG_OP_LOG,
    DG_OP_LOG10,
    DG_OP_POW,
    DG_OP_HYPOT,
    DG_OP_ERF,
    DG_OP_ERFC,
    DG_OP_ERFCX,
    DG_N_OPS
} dg_op;

#define DG_MAX_OPERANDS 3

/* Its entry i is values[at[i]], so one vector can serve many points. */
typedef struct {
    const vec *values;
    const uint16_t *at;
} dg_operand;

/* Memory to bring into the cache meanwhile: `count` vectors for each that is computed. */
typedef struct {
    const vec *from;
    ptrdiff_t count;
} dg_prefetch;

typedef struct {
    const char *name;
    int arity;
    /* `result` may be one of the operands. A lane's result depends on that lane alone. */
    void (*on_arrays)(ptrdiff_t n, const dg_operand *operands, vec *result, dg_prefetch ahead);
    double (*unary)(double); /* the maths library's own, where it has one */
    double (*binary)(double, double);
} dg_operation;

extern const dg_operation dg_operations[DG_N_OPS];

/* A sum that takes products along, in one pass: [whether it subtracts][a bit for each term that is a product,
 * less 1]. Its operands are the terms' factors in order. Products are rounded, so the bits are those of
 * separate passes. */
#define DG_MAX_FACTORS 4
extern const dg_operation dg_joined_sums[2][3];

static inline bool dg_is_costly(dg_op op)
{
    return op >= DG_OP_MOD || op == DG_OP_DIVIDE || op == DG_OP_LOOKUP;
}

double dg_operate(dg_op op, const double operands[DG_MAX_OPERANDS]);

#endif
