#include "core/flow/speeds.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/flow/contact.h"
#include "core/geometry/frame.h"
#include "core/halo/ghost_cells.h"
#include "core/kernels/cofactors.h"
#include "core/kernels/tensor.h"

#include <omp.h>
#include <string.h>

/* A batch's grids [point][lane]; first the program's outputs. A speed is velocity . cofactor[d]. */
enum {
    SOURCE,
    GIVEN,
    CONDUCTANCES = GIVEN + 3,
    N_OUTPUTS = CONDUCTANCES + 6,
    SPEEDS = N_OUTPUTS,   /* the lifts, and then the whole */
    OUTFLOW = SPEEDS + 3, /* F lifted likewise */
    NORMALS,              /* the faces' unit normals, [face][component] */
    SPARE = NORMALS + 18,
    N_GRIDS = SPARE + DG_CONTACT_GRIDS
};

enum { VOLUME, DEFECT, NET, GROSS, PASSING, GIVEN_SQUARED, CHANGE_SQUARED, N_SUMS };

typedef struct {
    dg_contacts contacts;
    dg_flow_field *field;
    dg_program *program;
    /* The rule's Lagrange polynomials: at its points, at those of either half, and at the two ends. */
    dg_shape whole, half[2], ends;
    double *weights;
    dg_exact_sum *sums; /* [thread][N_SUMS] */
} task;

typedef struct {
    const task *t;
    const dg_space *space;
    const int32_t *cells;
    int n_filled;
    size_t size; /* of a grid */
    double *grids;
    dg_exact_sum *sums;
} batch;

static double *grid_of(const batch *b, int number)
{
    return b->grids + number * b->size;
}

/* What lies across a face falls into classes, and the lanes of one class share a contact. Returns the side
 * that is the cell's own, or -1 if the face has no such part. */
static int find_contact(const dg_mesh *mesh, dg_side own, int part, dg_contact *contact, int lane)
{
    const dg_link *link = dg_mesh_link(mesh, own.cell, own.face);
    dg_side other = {link->neighbour, link->face, link->orientation};
    if (part > 0 && link->kind != DG_FINER)
        return -1;
    contact->boundary = link->kind == DG_BOUNDARY ? link->neighbour : -1;
    contact->subface = link->kind == DG_FINER     ? part
                       : link->kind == DG_COARSER ? link->subface
                                                  : DG_WHOLE_FACE;
    const bool follows = link->kind == DG_CONFORMING && !dg_leads_face(mesh, own.cell, own.face);
    if (follows || link->kind == DG_COARSER) {
        own.orientation = (uint8_t)dg_orient_back(link->orientation);
        other.orientation = 0;
    }
    if (link->kind == DG_FINER)
        other.cell = mesh->fine_cells[link->neighbour + part];
    const int side = follows || link->kind == DG_FINER;
    contact->sides[!side][lane] = link->kind == DG_BOUNDARY ? own : other;
    contact->sides[side][lane] = own;
    return side;
}

/* Adds to a lane's grid the function whose integral with any polynomial of the rule is that of `values` over
 * the face or subface. */
static void lift(const batch *b, const dg_side_frame *frame, int subface, const double *values, double sign,
                 double *grid)
{
    const task *t = b->t;
    const dg_rule *rule = &t->field->rule;
    const int n = rule->n, last = b->space->dim - 1, strides[3] = {1, n, n * n};
    const ptrdiff_t lanes = b->space->lanes;
    double on_face[DG_MAX_POINTS * DG_MAX_POINTS], before[DG_MAX_POINTS * DG_MAX_POINTS];
    for (int q = 0; q < t->field->n_face_points; q++)
        on_face[q] = sign * values[q * lanes];
    for (int d = 0; subface >= 0 && d < last; d++) {
        memcpy(before, on_face, t->field->n_face_points * sizeof *before);
        for (int q = 0; q < t->field->n_face_points; q++) {
            const int i = q / strides[d] % n;
            double sum = 0;
            for (int p = 0; p < n; p++)
                sum += rule->weight[p] * t->half[subface >> d & 1].value[p * n + i] *
                       before[q + (p - i) * strides[d]];
            on_face[q] = sum / rule->weight[i];
        }
    }
    const double *end = t->ends.value + (frame->reversed[last] ? 0 : n);
    for (int q = 0; q < t->field->n_face_points; q++) {
        ptrdiff_t point = 0;
        for (int d = 0, rest = q; d < last; d++, rest /= n)
            point += (ptrdiff_t)strides[frame->axis[d]] * (frame->reversed[d] ? n - 1 - rest % n : rest % n);
        for (int i = 0; i < n; i++, point += strides[frame->axis[last]])
            grid[point * lanes] += end[i] / rule->weight[i] * on_face[q];
    }
}

