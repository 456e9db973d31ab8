#include "io/case/mesh.h"

#include "io/case/encoding.h"
#include "io/case/lists.h"
#include "io/case/locate.h"
#include "io/case/sections.h"
#include "io/case/values.h"
#include "io/gmsh/gmsh.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

const char *const dg_mesh_type_names[] = {"cartesian", "hypershell", "gmsh", NULL};
static const char *const symmetries[] = {"none", "axial", "spherical", NULL};
static const char *const directions[] = {"x", "y", "z", NULL};

enum { BOX = 1 << DG_MESH_CARTESIAN, SHELL = 1 << DG_MESH_HYPERSHELL, GMSH = 1 << DG_MESH_IMPORTED };

static bool read_cells(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    const bool shell = c->mesh.type == DG_MESH_HYPERSHELL;
    return dg_read_items(c, entry, key, field, shell ? 2 : c->mesh.dim, sizeof(int64_t), dg_read_count,
                         shell ? "the cells along a patch's edge and along the radius"
                               : "one for each direction of the mesh");
}

static bool read_radii(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return dg_read_items(c, entry, key, field, 2, sizeof(double), dg_read_real,
                         "the inner and the outer radius");
}

static bool is_name(const dg_entry *entry)
{
    return entry->kind == DG_SCALAR && !dg_entry_is_empty(entry);
}

/* An empty list has no meaning, so it is no part of a checkpoint's identity. */
static bool read_periodic_sides(dg_case *c, dg_entry *entry)
{
    static const char fault[] =
        "is not a list of pairs of sides; name two physical groups for each period, as in [[left, right]]";
    dg_tree *tree = dg_tree_of(c);
    if (entry->kind == DG_MAPPING || is_name(entry))
        return dg_entry_refuse(tree, entry, fault);
    if (!dg_expect_kind(c, entry, DG_SEQUENCE))
        return false;
    for (dg_entry *pair = entry->first; pair; pair = pair->next) {
        if (pair->kind != DG_SEQUENCE || pair->count != 2 || !is_name(pair->first) || !is_name(pair->last))
            return dg_entry_refuse(tree, entry, fault);
        if (!strcmp(pair->first->text, pair->last->text))
            return dg_entry_refuse(
                tree, pair, "joins `%.200s` to itself; put each of the two sides into a group of its own",
                pair->first->text);
        pair->meaning = dg_tree_print(tree, "[%s, %s]", pair->first->text, pair->last->text);
        if (!pair->meaning)
            return false;
    }
    return true;
}

static bool read_periodic(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (c->mesh.type == DG_MESH_IMPORTED)
        return read_periodic_sides(c, entry);
    unsigned set;
    if (!dg_read_set(c, entry, key, &set))
        return false;
    if (set >> c->mesh.dim)
        return dg_entry_refuse(dg_tree_of(c), entry, "names `%c`, but there is no `%c` in %dD; remove it",
                               set & 4 ? 'z' : 'y', set & 4 ? 'z' : 'y', c->mesh.dim);
    for (int d = 0; d < c->mesh.dim; d++)
        ((bool *)field)[d] = set & 1U << d;
    entry->meaning =
        dg_tree_print(dg_tree_of(c), "[%s%s%s]", set & 1 ? "x" : "", set & 2 ? "y" : "", set & 4 ? "z" : "");
    return entry->meaning != NULL;
}

/* `none` is the same as no key, also in a checkpoint's identity. */
static bool read_symmetry(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!dg_read_choice(c, entry, key, field))
        return false;
    if (c->mesh.symmetry == DG_PLANAR)
        entry->meaning = NULL;
    return true;
}

