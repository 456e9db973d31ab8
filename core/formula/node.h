/* The inside of formulas and pools, for this folder and those that make lookups. */
#ifndef DG_FORMULA_NODE_H
#define DG_FORMULA_NODE_H

#include "core/base/list.h"
#include "core/base/status.h"
#include "core/formula/lookup.h"
#include "core/formula/variables.h"

struct dg_formula {
    dg_formula_pool *pool;
    const dg_formula *operand[DG_MAX_OPERANDS]; /* NULL beyond the arity */
    double value;                               /* of a constant; a variable's number */
    const dg_lookup *lookup;                    /* of DG_OP_LOOKUP; else NULL */
    uint64_t fingerprint;
    dg_op op;
    int id; /* the place in the pool: operands come first, so loops over ids replace recursion */
    unsigned variables;
    bool never_negative;
    bool held; /* see held.h */
};

struct dg_formula_pool {
    int n_nodes;
    void *node_tree, *name_tree; /* for tsearch */
    dg_list names;               /* of const char * */
    dg_list functions;           /* of dg_function * */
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

/* A lookup that takes fewer operands ignores the rest, so `a` may be given again. */
const dg_formula *dg_formula_lookup(const dg_lookup *lookup, const dg_formula *a, const dg_formula *b,
                                    const dg_formula *c);

/* A node's operation on other operands. */
static inline const dg_formula *dg_node_like(const dg_formula *node, const dg_formula *const *operands)
{
    return node->lookup ? dg_formula_lookup(node->lookup, operands[0], operands[1], operands[2])
                        : dg_node_apply(node->op, operands[0], operands[1], operands[2]);
}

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

/* Refuses what cannot be a new name. */
dg_status dg_pool_check_name(const dg_formula_pool *pool, const char *name, dg_error *error);

/* Like dg_formula_named, and notes the use. */
const dg_formula *dg_pool_use(dg_formula_pool *pool, const char *name);

#endif