/* Stores the normal part of the velocity on a whole face, and keeps the normal. */
static void keep_flux(const batch *b, const dg_contact_terms *terms, dg_side own, int lane)
{
    const dg_flow_field *field = b->t->field;
    const int lanes = b->space->lanes;
    for (int q = 0, i = lane; q < field->n_face_points; q++, i += lanes) {
        const int point = dg_orient(own.orientation, field->rule.n, q);
        double area = 0;
        for (int c = 0; c < field->dim; c++)
            area = hypot(area, terms->normal[c][i]);
        for (int c = 0; c < field->dim; c++) {
            const double normal = terms->normal[c][i] / area;
            grid_of(b, NORMALS + 3 * own.face + c)[point * lanes + lane] = normal;
            dg_flow_on_face(field, own.cell, own.face, c)[point] = normal * (terms->flux[i] / area);
        }
    }
}

static void take_contact(const batch *b, const dg_contact *contact, const dg_contact_terms *terms, int side,
                         int lane)
{
    const dg_flow_field *field = b->t->field;
    const dg_side own = contact->sides[side][lane];
    const dg_side_frame frame = dg_frame_of_side(field->dim, own.face, own.orientation);
    const int subface = side ? contact->subface : DG_WHOLE_FACE;
    if (b->t->contacts.heads) {
        for (int t = 0; t < field->dim; t++)
            lift(b, &frame, subface, terms->lifts[side][t] + lane, frame.reversed[t] ? -1 : 1,
                 grid_of(b, SPEEDS + frame.axis[t]) + lane);
        if (subface < 0)
            keep_flux(b, terms, own, lane);
        return;
    }
    lift(b, &frame, subface, terms->flux + lane, side ? -1 : 1, grid_of(b, OUTFLOW) + lane);
    for (int q = 0; contact->boundary >= 0 && q < field->n_face_points; q++) {
        const double flow =
            dg_rule_weight(&field->rule, field->dim - 1, q) * terms->flux[q * b->space->lanes + lane];
        dg_exact_sum_add(&b->sums[NET], -flow);
        dg_exact_sum_add(&b->sums[GROSS], fabs(flow));
    }
}

/* Takes the lanes that are in the class of the first of them, and returns the others. */
static unsigned take_class(const batch *b, int face, int part, unsigned lanes, dg_mapping *mapping)
{
    const dg_side leader = {b->cells[__builtin_ctz(lanes)], (uint8_t)face, 0};
    dg_contact contact, other;
    int sides[DG_MAX_LANES];
    if (find_contact(mapping->mesh, leader, part, &contact, 0) < 0)
        return lanes & (lanes - 1);
    for (int lane = 0; lane < mapping->lanes; lane++) {
        const dg_side own = {b->cells[lane], (uint8_t)face, 0};
        const bool member = lanes >> lane & 1 && find_contact(mapping->mesh, own, part, &other, lane) >= 0 &&
                            other.boundary == contact.boundary && other.subface == contact.subface;
        const int side = find_contact(mapping->mesh, member ? own : leader, part, &contact, lane);
        sides[lane] = member ? side : -1;
    }
    const dg_contact_terms terms = dg_contact_evaluate(&b->t->contacts, &contact, mapping, grid_of(b, SPARE));
    for (int lane = 0; lane < mapping->lanes; lane++)
        if (sides[lane] >= 0) {
            take_contact(b, &contact, &terms, sides[lane], lane);
            lanes &= ~(1U << lane);
        }
    return lanes;
}

