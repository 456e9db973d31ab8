#include "core/flow/contact.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/equation/flux.h"
#include "core/geometry/frame.h"
#include "core/kernels/tensor.h"

#include <string.h>

/* Arrays on the faces: first a program's outputs. Those of a side follow each other, inside first. */
enum {
    GIVEN,
    CONDUCTIVITY,
    VALUE,
    TRANSFER,
    N_OUTPUTS,
    AREA = N_OUTPUTS,
    FLUX,
    NORMAL,
    SLOPES = NORMAL + 3,
    HEAD = SLOPES + 6,
    GRADIENT = HEAD + 2, /* the sum over the sides of the slopes times the head's derivatives */
    N_ARRAYS
};
_Static_assert(N_ARRAYS + 3 <= DG_CONTACT_GRIDS, "three grids are for the head's traces");

static dg_program *compile(const dg_problem *mode, const dg_mesh *mesh, const dg_condition *condition)
{
    const dg_formula *zero = dg_formula_constant(dg_formula_pool_of(mode->diffusivity), 0);
    const dg_formula *const outputs[N_OUTPUTS] = {
        condition && condition->kind == DG_FLUX ? zero : dg_face_speed(mode, mesh->dim),
        dg_face_diffusivity(mode, mesh, -1, !condition), condition ? condition->value : zero,
        condition && condition->kind == DG_ROBIN ? condition->transfer : zero};
    return dg_program_new(N_OUTPUTS, outputs);
}

bool dg_contacts_init(dg_contacts *contacts, const dg_equation *head, const dg_problem *mode,
                      const double *heads)
{
    const dg_space *space = head->space;
    const dg_mesh *mesh = space->mesh;
    const dg_formula *slopes[3];
    dg_conormal_slopes(mode, space->dim, false, false, slopes);
    *contacts = (dg_contacts){head, mode, heads,
                              .programs = dg_allocate_zeros(1 + mesh->n_boundaries, sizeof(dg_program *)),
                              .slopes = dg_program_new(space->dim, slopes)};
    dg_face_axes_init(space, &head->rule, &contacts->axes);
    dg_lagrange_shape(space->k, space->rule.point, head->rule.n, head->rule.point, &contacts->whole);
    dg_lagrange_shape(space->k, space->rule.point, 1, &(double){1}, &contacts->end);
    for (int half = 0; half < 2; half++)
        dg_lagrange_shape(space->k, space->rule.point, head->rule.n, contacts->axes.half[half].point,
                          &contacts->half[half]);
    bool made = contacts->programs && contacts->slopes;
    for (int b = -1; made && b < mesh->n_boundaries; b++)
        made = (contacts->programs[1 + b] = compile(mode, mesh, b < 0 ? NULL : &mode->conditions[b])) != NULL;
    return made;
}

void dg_contacts_release(dg_contacts *contacts)
{
    for (int b = 0; contacts->programs && b <= contacts->head->space->mesh->n_boundaries; b++)
        dg_program_destroy(contacts->programs[b]);
    free((void *)contacts->programs);
    dg_program_destroy(contacts->slopes);
}

/* The head of each side's cell, [node][lane] in its frame. */
static void gather(const dg_contacts *c, const dg_side *sides, double *nodes)
{
    const dg_space *space = c->head->space;
    const int k = space->k, strides[3] = {1, k, k * k};
    for (int lane = 0; lane < space->lanes; lane++) {
        const dg_side_frame frame = dg_frame_of_side(space->dim, sides[lane].face, sides[lane].orientation);
        for (int q = 0; q < space->n_nodes; q++) {
            int node = 0;
            for (int t = 0, rest = q; t < space->dim; t++, rest /= k)
                node += strides[frame.axis[t]] * (frame.reversed[t] ? k - 1 - rest % k : rest % k);
            nodes[q * space->lanes + lane] = c->heads[(size_t)sides[lane].cell * space->n_nodes + node];
        }
    }
}

