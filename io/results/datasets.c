#include "io/results/datasets.h"

/* The first species that moves, or 0; -1 if another moves otherwise. */
static int owner_of_the_velocity(const dg_case *c)
{
    int owner = -1;
    for (int s = 0; s < c->n_species; s++) {
        if (!dg_advects(&c->problems[s], c->mesh.dim))
            continue;
        owner = owner < 0 ? s : owner;
        for (int d = 0; d < c->mesh.dim; d++)
            if (c->problems[s].velocity[d] != c->problems[owner].velocity[d])
                return -1;
    }
    return owner < 0 ? 0 : owner;
}

/* The species under which a field that all share is listed, or -1 if each has its own. */
static int owner_of(const dg_case *c, dg_field field)
{
    for (int s = 0; field == DG_FIELD_HEAD && s < c->n_species; s++)
        if (c->problems[s].flow)
            return s;
    if (field == DG_FIELD_VELOCITY)
        return owner_of_the_velocity(c);
    return field == DG_FIELD_RANK || field == DG_FIELD_REGION || field == DG_FIELD_LEVEL ? 0 : -1;
}

static bool describe(const dg_case *c, dg_field field, int species, dg_dataset *dataset)
{
    const dg_problem *problem = &c->problems[species];
    const int owner = owner_of(c, field);
    const bool needs_exact = problem->name && (field == DG_FIELD_EXACT || field == DG_FIELD_ERROR);
    if ((owner >= 0 && species != owner) || (needs_exact && !problem->exact))
        return false;
    const bool vector = field == DG_FIELD_VELOCITY || field == DG_FIELD_GRADIENT || field == DG_FIELD_FLUX;
    *dataset = (dg_dataset){field, species, vector ? 3 : 1, ""};
    if (owner >= 0 || !problem->name)
        snprintf(dataset->name, sizeof dataset->name, "%s", dg_field_names[field]);
    else if (field == DG_FIELD_U)
        snprintf(dataset->name, sizeof dataset->name, "%s", problem->name);
    else
        snprintf(dataset->name, sizeof dataset->name, "%s_%s", dg_field_names[field], problem->name);
    return true;
}

bool dg_next_dataset(const dg_case *c, unsigned fields, dg_dataset *dataset)
{
    const int n = c->n_species,
              first = dataset->components ? (int)dataset->field * n + dataset->species + 1 : 0;
    for (int i = first; i < DG_N_FIELDS * n; i++)
        if (fields >> i / n & 1 && describe(c, i / n, i % n, dataset))
            return true;
    return false;
}
