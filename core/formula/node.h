/* The inside of formulas and pools, for this folder alone. */
#ifndef DG_FORMULA_NODE_H
#define DG_FORMULA_NODE_H

#include "core/base/list.h"
#include "core/formula/operations.h"
#include "core/formula/variables.h"

struct dg_formula {
    dg_formula_pool *pool;
    const dg_formula *operand[DG_MAX_OPERANDS]; /* NULL beyond the arity */
    double value;                               /* of a constant; a variable's number */
    uint64_t fingerprint;
    dg_op op;
    int id; /* the place in the pool: operands come first, so loops over ids replace recursion */
    unsigned variables;
    bool never_negative;
};

struct dg_formula_pool {
    int n_nodes;
    void *node_tree, *name_tree; /* for tsearch */
    dg_list names;               /* of const char * */
};

static inline int dg_node_arity(const dg_formula *node)
{
    return dg_operations[node->op].arity;
}

static inline bool dg_node_equals(const dg_formula *node, double value)
{
    return node->op == DG_OP_CONSTANT && node->value == value;
}

/* The pool's one node with this op, operands and value. */
const dg_formula *dg_node_intern(dg_formula node);

/* An operation on as many operands as it takes, simplified. */
const dg_formula *dg_node_apply(dg_op op, const dg_formula *a, const dg_formula *b, const dg_formula *c);

static inline const dg_formula *dg_node_unary(dg_op op, const dg_formula *a)
{
    return dg_node_apply(op, a, NULL, NULL);
}

static inline const dg_formula *dg_node_binary(dg_op op, const dg_formula *a, const dg_formula *b)
{
    return dg_node_apply(op, a, b, NULL);
}

/* Appends each node of the formulas once, operands first. False if memory runs out. */
bool dg_node_collect(int count, const dg_formula *const *formulas, dg_list *nodes);

/* Like dg_formula_named, and notes the use. */
const dg_formula *dg_pool_use(dg_formula_pool *pool, const char *name);

#endif
