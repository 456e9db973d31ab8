#include "core/adapt/swelling.h"

#include "core/geometry/volumes.h"
#include "core/mesh/atlas.h"

#include <stdlib.h>

#define EXTRA_DEGREES 2 /* of the geometry that stands for the exact one */
#define NOISE 1e-11

dg_status dg_find_swelling(const dg_system *system, double t, const double *allowed, bool *unmet,
                           dg_error *error)
{
    const dg_mesh *mesh = system->space->mesh;
    dg_space truer = *system->space;
    truer.geometry_degree += EXTRA_DEGREES;
    const dg_rule rule = dg_rule_of(DG_GAUSS, truer.k + EXTRA_DEGREES);
    double *volumes = NULL, *exact = NULL;
    const bool failed = dg_cell_volumes(system->space, &system->space->rule, &volumes, error) ||
                        dg_cell_volumes(&truer, &rule, &exact, error);
    for (int32_t cell = 0; !failed && cell < mesh->n_owned; cell++) {
        const double share = fabs(volumes[cell] / exact[cell] - 1);
        double centre[3];
        dg_mesh_point(mesh, &mesh->cells[cell], (const double[]){0.5, 0.5, 0.5}, centre);
        for (int s = 0; share > NOISE && s < system->n_species; s++)
            unmet[cell] |=
                share * fabs(dg_formula_value(system->equations[s].problem.initial, centre, t)) > allowed[s];
    }
    free(volumes);
    free(exact);
    return failed ? error->status : DG_OK;
}
