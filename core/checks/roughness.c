#include "core/checks/roughness.h"

#include "core/base/hash.h"
#include "core/checks/gauge.h"
#include "core/equation/coefficients.h"
#include "core/formula/functions.h"

#define SAMPLED_POINTS 2e5
#define N_TIMES 3
#define LEAST_GROWTH 3 /* the rate times the duration */
#define MOST_NODES ((DG_MAX_DEGREE + 1) * (DG_MAX_DEGREE + 1) * (DG_MAX_DEGREE + 1))

typedef struct {
    const dg_equation *equation;
    dg_gauge velocity[3], diffusivity[3];
    dg_rule nodes, between;
    double basis[DG_MAX_POINTS][DG_MAX_POINTS]; /* [point between][node] */
    double duration, speed;
} survey;

static void make_basis(survey *s)
{
    const double *node = s->nodes.point;
    for (int q = 0; q < s->between.n; q++)
        for (int j = 0; j < s->nodes.n; j++) {
            s->basis[q][j] = 1;
            for (int m = 0; m < s->nodes.n; m++)
                s->basis[q][j] *= m == j ? 1 : (s->between.point[q] - node[m]) / (node[j] - node[m]);
        }
}

/* From the nodes to the points between them. Each pass takes the fastest direction and makes it the slowest.
 */
static const double *interpolate(const survey *s, int dim, int count, const double *values,
                                 double work[2][MOST_NODES])
{
    const int k = s->nodes.n, n = s->between.n;
    for (int d = 0; d < dim; values = work[d++ % 2], count = count / k * n)
        for (int line = 0; line < count / k; line++)
            for (int q = 0; q < n; q++) {
                double sum = 0;
                for (int j = 0; j < k; j++)
                    sum += s->basis[q][j] * values[line * k + j];
                work[d % 2][q * (count / k) + line] = sum;
            }
    return values;
}

static void inspect_cell(survey *s, int32_t cell, dg_finding *worst)
{
    const dg_mesh *mesh = s->equation->space->mesh;
    const dg_piece piece = dg_piece_of(mesh, cell, DG_WHOLE_CELL);
    const dg_extent extent = dg_piece_extent(mesh, &piece);
    double work[2][MOST_NODES], misfit = 0, size = 0, diffusivity = 0;
    for (int c = 0; c < mesh->dim; c++) {
        dg_gauge *gauge = &s->velocity[c];
        const int n_nodes = dg_gauge_sample(gauge, &piece, s->nodes.n, s->nodes.point);
        const double *seen = interpolate(s, mesh->dim, n_nodes, gauge->values, work);
        for (int q = dg_gauge_sample(gauge, &piece, s->between.n, s->between.point) - 1; q >= 0; q--) {
            misfit = fmax(misfit, fabs(gauge->values[q] - seen[q]));
            s->speed = fmax(s->speed, fabs(gauge->values[q]));
        }
        size = fmax(size, extent.x[c].high - extent.x[c].low);
        diffusivity = fmax(diffusivity, dg_gauge_centre(&s->diffusivity[c], &piece));
    }
    const double spacing = size / s->nodes.n;
    if (misfit * s->duration < LEAST_GROWTH * spacing || misfit * spacing < diffusivity)
        return;
    dg_finding here = {misfit, mesh->first_index + cell, .figures = {misfit}};
    dg_piece_centre(mesh, &piece, here.at);
    dg_finding_offer(worst, &here);
}

static void inspect(survey *s, double t, dg_finding *worst)
{
    const dg_space *space = s->equation->space;
    const dg_mesh *mesh = space->mesh;
    const double share = SAMPLED_POINTS / ((double)mesh->n_global * space->n_nodes);
    for (int c = 0; c < mesh->dim; c++) {
        dg_gauge_set_times(&s->velocity[c], t, t);
        dg_gauge_set_times(&s->diffusivity[c], t, t);
    }
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        if (0x1p-64 * (double)dg_hash(dg_hash(0, (uint64_t)(mesh->first_index + cell)), 1) < share)
            inspect_cell(s, cell, worst);
}

dg_status dg_check_roughness(const dg_equation *equation, dg_span span, dg_finding *rough, dg_error *error)
{
    const dg_problem *problem = &equation->problem;
    const dg_mesh *mesh = equation->space->mesh;
    const int k = equation->space->k;
    unsigned variables = 0;
    bool from_data = false, can_sample = true;
    for (int c = 0; c < mesh->dim; c++) {
        variables |= dg_formula_variables(problem->velocity[c]);
        from_data |= dg_formula_has_data(problem->velocity[c], DG_SPACE_BITS);
        can_sample &=
            dg_can_sample(problem->velocity[c]) && dg_can_sample(dg_diffusivity_entry(problem, c, c));
    }
    *rough = (dg_finding){0};
    if (!from_data || !can_sample)
        return DG_OK;
    survey s = {equation, .nodes = dg_rule_of(DG_GAUSS, k), .between = dg_rule_of(DG_GAUSS, k - 1),
                .duration = span.duration};
    make_basis(&s);
    bool made = true;
    for (int c = 0; c < mesh->dim; c++)
        made = made && dg_gauge_init(&s.velocity[c], mesh, problem->velocity[c], k) &&
               dg_gauge_init(&s.diffusivity[c], mesh, dg_diffusivity_entry(problem, c, c), 1);
    const dg_status status = dg_agree_on_memory(mesh->comm, made, error);
    for (int i = 0; status == DG_OK && i < dg_count_looks(variables, span, N_TIMES); i++)
        inspect(&s, dg_look_time(span, i), rough);
    for (int c = 0; c < mesh->dim; c++) {
        dg_gauge_release(&s.velocity[c]);
        dg_gauge_release(&s.diffusivity[c]);
    }
    dg_finding_share(rough, mesh->comm);
    MPI_Allreduce(MPI_IN_PLACE, &s.speed, 1, MPI_DOUBLE, MPI_MAX, mesh->comm);
    rough->score = s.speed > 0 ? rough->score / s.speed : 0;
    return status;
}