/* source - div(given): the weak form's residual over the weights. */
static void store_defect(const batch *b, const dg_mapping *mapping, int lane)
{
    const task *t = b->t;
    const dg_rule *rule = &t->field->rule;
    const ptrdiff_t n = rule->n, lanes = mapping->lanes;
    double *defect = dg_flow_in_cell(t->field, b->cells[lane], DG_HEAD), sums[N_SUMS] = {0};
    for (ptrdiff_t q = 0, at = lane; q < mapping->n_points; q++, at += lanes) {
        double sum = -grid_of(b, OUTFLOW)[at];
        for (ptrdiff_t d = 0, stride = 1; d < mapping->dim; d++, stride *= n)
            for (ptrdiff_t i = q / stride % n, p = 0; p < n; p++)
                sum += rule->weight[p] / rule->weight[i] * t->whole.derivative[p * n + i] *
                       grid_of(b, GIVEN + (int)d)[at + (p - i) * stride * lanes];
        const double source = grid_of(b, SOURCE)[at], share = t->weights[q] * mapping->det[at];
        defect[q] = source + sum / mapping->det[at];
        sums[VOLUME] += share;
        sums[DEFECT] += share * defect[q];
        sums[NET] += share * source;
        sums[GROSS] += share * fabs(source);
        for (int d = 0; d < mapping->dim; d++)
            sums[PASSING] += t->weights[q] * fabs(grid_of(b, GIVEN + d)[at]);
    }
    for (int i = 0; i < GIVEN_SQUARED; i++)
        dg_exact_sum_add(&b->sums[i], sums[i]);
}

/* Adds -K grad h to the speeds. The head is left in the first spare grid. */
static void add_gradient(const batch *b, int32_t number)
{
    const dg_contacts *c = &b->t->contacts;
    const dg_shape *const shapes[3] = {&c->whole, &c->whole, &c->whole};
    const int dim = b->space->dim;
    const double *nodes = (const double *)c->head->u + number * dg_batch_size(b->space);
    double *slope = grid_of(b, SPARE);
    for (int e = dim - 1; e >= -1; e--) {
        dg_tensor_evaluate(dim, shapes, e, b->space->lanes, nodes, slope, grid_of(b, SPARE + 1));
        for (int d = 0; e >= 0 && d < dim; d++)
            for (size_t i = 0; i < b->size; i++)
                grid_of(b, SPEEDS + d)[i] -=
                    grid_of(b, CONDUCTANCES + dg_symmetric_entry(d, e))[i] * slope[i];
    }
}

/* Solves cofactor . velocity = speeds, for the three grids from `first`. */
static void speeds_to_velocity(const batch *b, const dg_mapping *mapping, int first)
{
    const int dim = mapping->dim;
    for (size_t i = 0; i < b->size; i += DG_LANES) {
        vec rows[3][3], minors[3][3], velocity[3] = {0};
        for (int e = 0; e < 9; e++)
            rows[e / 3][e % 3] = e / 3 < dim && e % 3 < dim
                                     ? *(const vec *)(mapping->cofactor[e / 3][e % 3] + i)
                                     : vec_all(e / 3 == e % 3);
        const vec det = dg_cofactors(3, rows, minors);
        for (int e = 0; e < dim * dim; e++)
            velocity[e % dim] += minors[e / dim][e % dim] * *(const vec *)(grid_of(b, first + e / dim) + i);
        for (int c = 0; c < dim; c++)
            *(vec *)(grid_of(b, first + c) + i) = velocity[c] / det;
    }
}

