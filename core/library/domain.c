#include "core/library/domain.h"

#include "core/face_loop/integrand.h"
#include "core/forest/build.h"
#include "core/geometry/mapping.h"
#include "core/geometry/volumes.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(DG_VEC_BYTES == DG_SIMD_BYTES, "the installed header must know the library's SIMD width");

dg_status dg_domain_parse(const dg_domain *domain, int dim, const char *subject, const char *text,
                          const dg_formula **formula, dg_error *error)
{
    if (!text)
        return dg_refuse(error, subject, "a formula is NULL; give its text, such as \"0\"");
    size_t offset = 0;
    dg_error cause = {0};
    const dg_status status = dg_formula_parse(domain->pool, text, dim, formula, &offset, &cause);
    if (status == DG_BAD_INPUT)
        return dg_refuse(error, subject, "at byte %zu of \"%.200s\": %s", offset, text, cause.message);
    if (status != DG_OK)
        return dg_out_of_memory(error);
    if (dg_formula_variables(*formula) & 1U << DG_T)
        return dg_refuse(error, subject, "\"%.200s\" depends on t; use only x, y and z", text);
    return DG_OK;
}

dg_status dg_check_components(int n_components, dg_error *error)
{
    if (n_components < 1 || n_components > DG_MAX_COMPONENTS)
        return dg_refuse(error, "n_components", "there are %d components; use 1 to %d", n_components,
                         DG_MAX_COMPONENTS);
    return DG_OK;
}

static dg_status check_spec(const dg_domain_spec *spec, dg_error *error)
{
    if (spec->dim != 2 && spec->dim != 3)
        return dg_refuse(error, "dim", "the dimension is %d; choose 2 or 3", spec->dim);
    if ((unsigned)spec->shape > DG_SHAPE_SHELL || (unsigned)spec->basis > DG_BASIS_HERMITE ||
        (unsigned)spec->quadrature > DG_LOBATTO || (unsigned)spec->precision > DG_FLOAT)
        return dg_refuse(error, "",
                         "the shape, basis, quadrature or precision is unknown; use the named values");
    for (int d = 0; d < 3 && spec->shape == DG_SHAPE_SHELL; d++)
        if (spec->map[d] || spec->periodic[d])
            return dg_refuse(error, "shape", "a shell has no map and no periodic sides; leave them out");
    if (spec->refine_where ? spec->refine_levels < 1 : spec->refine_levels != 0)
        return dg_refuse(error, "refine_levels",
                         "refining takes a formula and at least one level; give both");
    return DG_OK;
}

static dg_status describe_mesh(dg_domain *domain, const dg_domain_spec *spec, dg_mesh_spec *mesh,
                               dg_error *error)
{
    *mesh = (dg_mesh_spec){.type = spec->shape == DG_SHAPE_SHELL ? DG_MESH_HYPERSHELL : DG_MESH_CARTESIAN,
                           .dim = spec->dim,
                           .radii = {spec->radii[0], spec->radii[1]},
                           .n_rules = spec->refine_where != NULL,
                           .rules = &domain->rule};
    dg_status status = check_spec(spec, error);
    for (int d = 0; status == DG_OK && d < spec->dim; d++) {
        mesh->cells[d] = spec->cells[d];
        mesh->lower[d] = spec->lower[d];
        mesh->upper[d] = spec->upper[d];
        mesh->periodic[d] = spec->periodic[d];
        if (spec->map[0] || spec->map[1] || spec->map[2])
            status = dg_domain_parse(domain, spec->dim, "map", spec->map[d], &mesh->map[d], error);
    }
    domain->rule.levels = spec->refine_levels;
    if (status == DG_OK && spec->refine_where)
        status = dg_domain_parse(domain, spec->dim, "refine_where", spec->refine_where, &domain->rule.where,
                                 error);
    return status;
}

/* Collective. */
static dg_status build(MPI_Comm comm, const dg_domain_spec *spec, const dg_mesh_spec *mesh, dg_domain *domain,
                       dg_error *error)
{
    domain->quadrature = spec->quadrature;
    dg_status status = dg_mesh_new(comm, mesh, &domain->mesh, error);
    if (status != DG_OK)
        return status;
    status = dg_space_new(domain->mesh, spec->degree, spec->basis, spec->quadrature, spec->precision,
                          &domain->space, error);
    status = dg_agree(comm, status, error);
    double *volumes = NULL;
    if (status == DG_OK) /* this refuses folded cells */
        status = dg_cell_volumes(domain->space, &domain->space->rule, &volumes, error);
    free(volumes);
    return status;
}

dg_status dg_domain_new(MPI_Comm comm, const dg_domain_spec *spec, dg_domain **domain, dg_error *error)
{
    *domain = NULL;
    int started;
    MPI_Initialized(&started);
    if (!started)
        return dg_fail(error, "MPI is not running; call MPI_Init_thread first");
    dg_domain *made = calloc(1, sizeof *made);
    if (made)
        made->pool = dg_formula_pool_new();
    dg_mesh_spec mesh = {0};
    dg_status status = made && made->pool ? describe_mesh(made, spec, &mesh, error) : dg_out_of_memory(error);
    status = dg_agree(comm, status, error);
    if (made && status == DG_OK)
        status = build(comm, spec, &mesh, made, error);
    if (status == DG_OK)
        *domain = made;
    else
        dg_domain_destroy(made);
    return status;
}

void dg_domain_destroy(dg_domain *domain)
{
    if (!domain)
        return;
    dg_space_destroy(domain->space);
    dg_mesh_destroy(domain->mesh);
    dg_formula_pool_destroy(domain->pool);
    free(domain);
}

int64_t dg_domain_cells(const dg_domain *domain)
{
    return domain->mesh->n_global;
}

int64_t dg_domain_local_cells(const dg_domain *domain)
{
    return domain->mesh->n_owned;
}

int dg_domain_boundary(const dg_domain *domain, const char *name)
{
    for (int b = 0; b < domain->mesh->n_boundaries; b++)
        if (strcmp(domain->mesh->boundary_names[b], name) == 0)
            return b;
    return -1;
}
