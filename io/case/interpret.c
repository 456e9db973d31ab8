#include "io/case/interpret.h"

#include "core/mesh/imported.h"
#include "io/case/encoding.h"
#include "io/case/flow.h"
#include "io/case/keys.h"
#include "io/case/load.h"
#include "io/case/mesh.h"
#include "io/case/names.h"
#include "io/case/override.h"
#include "io/case/sections.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool load(dg_case *c, const char *bytes, size_t size, int n_overrides, const char *const *overrides)
{
    dg_tree *tree = dg_tree_of(c);
    const dg_place start = {c->source->path, 1, 1};
    tree->root = dg_tree_load(tree, bytes, size, start);
    if (!tree->root)
        return false;
    if (tree->root->kind != DG_MAPPING && !(n_overrides && dg_entry_is_empty(tree->root)))
        return dg_tree_refuse(tree, start,
                              "this file %s; give a YAML case with `mesh`, `discretization` and `time`",
                              dg_entry_is_empty(tree->root) ? "is empty" : "has no `key: value` entries");
    for (int o = 0; o < n_overrides; o++)
        if (!dg_tree_override(tree, overrides[o]))
            return false;
    return dg_check_keys(c, tree->root, dg_case_keys);
}

dg_status dg_case_open(const char *path, const char *bytes, size_t size, int n_overrides,
                       const char *const *overrides, dg_case **made, dg_error *error)
{
    dg_case *c = *made = calloc(1, sizeof *c);
    if (!c || !(c->source = calloc(1, sizeof *c->source)) || !(c->source->pool = dg_formula_pool_new()))
        return dg_out_of_memory(error);
    c->source->keys = dg_case_keys;
    c->expect = (dg_case_expect){NAN, NAN, NAN, NAN, NAN, NAN};
    c->source->tree.error = error;
    c->source->path = dg_tree_print(dg_tree_of(c), "%s", path);
    return c->source->path && load(c, bytes, size, n_overrides, overrides) && dg_read_mesh_kind(c)
               ? DG_OK
               : error->status;
}

dg_status dg_case_interpret(dg_case *c, dg_error *error)
{
    c->source->tree.error = error;
    c->mesh.imported = c->source->imported;
    if (c->mesh.imported)
        c->mesh.dim = c->mesh.imported->dim;
    const bool read =
        dg_declare_names(c) && dg_read_section(c, dg_tree_of(c)->root, &(dg_key){.keys = dg_case_keys}, c);
    return read && dg_case_check_flow(c) ? DG_OK : error->status;
}
