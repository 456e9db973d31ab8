#include "core/forest/build.h"

#include "core/base/memory.h"
#include "core/forest/checks.h"
#include "core/forest/forest.h"
#include "core/forest/leaves.h"
#include "core/forest/symmetry.h"
#include "core/mesh/atlas.h"
#include "core/mesh/imported.h"
#include "core/mesh/point.h"

#include <math.h>

#define CHUNK 256 /* cells whose centres a formula sees at once */

typedef struct {
    dg_mesh *mesh;
    dg_mesh_limits limits;
    const dg_forest_methods *methods;
    dg_forest *forest;
} builder;

/* Also refuses a mesh that balancing has made too large, counting the extra levels that are yet to come. */
static dg_status check_growth(const builder *b, int rule, int64_t n_cells, dg_error *error)
{
    const double final = ldexp((double)n_cells, b->mesh->dim * b->mesh->spec.extra_levels);
    if (final <= b->limits.cells)
        return DG_OK;
    return dg_refuse(error, "mesh.refine",
                     "rule %d takes the mesh to %.4g cells or more, and memory holds about %.3g; use fewer "
                     "levels, a smaller region or more nodes",
                     rule + 1, final, b->limits.cells);
}

static dg_status mark_chunk(const builder *b, int rule, const dg_program *where, int32_t first, bool *marked,
                            dg_error *error)
{
    const dg_mesh *mesh = b->mesh;
    const int count = mesh->n_owned - first < CHUNK ? mesh->n_owned - first : CHUNK;
    _Alignas(DG_CACHE_LINE) double x[3][CHUNK] = {{0}}, region[CHUNK] = {0}, value[CHUNK];
    double centre[CHUNK][3];
    for (int i = 0; i < count; i++) {
        dg_mesh_point(mesh, &mesh->cells[first + i], (const double[]){0.5, 0.5, 0.5}, centre[i]);
        for (int c = 0; c < 3; c++)
            x[c][i] = centre[i][c];
        if (mesh->spec.imported)
            region[i] = mesh->spec.imported->regions[mesh->cells[first + i].patch];
    }
    dg_program_run(where, CHUNK, (const double *const[DG_N_INPUTS]){x[0], x[1], x[2], [DG_REGION] = region},
                   (double *const[]){value});
    for (int i = 0; i < count; i++) {
        marked[first + i] = value[i] > 0;
        if (isnan(value[i]))
            return dg_refuse(error, "mesh.refine",
                             "rule %d is not a number at %s; define it on the whole mesh", rule + 1,
                             dg_describe_point(mesh->dim, centre[i]).text);
        if (value[i] > 0 &&
            mesh->cells[first + i].level + mesh->spec.extra_levels + mesh->spec.adapt.levels >=
                b->limits.level)
            return dg_refuse(error, "mesh.refine",
                             "rule %d splits the cell at %s more than %d times, the most that this mesh "
                             "allows; use fewer levels",
                             rule + 1, dg_describe_point(mesh->dim, centre[i]).text, b->limits.level);
    }
    return DG_OK;
}

/* One level of one rule. */
static dg_status refine_once(const builder *b, int rule, bool *changed, dg_error *error)
{
    dg_mesh *mesh = b->mesh;
    dg_program *where = dg_program_new(1, &mesh->spec.rules[rule].where);
    bool *marked = dg_allocate_zeros(mesh->n_owned, sizeof *marked);
    dg_status status = where && marked ? DG_OK : dg_out_of_memory(error);
    for (int32_t first = 0; marked && !status && first < mesh->n_owned; first += CHUNK)
        status = mark_chunk(b, rule, where, first, marked, error);
    status = dg_agree(mesh->comm, status, error);

    int64_t n_marked = 0;
    for (int32_t cell = 0; marked && cell < mesh->n_owned; cell++)
        n_marked += marked[cell];
    MPI_Allreduce(MPI_IN_PLACE, &n_marked, 1, MPI_INT64_T, MPI_SUM, mesh->comm);
    *changed = n_marked > 0;
    if (!status)
        status = check_growth(b, rule, mesh->n_global + n_marked * ((1 << mesh->dim) - 1), error);
    if (!status && *changed) {
        b->methods->split(b->forest, marked);
        status = dg_agree_on_memory(mesh->comm, b->methods->list(b->forest, false, mesh), error);
    }
    free(marked);
    dg_program_destroy(where);
    return status ? status : check_growth(b, rule, mesh->n_global, error);
}

