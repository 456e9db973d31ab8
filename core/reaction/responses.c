#include "core/reaction/responses.h"

#include "core/equation/feed.h"
#include "core/formula/interval.h"
#include "core/formula/linear.h"

#include <math.h>
#include <stdlib.h>

#define N_SAMPLES 32
#define N_HALVINGS 40
#define SAFE_CHANGE 0.02 /* of a species' size */
#define MOST_MISSED 0.1  /* of a response's size, by a parabola */

typedef struct {
    int species;
    bool divides;
    const dg_formula *formula; /* with t for the species */
} response;

void dg_list_responses(const dg_problem *problem, dg_list *responses)
{
    dg_list parts = {0};
    if (problem->reaction)
        responses->failed |= !dg_formula_list_sole_parts(problem->reaction, &parts);
    for (size_t i = 0; i < parts.count; i++) {
        const dg_sole_part *part = (const dg_sole_part *)parts.items + i;
        const response r = {part->species, part->divides,
                            dg_formula_replace(part->formula, DG_SPECIES + part->species,
                                               dg_formula_variable(dg_formula_pool_of(part->formula), DG_T))};
        responses->failed |= !r.formula;
        if (r.formula)
            dg_list_append(responses, &r, sizeof r);
    }
    free(parts.items);
}

static double value_at(const response *r, double u)
{
    return dg_formula_value(r->formula, NULL, u);
}

/* Below 0 there may be two close together. */
static bool has_pole(const response *r, double from, double to)
{
    const double start = value_at(r, from);
    for (int i = 0; i < (to < 0 ? N_HALVINGS : 1) && (i == 0 || ldexp(to, -i) < from); i++) {
        const double divisor = value_at(r, ldexp(to, -i));
        if (start * divisor < 0)
            return true;
        if (i > 0 && fabs(divisor - value_at(r, 0)) < MOST_MISSED * fabs(divisor))
            break;
    }
    return false;
}

bool dg_passes_pole(const dg_list *responses, int species, double from, double to)
{
    for (size_t i = 0; i < responses->count; i++) {
        const response *r = (const response *)responses->items + i;
        if (r->species == species && r->divides && has_pole(r, from, to))
            return true;
    }
    return false;
}

static bool has_window(const response *r, double from, double to)
{
    double values[N_SAMPLES + 1], size = 0, missed = 0;
    for (int i = 0; i <= N_SAMPLES; i++)
        size = fmax(size, fabs(values[i] = value_at(r, from + (to - from) * i / N_SAMPLES)));
    const double first = values[0], middle = values[N_SAMPLES / 2], last = values[N_SAMPLES];
    for (int i = 0; i <= N_SAMPLES; i++) {
        const double s = 2.0 * i / N_SAMPLES - 1;
        missed = fmax(missed, fabs(middle + s * (last - first) / 2 + s * s * ((first + last) / 2 - middle) -
                                   values[i]));
    }
    return missed > MOST_MISSED * size;
}

/* From near 0 a pole is seen by its slope, and what passes it is a front's undershoot, which no step mends.
 */
bool dg_steps_over_response(const dg_list *responses, int species, double from, double to, double size)
{
    for (size_t i = 0; i < responses->count; i++) {
        const response *r = (const response *)responses->items + i;
        if (r->species == species &&
            (r->divides ? fabs(value_at(r, from)) > 2 * fabs(value_at(r, 0)) && has_pole(r, from, to)
                        : fabs(to - from) > SAFE_CHANGE * size && has_window(r, from, to)))
            return true;
    }
    return false;
}

bool dg_may_regrow(const dg_problem *problem, int species, dg_interval times)
{
    if (!problem->reaction)
        return false;
    dg_enclosure *slope = dg_enclosure_new(
        dg_source_at(dg_formula_derivative(problem->reaction, DG_SPECIES + species), species, 0), NULL);
    dg_interval variables[DG_SPECIES + DG_MAX_SPECIES];
    for (int v = 0; v < DG_SPECIES + DG_MAX_SPECIES; v++)
        variables[v] = v == DG_T ? times : (dg_interval){v < DG_SPECIES ? -INFINITY : 0, INFINITY};
    const bool may = !slope || dg_enclose_anew(slope, variables).high > 0;
    free(slope);
    return may;
}
