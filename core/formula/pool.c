/* Stores nodes, each once, and the names given to them. */
#include "core/base/hash.h"
#include "core/formula/formula.h"
#include "core/formula/node.h"

#include <ctype.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name;
    const dg_formula *formula;
    bool used;
} definition;

dg_formula_pool *dg_formula_pool_new(void)
{
    return calloc(1, sizeof(dg_formula_pool));
}

void dg_formula_pool_destroy(dg_formula_pool *pool)
{
    if (!pool)
        return;
    tdestroy(pool->node_tree, free);
    tdestroy(pool->name_tree, free);
    free(pool->names.items);
    free(pool->functions.items);
    free(pool);
}

dg_formula_pool *dg_formula_pool_of(const dg_formula *formula)
{
    return formula ? formula->pool : NULL;
}

static uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* What tells two nodes with the same operation and operands apart. */
static uint64_t content_of(const dg_formula *node)
{
    return node->lookup ? node->lookup->fingerprint : bits_of(node->value);
}

/* Checkpoints store this, so it depends on nothing but the expression. */
static uint64_t fingerprint(const dg_formula *node)
{
    uint64_t hash = 0;
    for (const char *c = dg_operations[node->op].name; *c; c++)
        hash = dg_hash(hash, (uint64_t)*c);
    hash = dg_hash(hash, content_of(node));
    for (int o = 0; o < dg_node_arity(node); o++)
        hash = dg_hash(hash, node->operand[o]->fingerprint);
    return hash;
}

static int compare_nodes(const void *first, const void *second)
{
    const dg_formula *a = first, *b = second;
    if (a->op != b->op)
        return a->op < b->op ? -1 : 1;
    for (int o = 0; o < dg_node_arity(a); o++)
        if (a->operand[o] != b->operand[o])
            return a->operand[o]->id - b->operand[o]->id;
    return (content_of(a) > content_of(b)) - (content_of(a) < content_of(b));
}

static bool never_negative(const dg_formula *node)
{
    const dg_formula *a = node->operand[0], *b = node->operand[1];
    if (node->op == DG_OP_CONSTANT)
        return node->value >= 0;
    if (node->op == DG_OP_ADD || node->op == DG_OP_MULTIPLY || node->op == DG_OP_DIVIDE)
        return (a->never_negative && b->never_negative) || (node->op == DG_OP_MULTIPLY && a == b);
    return false;
}

static bool is_held(const dg_formula *node)
{
    if (node->lookup && node->lookup->stepwise && node->variables == DG_TIME_BIT)
        return true;
    bool held = node->variables & DG_TIME_BIT && dg_node_arity(node);
    for (int o = 0; o < dg_node_arity(node); o++)
        held &= node->operand[o]->held || !(node->operand[o]->variables & DG_TIME_BIT);
    return held;
}

const dg_formula *dg_node_intern(dg_formula node)
{
    dg_formula_pool *pool = node.pool;
    if (!pool)
        return NULL;
    const dg_formula *const *found = tfind(&node, &pool->node_tree, compare_nodes);
    if (found)
        return *found;
    node.id = pool->n_nodes;
    node.fingerprint = fingerprint(&node);
    node.never_negative = never_negative(&node);
    for (int o = 0; o < dg_node_arity(&node); o++)
        node.variables |= node.operand[o]->variables;
    node.held = is_held(&node);
    dg_formula *made = node.id < DG_MAX_FORMULA_NODES ? malloc(sizeof *made) : NULL;
    if (!made)
        return NULL;
    *made = node;
    if (!tsearch(made, &pool->node_tree, compare_nodes)) {
        free(made);
        return NULL;
    }
    pool->n_nodes++;
    return made;
}

bool dg_node_collect(int count, const dg_formula *const *formulas, dg_list *nodes)
{
    int last = 0;
    for (int f = 0; f < count; f++) {
        if (!formulas[f])
            return false;
        last = formulas[f]->id > last ? formulas[f]->id : last;
    }
    const dg_formula **used = calloc((size_t)last + 1, sizeof(dg_formula *));
    if (!used)
        return false;
    for (int f = 0; f < count; f++)
        used[formulas[f]->id] = formulas[f];
    for (int id = last; id >= 0; id--)
        for (int o = 0; used[id] && o < dg_node_arity(used[id]); o++)
            used[used[id]->operand[o]->id] = used[id]->operand[o];
    for (int id = 0; id <= last; id++)
        if (used[id])
            dg_list_append(nodes, &used[id], sizeof(dg_formula *));
    free(used);
    return !nodes->failed;
}

static int compare_definitions(const void *a, const void *b)
{
    return strcmp(((const definition *)a)->name, ((const definition *)b)->name);
}

static definition *find(const dg_formula_pool *pool, const char *name)
{
    definition *const *found = tfind(&(definition){.name = name}, &pool->name_tree, compare_definitions);
    return found ? *found : NULL;
}

const dg_formula *dg_formula_named(const dg_formula_pool *pool, const char *name)
{
    const definition *found = find(pool, name);
    return found ? found->formula : NULL;
}

bool dg_formula_name_is_used(const dg_formula_pool *pool, const char *name)
{
    const definition *found = find(pool, name);
    return found && found->used;
}

const dg_formula *dg_pool_use(dg_formula_pool *pool, const char *name)
{
    definition *found = find(pool, name);
    if (!found)
        return NULL;
    found->used = true;
    return found->formula;
}

void dg_formula_undefine(dg_formula_pool *pool, const char *name)
{
    definition *found = find(pool, name);
    if (!found)
        return;
    const char **names = pool->names.items;
    for (size_t i = 0; i < pool->names.count; i++)
        if (names[i] == found->name)
            names[i] = names[--pool->names.count];
    tdelete(found, &pool->name_tree, compare_definitions);
    free(found);
}

bool dg_formula_is_name(const char *name)
{
    size_t length = 0;
    while (isalnum((unsigned char)name[length]) || name[length] == '_')
        length++;
    return length && length <= DG_MAX_NAME_LENGTH && !name[length] && !isdigit((unsigned char)name[0]);
}

dg_status dg_pool_check_name(const dg_formula_pool *pool, const char *name, dg_error *error)
{
    if (!dg_formula_is_name(name))
        return dg_refuse(
            error, "",
            "`%.80s` cannot be a name; use up to %d ASCII letters, digits and _, starting with a letter",
            name, DG_MAX_NAME_LENGTH);
    if ((strchr("xyzt", name[0]) && !name[1]) || !strcmp(name, "pi") || find(pool, name))
        return dg_refuse(error, "", "`%s` already has a meaning; choose another name", name);
    return DG_OK;
}

dg_status dg_formula_define(dg_formula_pool *pool, const char *name, const dg_formula *formula,
                            dg_error *error)
{
    if (dg_pool_check_name(pool, name, error))
        return error->status;
    const size_t size = strlen(name) + 1;
    definition *made = formula ? malloc(sizeof *made + size) : NULL;
    if (!made)
        return dg_out_of_memory(error);
    *made = (definition){memcpy(made + 1, name, size), formula, false};
    if (!tsearch(made, &pool->name_tree, compare_definitions)) {
        free(made);
        return dg_out_of_memory(error);
    }
    dg_list_append(&pool->names, &made->name, sizeof made->name);
    return pool->names.failed ? dg_out_of_memory(error) : DG_OK;
}