static bool read_rules(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)field;
    if (entry->kind == DG_MAPPING)
        return dg_entry_refuse(dg_tree_of(c), entry, "is not a list of rules; start each rule with `- `");
    if (entry->kind == DG_SCALAR && !dg_entry_is_empty(entry))
        return dg_entry_refuse(dg_tree_of(c), entry,
                               "is not a list of rules; write, say, [{where: x < 0.5, levels: 2}]");
    if (!dg_expect_kind(c, entry, DG_SEQUENCE))
        return false;
    dg_refine_rule *rules = dg_tree_allocate(dg_tree_of(c), (size_t)entry->count, sizeof *rules);
    c->mesh.rules = rules;
    for (dg_entry *item = entry->first; rules && item; item = item->next)
        if (!dg_read_section(c, item, key, &rules[c->mesh.n_rules++]))
            return false;
    return rules != NULL;
}

/* clang-format off */
static const dg_key adapt_keys[] = {
    {KEY("levels", mesh.adapt.levels, dg_read_int), .flags = DG_REQUIRED, .least = 0, .most = 20},
    {KEY("tolerance", mesh.adapt.tolerance, dg_read_real), .fallback = "1e-4", .flags = DG_POSITIVE},
    END};

static const dg_key rule_keys[] = {
    {FIELD(dg_refine_rule, "where", where, dg_read_formula), .flags = DG_REQUIRED},
    {FIELD(dg_refine_rule, "levels", levels, dg_read_int), .fallback = "1", .least = 0, .most = 30},
    END};

const dg_key dg_mesh_keys[] = {
    {KEY("type", mesh.type, dg_read_choice), .flags = DG_REQUIRED, .choices = dg_mesh_type_names},
    {KEY("dimension", mesh.dim, dg_read_int), .least = 1, .most = 3},
    {KEY("lower", mesh.lower, dg_read_point), .flags = DG_REQUIRED, .meshes = BOX},
    {KEY("upper", mesh.upper, dg_read_point), .flags = DG_REQUIRED, .meshes = BOX},
    {KEY("cells", mesh.cells, read_cells), .flags = DG_REQUIRED, .meshes = BOX | SHELL,
     .least = 1, .most = LARGEST_COUNT},
    {KEY("periodic", mesh.periodic, read_periodic), .fallback = "[]", .meshes = BOX | GMSH,
     .choices = directions},
    {KEY("map", mesh.map, dg_read_vector), .meshes = BOX},
    {KEY("radii", mesh.radii, read_radii), .flags = DG_REQUIRED, .meshes = SHELL},
    {KEY("file", mesh_file, dg_read_text), .flags = DG_REQUIRED, .meshes = GMSH},
    {KEY("symmetry", mesh.symmetry, read_symmetry), .meshes = BOX | GMSH, .choices = symmetries},
    {GROUP("refine", read_rules), .fallback = "[]", .flags = DG_LIST, .keys = rule_keys},
    {GROUP("adapt", dg_read_section), .keys = adapt_keys},
    END};

/* clang-format on */

static const dg_key *mesh_key(const char *name)
{
    return dg_key_named(dg_mesh_keys, name);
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
        dimension.least = 2;
        dimension.flags |= c->mesh.type == DG_MESH_HYPERSHELL ? DG_REQUIRED : 0;
        return dg_read_key(c, mesh, &dimension, c);
    }
    const dg_entry *lower = dg_entry_find(mesh, "lower");
    if (dg_entry_is_absent(lower))
        return dg_read_key(c, mesh, mesh_key("lower"), c);
    c->mesh.dim = lower->count;
    return (lower->kind == DG_SEQUENCE && lower->count >= 1 && lower->count <= 3) ||
           dg_entry_refuse(dg_tree_of(c), lower,
                           "is not a point; give 1, 2 or 3 numbers in [ ], as in [0] or [0, 0.5]");
}

bool dg_read_mesh_kind(dg_case *c)
{
    dg_entry *root = dg_tree_of(c)->root, *mesh = dg_entry_find(root, "mesh");
    const dg_key *section = dg_key_named(c->source->keys, "mesh");
    if (dg_entry_is_absent(mesh))
        return dg_read_key(c, root, section, c);
    return dg_check_keys(c, mesh, section->keys) && dg_read_key(c, mesh, mesh_key("type"), c) &&
           find_dimension(c, mesh) && dg_read_key(c, mesh, mesh_key("symmetry"), c) &&
           dg_read_key(c, mesh, mesh_key("file"), c) &&
           (!c->mesh_file || find_mesh_file(c, dg_entry_find(mesh, "file")));
}