/* The mapping holds that side. */
static void take_traces(const dg_contacts *c, const dg_contact *contact, int side, const dg_mapping *mapping,
                        double *arrays)
{
    const dg_space *space = c->head->space;
    const size_t n = (size_t)mapping->n_points * mapping->lanes, grid = dg_grid_size(space, c->head->rule.n);
    double *slopes = arrays + (SLOPES + 3 * side) * n, *nodes = arrays + N_ARRAYS * n, *trace = nodes + grid;
    const int subface = side ? contact->subface : DG_WHOLE_FACE;
    const dg_shape *shapes[3];
    for (int t = 0; t < 3; t++)
        shapes[t] = t >= space->dim - 1 ? &c->end : subface < 0 ? &c->whole : &c->half[subface >> t & 1];
    dg_inputs_run(c->slopes, space->dim, mapping, slopes);
    gather(c, contact->sides[side], nodes);
    dg_tensor_evaluate(space->dim, shapes, -1, space->lanes, nodes, trace, trace + grid);
    memcpy(arrays + (HEAD + side) * n, trace, n * sizeof *trace);
    for (int t = 0; t < space->dim; t++) {
        dg_tensor_evaluate(space->dim, shapes, t, space->lanes, nodes, trace, trace + grid);
        for (size_t i = 0; i < n; i++)
            arrays[GRADIENT * n + i] += slopes[t * n + i] * trace[i];
    }
}

/* `at` is the first array's entry, and the arrays are n apart. */
static dg_flux flux_at(const dg_contacts *c, int boundary, const vec *at, ptrdiff_t n, vec share, vec tau)
{
    const dg_boundary_point p = {at[HEAD * n],
                                 at[GRADIENT * n],
                                 .diffusivity = share * at[CONDUCTIVITY * n],
                                 .tau = tau * at[AREA * n],
                                 .area = at[AREA * n],
                                 .value = at[VALUE * n],
                                 .transfer = at[TRANSFER * n]};
    const dg_condition_kind kind = boundary < 0 ? DG_DIRICHLET : c->mode->conditions[boundary].kind;
    if (!c->heads && (kind == DG_DIRICHLET || kind == DG_ROBIN))
        return (dg_flux){0};
    return boundary < 0 ? dg_penalty_flux(p.diffusivity, p.tau, p.u - at[(HEAD + 1) * n], p.slope)
                        : dg_boundary_flux(kind, &p);
}

/* Sets the flux, and turns the slopes into lifts. */
static void take_fluxes(const dg_contacts *c, const dg_contact *contact, const dg_mapping *mapping,
                        double *arrays)
{
    const dg_penalties *penalties = &c->head->penalties;
    const ptrdiff_t width = mapping->lanes / DG_LANES, n = mapping->n_points * width;
    for (ptrdiff_t first = 0; first < width; first++) {
        const dg_side *inside = contact->sides[0] + first * DG_LANES,
                      *outside = contact->sides[1] + first * DG_LANES;
        vec *at = (vec *)arrays + first, area = {0}, tau = {0};
        for (int q = 0; q < mapping->n_points; q++)
            area += dg_rule_weight(&c->head->rule, mapping->dim - 1, q) * at[AREA * n + q * width];
        for (int l = 0; l < DG_LANES; l++)
            tau[l] = dg_penalty_on(penalties, inside[l], outside[l], area[l]);
        const vec share = dg_penalty_shares(penalties, inside, outside);
        for (int q = 0; q < mapping->n_points; q++, at += width) {
            const dg_flux flux = flux_at(c, contact->boundary, at, n, share, tau);
            at[FLUX * n] = at[GIVEN * n] + flux.value;
            for (int i = SLOPES; i < HEAD; i++)
                at[i * n] *= flux.gradient;
        }
    }
}

dg_contact_terms dg_contact_evaluate(const dg_contacts *contacts, const dg_contact *contact,
                                     dg_mapping *mapping, double *work)
{
    const dg_program *program = contacts->programs[1 + contact->boundary];
    const unsigned of_slopes = dg_program_variables(contacts->slopes);
    dg_inputs_on_sides(mapping, &contacts->axes, contact->sides[0], contact->sides[1], contact->subface,
                       dg_program_variables(program) | of_slopes);
    const size_t n = (size_t)mapping->n_points * mapping->lanes;
    dg_contact_terms terms = {.flux = work + FLUX * n};
    memset(work, 0, N_ARRAYS * n * sizeof *work);
    dg_inputs_run(program, N_OUTPUTS, mapping, work);
    dg_area_elements(mapping, mapping->dim - 1, work + AREA * n);
    for (int t = 0; t < mapping->dim; t++) {
        terms.normal[t] = memcpy(work + (NORMAL + t) * n, mapping->normal[t], n * sizeof *work);
        terms.lifts[0][t] = work + (SLOPES + t) * n;
        terms.lifts[1][t] = work + (SLOPES + 3 + t) * n;
    }
    if (contacts->heads)
        take_traces(contacts, contact, 0, mapping, work);
    if (contacts->heads && contact->boundary < 0) {
        dg_inputs_across(mapping, &contacts->axes, contact->sides[1], contact->subface, of_slopes);
        take_traces(contacts, contact, 1, mapping, work);
    }
    take_fluxes(contacts, contact, mapping, work);
    return terms;
}