static void store_cell(const batch *b, const dg_mapping *mapping, int lane)
{
    const dg_flow_field *field = b->t->field;
    double sums[N_SUMS] = {0};
    for (int q = 0, at = lane; q < mapping->n_points; q++, at += mapping->lanes) {
        const double share = b->t->weights[q] * mapping->det[at];
        dg_flow_in_cell(field, b->cells[lane], DG_HEAD)[q] = grid_of(b, SPARE)[at];
        for (int c = 0; c < field->dim; c++) {
            const double given = grid_of(b, GIVEN + c)[at], change = grid_of(b, SPEEDS + c)[at];
            dg_flow_in_cell(field, b->cells[lane], c)[q] = given + change;
            sums[GIVEN_SQUARED] += share * given * given;
            sums[CHANGE_SQUARED] += share * change * change;
        }
    }
    for (int i = GIVEN_SQUARED; i < N_SUMS; i++)
        dg_exact_sum_add(&b->sums[i], sums[i]);
}

/* Adds the part along the face of the cell's velocity. Next to finer cells, which hold the flux, that is all
 * of it. */
static void complete_face(const batch *b, int face, int lane)
{
    const dg_flow_field *field = b->t->field;
    const int n = field->rule.n;
    const int32_t cell = b->cells[lane];
    for (int q = 0; q < field->n_face_points; q++) {
        double trace[3] = {0}, normal[3] = {0}, across = 0;
        for (int c = 0; c < field->dim; c++) {
            for (int i = 0; i < n; i++)
                trace[c] += b->t->ends.value[face % 2 * n + i] *
                            dg_flow_in_cell(field, cell, c)[dg_line_point(n, face / 2, n, q, i)];
            normal[c] = grid_of(b, NORMALS + 3 * face + c)[q * b->space->lanes + lane];
            across += trace[c] * normal[c];
        }
        for (int c = 0; c < field->dim; c++)
            dg_flow_on_face(field, cell, face, c)[q] += trace[c] - across * normal[c];
    }
}

static void visit_batch(void *context, int32_t number, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_space *space = t->contacts.head->space;
    const batch b = {t,
                     space,
                     dg_space_cells(space, number),
                     space->n_filled[number],
                     dg_grid_size(space, t->field->rule.n),
                     work,
                     t->sums + (ptrdiff_t)N_SUMS * omp_get_thread_num()};
    memset(work, 0, SPARE * b.size * sizeof *work);
    for (int face = 0; face < 2 * space->dim; face++)
        for (int part = 0; part < 1 << (space->dim - 1); part++)
            for (unsigned lanes = (1U << b.n_filled) - 1; lanes;)
                lanes = take_class(&b, face, part, lanes, mapping);
    const dg_shape *axis = &t->contacts.axes.whole;
    dg_mapping_load_cells(mapping, b.cells);
    dg_inputs_in_cells(mapping, (const dg_shape *[]){axis, axis, axis},
                       dg_program_variables(t->program) | DG_METRIC_BITS);
    dg_inputs_run(t->program, N_OUTPUTS, mapping, work);
    if (!t->contacts.heads) {
        for (int lane = 0; lane < b.n_filled; lane++)
            store_defect(&b, mapping, lane);
        return;
    }
    add_gradient(&b, number);
    speeds_to_velocity(&b, mapping, GIVEN);
    speeds_to_velocity(&b, mapping, SPEEDS);
    for (int lane = 0; lane < b.n_filled; lane++) {
        store_cell(&b, mapping, lane);
        for (int face = 0; face < 2 * space->dim; face++)
            complete_face(&b, face, lane);
    }
}

