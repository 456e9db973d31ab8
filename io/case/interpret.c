/* From text to a case. Formulas need the dimension and the mesh needs formulas, so the mesh's type, its file
 * and its dimension are found first. */
#include "core/mesh/imported.h"
#include "io/case/encoding.h"
#include "io/case/keys.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const dg_key *mesh_key(const char *name)
{
    return dg_key_named(dg_key_named(dg_case_keys, "mesh")->keys, name);
}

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

/* The case as run names the file by its absolute path, so that it runs from any folder. */
static bool find_mesh_file(dg_case *c, dg_entry *entry)
{
    dg_tree *tree = dg_tree_of(c);
    const char *path = c->source->path, *slash = c->mesh_file[0] == '/' ? NULL : strrchr(path, '/');
    const char *joined =
        dg_tree_print(tree, "%.*s%s", slash ? (int)(slash + 1 - path) : 0, path, c->mesh_file);
    char *absolute = joined ? realpath(joined, NULL) : NULL;
    const char *text =
        absolute && dg_is_printable_utf8(absolute) ? dg_tree_print(tree, "%s", absolute) : entry->text;
    free(absolute);
    c->mesh_file = joined;
    entry->text = text ? text : "";
    return joined && text;
}

/* Leaves it 0 if the mesh file is to tell. */
static bool find_dimension(dg_case *c, dg_entry *mesh)
{
    if (c->mesh.type != DG_MESH_CARTESIAN) {
        dg_key dimension = *mesh_key("dimension");
        dimension.flags |= c->mesh.type == DG_MESH_HYPERSHELL ? DG_REQUIRED : 0;
        return dg_read_key(c, mesh, &dimension, c);
    }
    const dg_entry *lower = dg_entry_find(mesh, "lower");
    if (dg_entry_is_absent(lower))
        return dg_read_key(c, mesh, mesh_key("lower"), c);
    c->mesh.dim = lower->count;
    return (lower->kind == DG_SEQUENCE && (lower->count == 2 || lower->count == 3)) ||
           dg_entry_refuse(dg_tree_of(c), lower,
                           "is not a point in 2D or 3D; give 2 or 3 numbers, as in [0, 0.5]");
}

static bool read_mesh_kind(dg_case *c)
{
    dg_entry *root = dg_tree_of(c)->root, *mesh = dg_entry_find(root, "mesh");
    const dg_key *section = dg_key_named(dg_case_keys, "mesh");
    if (dg_entry_is_absent(mesh))
        return dg_read_key(c, root, section, c);
    return dg_check_keys(c, mesh, section->keys) && dg_read_key(c, mesh, mesh_key("type"), c) &&
           find_dimension(c, mesh) && dg_read_key(c, mesh, mesh_key("file"), c) &&
           (!c->mesh_file || find_mesh_file(c, dg_entry_find(mesh, "file")));
}

dg_status dg_case_open(const char *path, const char *bytes, size_t size, int n_overrides,
                       const char *const *overrides, dg_case **made, dg_error *error)
{
    dg_case *c = *made = calloc(1, sizeof *c);
    if (!c || !(c->source = calloc(1, sizeof *c->source)) || !(c->source->pool = dg_formula_pool_new()))
        return dg_out_of_memory(error);
    c->expect = (dg_case_expect){NAN, NAN, NAN, NAN};
    c->source->tree.error = error;
    c->source->path = dg_tree_print(dg_tree_of(c), "%s", path);
    return c->source->path && load(c, bytes, size, n_overrides, overrides) && read_mesh_kind(c)
               ? DG_OK
               : error->status;
}

dg_status dg_case_interpret(dg_case *c, dg_error *error)
{
    c->source->tree.error = error;
    c->mesh.imported = c->source->imported;
    if (c->mesh.imported)
        c->mesh.dim = c->mesh.imported->dim;
    return dg_read_section(c, dg_tree_of(c)->root, &(dg_key){.keys = dg_case_keys}, c) ? DG_OK
                                                                                       : error->status;
}