static dg_status refine(const builder *b, dg_error *error)
{
    dg_mesh *mesh = b->mesh;
    dg_status status = dg_agree_on_memory(mesh->comm, b->methods->list(b->forest, false, mesh), error);
    if (!status) /* before a rule stumbles over it */
        status = dg_agree(mesh->comm, dg_check_map(mesh, error), error);
    for (int rule = 0; !status && rule < mesh->spec.n_rules; rule++) {
        bool changed = true;
        for (int level = 0; !status && changed && level < mesh->spec.rules[rule].levels; level++)
            status = refine_once(b, rule, &changed, error);
    }
    for (int level = 0; !status && level < mesh->spec.extra_levels; level++)
        b->methods->split(b->forest, NULL);
    return status;
}

/* Sets the cells. The forest does not outlive this. */
static dg_status grow(builder *b, dg_error *error)
{
    dg_mesh *mesh = b->mesh;
    const bool uniform = mesh->spec.n_rules == 0;
    if (!(b->forest = b->methods->create(mesh, uniform ? mesh->spec.extra_levels : 0)))
        return dg_out_of_memory(error);
    dg_status status = uniform ? DG_OK : refine(b, error);
    if (!status)
        status = dg_agree_on_memory(mesh->comm, b->methods->list(b->forest, true, mesh), error);
    b->methods->destroy(b->forest);
    return status;
}

static dg_status link_cells(dg_mesh *mesh, dg_error *error)
{
    const bool linked = dg_link_cells(&mesh->atlas->patches, mesh->cells, mesh->n_owned,
                                      mesh->n_owned + mesh->n_ghosts, &mesh->links, &mesh->fine_cells);
    const dg_status status = linked ? dg_check_map(mesh, error) : dg_out_of_memory(error);
    return dg_agree(mesh->comm, status ? status : dg_check_radii(mesh, error), error);
}

/* One with an atlas, and no cells yet. */
static dg_status start_mesh(MPI_Comm comm, const dg_mesh_spec *spec, dg_mesh **mesh, dg_error *error)
{
    dg_mesh *made = malloc(sizeof *made);
    if (dg_agree_on_memory(comm, made != NULL, error)) {
        free(made);
        return DG_FAILED;
    }
    *made = (dg_mesh){.spec = *spec, .dim = spec->dim};
    MPI_Comm_dup(comm, &made->comm);
    *mesh = made;
    return dg_agree_on_memory(comm, dg_atlas_attach(made), error);
}

static dg_status finish_mesh(dg_status status, dg_mesh **mesh, dg_error *error)
{
    if (!status)
        status = link_cells(*mesh, error);
    if (status) {
        dg_mesh_destroy(*mesh);
        *mesh = NULL;
    }
    return status;
}

dg_status dg_mesh_new(MPI_Comm comm, const dg_mesh_spec *spec, dg_mesh **mesh, dg_error *error)
{
    *mesh = NULL;
    builder b = {0};
    if (dg_check_spec(comm, spec, &b.limits, error))
        return error->status;
    b.methods = dg_forest_for(spec);
    const dg_status status = start_mesh(comm, spec, mesh, error);
    b.mesh = *mesh;
    return finish_mesh(status ? status : grow(&b, error), mesh, error);
}

dg_status dg_mesh_of_cells(const dg_mesh *like, dg_list cells, dg_mesh **mesh, dg_error *error)
{
    *mesh = NULL;
    dg_leaves leaves;
    dg_leaves_adopt(like, cells, &leaves);
    dg_status status = start_mesh(like->comm, &like->spec, mesh, error);
    if (!status)
        status =
            dg_agree_on_memory(like->comm, dg_lean_forest.list((dg_forest *)&leaves, true, *mesh), error);
    dg_leaves_release(&leaves);
    return finish_mesh(status, mesh, error);
}

void dg_mesh_destroy(dg_mesh *mesh)
{
    if (!mesh)
        return;
    dg_atlas_destroy(mesh->atlas);
    free(mesh->cells);
    free(mesh->links);
    free(mesh->fine_cells);
    MPI_Comm_free(&mesh->comm);
    free(mesh);
}