static dg_program *compile(const dg_equation *head, const dg_problem *mode)
{
    const int dim = head->space->dim;
    const dg_quadrature quadrature = head->discretization.quadrature;
    const dg_formula *outputs[N_OUTPUTS], *conductances[6];
    for (int i = 0; i < N_OUTPUTS; i++)
        outputs[i] = dg_formula_constant(dg_formula_pool_of(mode->source), 0);
    outputs[SOURCE] = mode->source;
    for (int d = 0; d < dim; d++)
        outputs[GIVEN + d] = dg_cell_speed(mode, dim, d);
    dg_conductances(mode, dim, quadrature, conductances);
    for (int i = 0; i < dg_symmetric_entries(dim); i++)
        outputs[CONDUCTANCES + i] =
            dg_formula_multiply(dg_value_in_cells(mode->diffusivity, quadrature), conductances[i]);
    return dg_program_new(N_OUTPUTS, outputs);
}

static void add_up(dg_exact_sum *sums, MPI_Comm comm, bool solved, dg_flow_totals *totals)
{
    for (int i = N_SUMS; i < N_SUMS * omp_get_max_threads(); i++)
        dg_exact_sum_merge(&sums[i % N_SUMS], &sums[i]);
    dg_exact_sum_reduce(sums, N_SUMS, comm);
    double *const places[N_SUMS] = {&totals->volume,  &totals->defect, &totals->net,   &totals->gross,
                                    &totals->passing, &totals->given,  &totals->change};
    for (int i = solved ? GIVEN_SQUARED : 0; i < (solved ? N_SUMS : GIVEN_SQUARED); i++)
        *places[i] = dg_exact_sum_value(&sums[i]);
}

static dg_status visit_mesh(const dg_equation *head, const dg_problem *mode, const double *heads,
                            dg_flow_field *field, dg_flow_totals *totals, dg_error *error)
{
    const dg_space *space = head->space;
    const dg_rule *rule = &head->rule;
    task job = {.field = field,
                .program = compile(head, mode),
                .weights = dg_rule_weights(rule, space->dim),
                .sums = dg_allocate_zeros(omp_get_max_threads(), N_SUMS * sizeof(dg_exact_sum))};
    bool done = dg_contacts_init(&job.contacts, head, mode, heads) && job.program && job.weights && job.sums;
    dg_lagrange_shape(rule->n, rule->point, rule->n, rule->point, &job.whole);
    dg_lagrange_shape(rule->n, rule->point, 2, (const double[]){0, 1}, &job.ends);
    for (int half = 0; half < 2; half++)
        dg_lagrange_shape(rule->n, rule->point, rule->n, job.contacts.axes.half[half].point, &job.half[half]);
    done = done && dg_mapping_visit(space, rule->n, N_GRIDS * dg_grid_size(space, rule->n), space->n_batches,
                                    visit_batch, &job);
    const dg_status status = dg_agree_on_memory(space->mesh->comm, done, error);
    if (status == DG_OK)
        add_up(job.sums, space->mesh->comm, heads, totals);
    dg_contacts_release(&job.contacts);
    dg_program_destroy(job.program);
    free(job.weights);
    free(job.sums);
    return status;
}

dg_status dg_find_defect(const dg_equation *head, const dg_problem *mode, dg_flow_field *field,
                         dg_flow_totals *totals, dg_error *error)
{
    return visit_mesh(head, mode, NULL, field, totals, error);
}

dg_status dg_find_speeds(const dg_equation *head, const dg_problem *mode, dg_flow_field *field,
                         dg_flow_totals *totals, dg_error *error)
{
    const dg_space *space = head->space;
    const dg_mesh *mesh = space->mesh;
    double *heads = dg_allocate((size_t)mesh->n_owned + mesh->n_ghosts, space->n_nodes * sizeof *heads);
    if (heads)
        dg_field_get_cells(space, head->u, 0, mesh->n_owned, heads);
    const bool failed = dg_agree_on_memory(mesh->comm, heads, error) ||
                        dg_fill_ghost_cells(mesh, space->n_nodes, heads, error) ||
                        visit_mesh(head, mode, heads, field, totals, error) ||
                        dg_fill_ghost_cells(mesh, (int)field->cell_size, field->values, error);
    free(heads);
    return failed ? error->status : DG_OK;
}
