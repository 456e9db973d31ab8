#include "core/flow/field.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/formula/formula.h"
#include "core/formula/node.h"
#include "core/geometry/address.h"
#include "core/geometry/frame.h"

#define FINGERPRINT 0x666c6f77

/* The Lagrange polynomials from `first` to before `end` at one coordinate. The others vanish there. */
typedef struct {
    int first, end;
    double of[DG_MAX_POINTS];
} weights;

bool dg_flow_field_init(dg_flow_field *field, int dim, int degree, const dg_rule *rule, size_t n_cells)
{
    *field = (dg_flow_field){dim,
                             *rule,
                             dg_rule_of(DG_LOBATTO, degree + 1),
                             .n_points = dg_power(rule->n, dim),
                             .n_face_points = dg_power(rule->n, dim - 1),
                             .cell_size = dg_flow_cell_size(dim, rule->n)};
    for (int i = 0; i < rule->n; i++) {
        field->scales[i] = 1;
        for (int j = 0; j < rule->n; j++)
            field->scales[i] /= i == j ? 1 : rule->point[i] - rule->point[j];
    }
    field->values = dg_allocate_zeros(n_cells, field->cell_size * sizeof(double));
    return field->values;
}

void dg_flow_shift_heads(dg_flow_field *field, int32_t n_cells, double shift)
{
    for (int32_t cell = 0; cell < n_cells; cell++)
        for (int q = 0; q < field->n_points; q++)
            dg_flow_in_cell(field, cell, DG_HEAD)[q] += shift;
}

static int find_point(const dg_rule *rule, int32_t steps)
{
    for (int i = 0; i < rule->n; i++)
        if (dg_spot_part(rule->point[i], 0) == steps)
            return i;
    return -1;
}

/* `half` is that of a subface, or -1. */
static void weigh(const dg_flow_field *f, int32_t steps, int half, bool reversed, weights *w)
{
    const int n = f->rule.n, node = find_point(&f->rule, steps);
    if (node >= 0 && half < 0) {
        w->first = reversed ? n - 1 - node : node;
        w->end = w->first + 1;
        w->of[w->first] = 1;
        return;
    }
    const int plotted = find_point(&f->plotted, steps);
    double xi = node >= 0      ? f->rule.point[node]
                : plotted >= 0 ? f->plotted.point[plotted]
                               : (double)steps / DG_SPOT_STEPS;
    xi = half < 0 ? xi : (half + xi) / 2;
    xi = reversed ? 1 - xi : xi;
    w->first = 0;
    w->end = n;
    double before = 1, after = 1;
    for (int i = 0; i < n; i++) {
        w->of[i] = f->scales[i] * before;
        before *= xi - f->rule.point[i];
    }
    for (int i = n - 1; i >= 0; i--) {
        w->of[i] *= after;
        after *= xi - f->rule.point[i];
    }
}

static double interpolate(int n, const weights w[3], const double *values)
{
    double sum = 0;
    for (int k = w[2].first; k < w[2].end; k++)
        for (int j = w[1].first; j < w[1].end; j++) {
            double line = 0;
            for (int i = w[0].first; i < w[0].end; i++)
                line += w[0].of[i] * values[i + n * (j + n * k)];
            sum += w[2].of[k] * w[1].of[j] * line;
        }
    return sum;
}

static double value_at(const dg_flow_field *f, int component, dg_address a, double spot)
{
    const bool on_face = a.face != DG_NO_FACE, stored = on_face && component != DG_HEAD;
    const dg_side_frame frame =
        on_face ? dg_frame_of_side(f->dim, a.face, a.orientation) : (dg_side_frame){{0, 1, 2}, {false}};
    weights w[3];
    for (int t = 0; t < 3; t++) {
        w[t].first = 0;
        w[t].end = 1;
        w[t].of[0] = 1;
    }
    for (int t = 0; t < f->dim - stored; t++) {
        const bool across = on_face && t == f->dim - 1;
        weigh(f, across ? DG_SPOT_STEPS : dg_spot_steps(spot, t),
              a.subface < 0 || across ? -1 : a.subface >> t & 1, frame.reversed[t],
              &w[frame.axis[t] - (stored && frame.axis[t] > a.face / 2)]);
    }
    return interpolate(f->rule.n, w,
                       stored ? dg_flow_on_face(f, a.cell, a.face, component)
                              : dg_flow_in_cell(f, a.cell, component));
}

static void read_field(const dg_lookup *lookup, ptrdiff_t n, const dg_operand *operands, vec *result)
{
    const dg_flow_reader *reader = (const dg_flow_reader *)lookup;
    for (ptrdiff_t i = 0; i < n; i++) {
        const vec addresses = operands[0].values[operands[0].at[i]],
                  spots = operands[1].values[operands[1].at[i]];
        vec values;
        for (int l = 0; l < DG_LANES; l++)
            values[l] =
                reader->field && addresses[l] > 0
                    ? value_at(reader->field, reader->component, dg_unpack_address(addresses[l]), spots[l])
                    : 0x1p-53 * (double)(lookup->fingerprint >> 11);
        result[i] = values;
    }
}

/* The third operand is there to say that the value varies along every axis. */
const dg_formula *dg_flow_formula(dg_flow_reader *reader, dg_formula_pool *pool, int dim, int mode,
                                  int component)
{
    *reader = (dg_flow_reader){
        {.fingerprint = dg_hash(dg_hash(FINGERPRINT, mode), component), .on_arrays = read_field},
        .component = component};
    const dg_formula *coordinates = dg_formula_variable(pool, DG_X);
    for (int d = 1; d < dim; d++)
        coordinates = dg_formula_add(coordinates, dg_formula_variable(pool, DG_X + d));
    return dg_formula_lookup(&reader->lookup, dg_formula_variable(pool, DG_CELL),
                             dg_formula_variable(pool, DG_SPOT), coordinates);
}
