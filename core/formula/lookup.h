/* Operations that bring their own memory, such as "entry i of this array". Through them data gets into
 * formulas. */
#ifndef DG_FORMULA_LOOKUP_H
#define DG_FORMULA_LOOKUP_H

#include "core/formula/bounds.h"
#include "core/formula/operations.h"
#include "core/formula/variables.h"

/* It is the first member of what it needs, and outlives the formulas that use it. */
typedef struct dg_lookup dg_lookup;
struct dg_lookup {
    uint64_t fingerprint; /* equal only for lookups that give the same results */
    /* Like an operation's, for three operands. Several threads may call it at once. */
    void (*on_arrays)(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result);
    /* The derivative of a node by one of its operands. NULL if it is constant between jumps. */
    const dg_formula *(*slope)(const dg_formula *node, int operand);
    /* Bounds on its results, for operands within bounds. NULL if there are none. */
    dg_interval (*enclose)(const dg_lookup *lookup, const dg_interval *operands);
    /* Closer ones that cost more, or NULL. */
    dg_interval (*enclose_closely)(const dg_lookup *lookup, const dg_interval *operands);
    bool decides;  /* as floor does: see limits.h */
    bool stepwise; /* with operands in t alone it changes rarely: see held.h */
};

/* dg_operate for any node's operation. `lookup` is NULL for an ordinary one. */
double dg_operate_with(dg_op op, const dg_lookup *lookup, const double operands[DG_MAX_OPERANDS]);

/* Exact where the operands are. */
dg_interval dg_lookup_enclose(const dg_lookup *lookup, const dg_interval *of, bool closely);

/* An `enclose` for a lookup that never falls as its first operand rises, and whose others are exact. */
dg_interval dg_enclose_rising(const dg_lookup *lookup, const dg_interval *of);

/* An `on_arrays` that gives the first operand. */
void dg_lookup_copy(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result);

#endif
