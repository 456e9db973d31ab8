#include "io/case/settings.h"

#include "io/case/sections.h"
#include "io/case/steady.h"
#include "io/case/values.h"

static dg_basis collocated_basis(const dg_discretization *d)
{
    return d->quadrature == DG_GAUSS ? DG_BASIS_GAUSS : DG_BASIS_LOBATTO;
}

/* The key that rules out the fused loop, or NULL. */
static const char *obstacle_to_fusing(const dg_discretization *d, const char **reason)
{
    *reason = "has its nodes at the quadrature points";
    if ((int)d->basis != DG_AUTO && d->basis != collocated_basis(d))
        return "basis";
    if (d->quadrature_points != d->degree + 1)
        return "quadrature_points";
    *reason = "stores coefficients";
    return (int)d->geometry != DG_AUTO && d->geometry != DG_GEOMETRY_COEFFICIENTS ? "geometry" : NULL;
}

/* The face loop's other ways to store the geometry know only a scalar diffusivity, and two of them make the
 * metric from points alone. */
static bool check_geometry(dg_case *c, const dg_entry *entry)
{
    const dg_geometry_storage geometry = c->discretization.geometry;
    for (int s = 0; s < c->n_species; s++)
        if (c->problems[s].anisotropy[0] && geometry != DG_GEOMETRY_COEFFICIENTS)
            return dg_entry_refuse(
                dg_tree_of(c), entry,
                "does not go with a tensor or a dispersivity; remove it, or choose coefficients");
    return !c->mesh.symmetry || geometry >= DG_GEOMETRY_JACOBIANS ||
           dg_entry_refuse(
               dg_tree_of(c), entry,
               "does not go with `mesh.symmetry`; remove it, or choose jacobians or coefficients");
}

bool dg_read_discretization(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!dg_read_section(c, entry, key, field))
        return false;
    dg_tree *tree = dg_tree_of(c);
    dg_discretization *d = &c->discretization;
    dg_entry *points = dg_entry_find(entry, "quadrature_points");
    if (d->quadrature_points == DG_AUTO)
        d->quadrature_points = d->degree + 1;
    if (d->quadrature_points <= d->degree)
        return dg_entry_refuse(tree, points,
                               "is %d, too few to tell the polynomials of degree %d apart; give at least %d",
                               d->quadrature_points, d->degree, d->degree + 1);
    const char *reason, *obstacle = obstacle_to_fusing(d, &reason);
    if (obstacle && d->loop == DG_LOOP_FUSED)
        return dg_entry_refuse(tree, dg_entry_find(entry, obstacle),
                               "does not go with the fused loop, which %s; remove it, or set `loop` to face",
                               reason);
    if ((int)d->loop == DG_AUTO)
        d->loop = obstacle ? DG_LOOP_FACE : DG_LOOP_FUSED;
    if ((int)d->basis == DG_AUTO)
        d->basis = collocated_basis(d);
    if ((int)d->geometry == DG_AUTO)
        d->geometry = DG_GEOMETRY_COEFFICIENTS;
    d->automatic_penalty = d->penalty == 0;
    if (d->automatic_penalty) { /* where nothing is raised it is 1, which old checkpoints name */
        d->penalty = 1;
        dg_entry_find(entry, "penalty")->meaning = "1";
    }
    dg_entry_find(entry, "basis")->meaning = dg_key_named(key->keys, "basis")->choices[d->basis];
    points->meaning = dg_tree_print(tree, "%d", d->quadrature_points);
    return points->meaning && check_geometry(c, dg_entry_find(entry, "geometry"));
}

bool dg_read_time(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (dg_case_is_steady(c))
        return dg_read_steady(c, entry, key, field);
    if (entry->kind == DG_SCALAR && !dg_entry_is_empty(entry))
        return dg_entry_refuse(dg_tree_of(c), entry,
                               "is not understood; write it as in {end: 10}, or steady");
    return dg_read_section(c, entry, key, field) &&
           (c->time.end >= c->time.start ||
            dg_entry_refuse(dg_tree_of(c), dg_entry_find(entry, "end"),
                            "is %g, before the start at %g; give a later time", c->time.end, c->time.start));
}

/* `xdmf` is the same as no key in a checkpoint's identity. */
bool dg_read_format(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!dg_read_choice(c, entry, key, field))
        return false;
    if (c->output.format == DG_XDMF)
        entry->meaning = NULL;
    return true;
}

bool dg_read_checkpoint(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    c->checkpoint.enabled = !dg_entry_is_switch(entry, false);
    if (!c->checkpoint.enabled)
        return true;
    if (dg_entry_is_switch(entry, true))
        dg_entry_replace(entry, &(dg_entry){.kind = DG_MAPPING, .text = "", .place = entry->place});
    if (entry->kind != DG_MAPPING && !dg_entry_is_empty(entry))
        return dg_entry_refuse(dg_tree_of(c), entry,
                               "is not understood; write it as in {every: 30min}, or false");
    return dg_read_section(c, entry, key, field);
}

bool dg_read_expect(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!dg_read_section(c, entry, key, field))
        return false;
    for (const dg_entry *bound = entry->first; bound; bound = bound->next) {
        const double *value = (const double *)((char *)field + dg_key_named(key->keys, bound->key)->offset);
        const bool of_error =
            value == &c->expect.l1_error || value == &c->expect.l2_error || value == &c->expect.linf_error;
        if (*value < 0)
            return dg_entry_refuse(dg_tree_of(c), bound,
                                   "is negative, so no run can meet it; give 0 or more");
        if (*value >= 0 && of_error && !dg_case_has_any_exact(c))
            return dg_entry_refuse(dg_tree_of(c), bound, "needs the exact solution; add `exact`");
    }
    return true;
}