/* Adds the keys under a section's `boundary`. A side that is also periodic is refused. */
static bool list_sides(dg_case *c, const dg_entry *section, const dg_list *periodic, dg_list *sides)
{
    const dg_entry *boundary = dg_entry_find(section, "boundary");
    for (const dg_entry *side = boundary ? boundary->first : NULL; side; side = side->next) {
        if (!side->key || dg_entry_is_absent(side))
            continue;
        for (size_t i = 0; i < periodic->count; i++)
            if (!strcmp(side->key, ((const char *const *)periodic->items)[i]))
                return dg_tree_refuse(dg_tree_of(c), side->key_place,
                                      "`%.200s` is periodic and takes no condition; remove it, or take it "
                                      "out of `mesh.periodic`",
                                      side->key);
        dg_list_append(sides, (const void *)&side->key, sizeof side->key);
    }
    return true;
}

/* The names of the periodic sides, pair by pair, and those that have a condition anywhere in the case. */
static bool list_names(dg_case *c, dg_list *periodic, dg_list *sides)
{
    const dg_entry *root = dg_tree_of(c)->root, *species = dg_entry_find(root, "species");
    dg_entry *mesh = dg_entry_find(root, "mesh");
    if (!dg_read_key(c, mesh, mesh_key("periodic"), c))
        return false;
    for (const dg_entry *pair = dg_entry_find(mesh, "periodic")->first; pair; pair = pair->next)
        for (const dg_entry *name = pair->first; name; name = name->next)
            dg_list_append(periodic, (const void *)&name->text, sizeof name->text);
    bool good =
        list_sides(c, root, periodic, sides) && list_sides(c, dg_entry_find(root, "flow"), periodic, sides);
    for (const dg_entry *one = species ? species->first : NULL; good && one; one = one->next)
        good = list_sides(c, one, periodic, sides);
    return good;
}

dg_status dg_read_mesh_file(MPI_Comm comm, dg_case *c, dg_error *error)
{
    dg_list periodic = {0}, sides = {0};
    dg_tree_of(c)->error = error;
    dg_status status = list_names(c, &periodic, &sides) ? DG_OK : error->status;
    status = dg_agree(comm, periodic.failed || sides.failed ? dg_out_of_memory(error) : status, error);
    if (status == DG_OK) {
        const dg_gmsh_request request = {c->mesh.dim, sides.count, (const char *const *)sides.items,
                                         periodic.count / 2, (const char *const *)periodic.items};
        status = dg_gmsh_read_for(comm, c->mesh_file, &request, &c->source->imported, error);
        if (status != DG_OK)
            dg_case_locate(c, error);
    }
    free(periodic.items);
    free(sides.items);
    return status;
}

bool dg_read_mesh(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    const int dim = c->mesh.dim;
    dg_key dimension = *dg_key_named(key->keys, "dimension");
    dimension.fallback = dim == 1 ? "1" : dim == 2 ? "2" : "3";
    if (!dg_read_key(c, entry, &dimension, field))
        return false;
    if (c->mesh.dim != dim)
        return dg_entry_refuse(dg_tree_of(c), dg_entry_find(entry, "dimension"),
                               "is %d, but the mesh has %d; remove it", c->mesh.dim, dim);
    if (!dg_read_section(c, entry, key, field))
        return false;
    if (!c->mesh.imported)
        return true;
    dg_entry *file = dg_entry_find(entry, "file");
    file->meaning = dg_tree_print(dg_tree_of(c), "checksum %016" PRIx64, c->mesh.imported->checksum);
    return file->meaning != NULL;
}
