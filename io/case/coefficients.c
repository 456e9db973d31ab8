#include "io/case/coefficients.h"

#include "core/equation/terms.h"
#include "io/case/flow.h"
#include "io/case/lists.h"
#include "io/case/regions.h"
#include "io/case/values.h"

#include <math.h>

typedef const dg_formula *term;

/* The first choice is the default. It has no meaning, so that a restart minds not whether it is written. */
static bool read_second_choice(dg_case *c, dg_entry *entry, const dg_key *key, bool *chosen)
{
    int choice;
    if (!dg_read_choice(c, entry, key, &choice))
        return false;
    *chosen = choice == 1;
    entry->meaning = *chosen ? entry->meaning : NULL;
    return true;
}

bool dg_read_axes(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)field;
    return read_second_choice(c, entry, key, &c->source->geographic) &&
           (!c->source->geographic || (c->mesh.dim > 1 && !c->mesh.symmetry) ||
            dg_entry_refuse(dg_tree_of(c), entry,
                            "is geographic, which needs a mesh in 2D or 3D with no symmetry; remove it"));
}

bool dg_read_form(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return read_second_choice(c, entry, key, &((dg_problem *)field)->advective);
}

static bool is_constant(term formula)
{
    return !dg_formula_variables(formula);
}

static bool read_one_capacity(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!dg_read_formula(c, entry, key, field))
        return false;
    const term capacity = *(term *)field;
    if (dg_formula_variables(capacity) & DG_TIME_BIT)
        return dg_entry_refuse(dg_tree_of(c), entry, "depends on t; give a formula in space alone");
    return !is_constant(capacity) || dg_formula_value(capacity, NULL, 0) > 0 ||
           dg_entry_refuse(dg_tree_of(c), entry, "is %g, which is not positive; give a value above 0",
                           dg_formula_value(capacity, NULL, 0));
}

bool dg_read_capacity(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_problem *problem = field;
    if (!dg_read_by_region(c, entry, key, read_one_capacity, 1, &problem->capacity))
        return false;
    if (is_constant(problem->capacity) && dg_formula_value(problem->capacity, NULL, 0) == 1) {
        problem->capacity = NULL;
        entry->meaning = NULL;
    }
    return true;
}

static bool fill_with_zeros(dg_case *c, const dg_entry *entry, int count, term *terms)
{
    for (int i = 0; i < count; i++)
        terms[i] = dg_formula_constant(c->source->pool, 0);
    return terms[0] || dg_refuse_too_long(c, entry);
}

static bool read_components(dg_case *c, dg_entry *entry, const dg_key *key, term *components)
{
    return dg_read_items(c, entry, key, (void *)components, c->mesh.dim, sizeof(term), dg_read_coefficient,
                         "one for each direction of the mesh");
}

/* A single value will do in 1D, and 0 anywhere. */
static bool read_one_velocity(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!fill_with_zeros(c, entry, 3, (term *)field))
        return false;
    if (entry->kind == DG_SCALAR && (c->mesh.dim == 1 || dg_entry_says(entry, "0")))
        return dg_read_formula(c, entry, key, field);
    return read_components(c, entry, key, (term *)field);
}

bool dg_read_velocity(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    term *velocity = ((dg_problem *)field)->velocity;
    return dg_read_by_region(c, entry, key, read_one_velocity, 3, velocity) &&
           (!c->source->geographic || dg_vector_from_geographic(c->mesh.dim, velocity) ||
            dg_refuse_too_long(c, entry)) &&
           dg_case_take_flow(c, entry, field);
}

/* Numbers such as a*b*c and c*b*a may differ by rounding. */
static bool are_alike(term a, term b)
{
    if (!is_constant(a) || !is_constant(b))
        return a == b;
    const double first = dg_formula_value(a, NULL, 0), second = dg_formula_value(b, NULL, 0);
    return fabs(first - second) <= 1e-13 * fabs(first);
}

static const dg_entry *item_of(const dg_entry *list, int index)
{
    const dg_entry *item = list->first;
    while (index--)
        item = item->next;
    return item;
}

static bool read_row(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    return read_components(c, entry, key, (term *)field);
}

static bool read_matrix(dg_case *c, dg_entry *entry, const dg_key *key, term tensor[6])
{
    term rows[3][3] = {0};
    if (!dg_read_items(c, entry, key, (void *)rows, c->mesh.dim, sizeof *rows, read_row,
                       "a row for each direction of the mesh"))
        return false;
    for (int d = 0; d < c->mesh.dim; d++)
        for (int e = 0; e <= d; e++) {
            if (!are_alike(rows[d][e], rows[e][d]))
                return dg_entry_refuse(dg_tree_of(c), item_of(item_of(entry, d), e),
                                       "differs from `%s`, so the tensor is not symmetric; write the same "
                                       "formula in both places",
                                       dg_name_of(item_of(item_of(entry, e), d)).text);
            tensor[dg_symmetric_entry(d, e)] = rows[d][e];
        }
    return true;
}

/* One formula, a diagonal, or a list of rows. */
static bool read_one_tensor(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    term *tensor = (term *)field, diagonal[3] = {0};
    if (!fill_with_zeros(c, entry, 6, tensor))
        return false;
    const bool is_list = entry->kind == DG_SEQUENCE;
    if (is_list && entry->first && entry->first->kind == DG_SEQUENCE)
        return read_matrix(c, entry, key, tensor);
    if (!(is_list ? read_components(c, entry, key, diagonal)
                  : dg_read_formula(c, entry, key, (void *)diagonal)))
        return false;
    for (int d = 0; d < c->mesh.dim; d++)
        tensor[dg_symmetric_entry(d, d)] = diagonal[is_list ? d : 0];
    return true;
}

bool dg_read_diffusivity(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    term tensor[6];
    if (!dg_read_by_region(c, entry, key, read_one_tensor, 6, tensor))
        return false;
    return ((!c->source->geographic || dg_tensor_from_geographic(c->mesh.dim, tensor)) &&
            dg_set_diffusivity(field, c->mesh.dim, tensor)) ||
           dg_refuse_too_long(c, entry);
}

static bool read_length(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    if (!dg_read_coefficient(c, entry, key, field))
        return false;
    const term length = *(term *)field;
    return !is_constant(length) || dg_formula_value(length, NULL, 0) >= 0 ||
           dg_entry_refuse(dg_tree_of(c), entry, "is negative; give a length of 0 or more");
}

/* One value serves along and across the flow. In 1D only the first counts. */
static bool read_lengths(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    term *lengths = (term *)field;
    const bool single = entry->kind != DG_SEQUENCE || (c->mesh.dim == 1 && entry->count == 1);
    if (!(single ? read_length(c, entry->kind == DG_SEQUENCE ? entry->first : entry, key, field)
                 : dg_read_items(c, entry, key, field, 2, sizeof(term), read_length,
                                 "the lengths along and across the flow")))
        return false;
    if (single || c->mesh.dim == 1)
        lengths[1] = lengths[0];
    return true;
}

bool dg_read_dispersivity(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    term lengths[2];
    return dg_read_by_region(c, entry, key, read_lengths, 2, lengths) &&
           (dg_add_dispersion(field, c->mesh.dim, lengths[0], lengths[1]) || dg_refuse_too_long(c, entry));
}
