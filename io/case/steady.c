#include "io/case/steady.h"

#include "io/case/sections.h"

#include <string.h>

bool dg_case_is_steady(dg_case *c)
{
    const dg_entry *time = dg_entry_find(dg_tree_of(c)->root, "time");
    return time && time->kind == DG_SCALAR && !strcmp(time->text, "steady");
}

static bool has_time(const dg_formula *formula)
{
    return dg_formula_variables(formula) & DG_TIME_BIT;
}

static const char *term_in_time(const dg_problem *problem, const dg_sides *sides)
{
    for (int i = 0; i < problem->n_point_sources; i++)
        if (has_time(problem->point_sources[i].rate))
            return "a point source";
    for (int i = 0; i < sides->count; i++)
        if (has_time(sides->items[i].condition.value) || has_time(sides->items[i].condition.transfer))
            return "a boundary condition";
    if (has_time(problem->velocity[0]) || has_time(problem->velocity[1]) || has_time(problem->velocity[2]))
        return "the velocity";
    if (has_time(problem->diffusivity) || dg_anisotropy_variables(problem) & DG_TIME_BIT)
        return "the diffusivity";
    return has_time(problem->source) || has_time(problem->reaction) ? "the source" : NULL;
}

bool dg_read_steady(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)key, (void)field;
    c->time = (dg_time_settings){.steady = true, .cfl = 1};
    entry->meaning = "steady";
    for (int s = 0; s < c->n_species; s++) {
        const char *term = term_in_time(&c->problems[s], &c->source->sides[s]);
        if (term)
            return dg_entry_refuse(
                dg_tree_of(c), entry,
                "is steady, but %s depends on t; put a number in its place, or run in time", term);
    }
    return true;
}

bool dg_read_solver(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return dg_read_section(c, entry, key, field) &&
           (c->solver.tolerance < 1 ||
            dg_entry_refuse(dg_tree_of(c), dg_entry_find(entry, "tolerance"),
                            "is %g, which any guess meets; give a share of the residual, such as 1e-10",
                            c->solver.tolerance));
}
