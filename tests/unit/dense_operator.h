/* Operators assembled entry by entry, in scalar code. Neighbours' points are matched by their positions, so
 * nothing here relies on the library's orientations, subfaces or metric terms. */
#ifndef DG_TESTS_DENSE_OPERATOR_H
#define DG_TESTS_DENSE_OPERATOR_H

#include "core/mesh/atlas.h"
#include "tests/unit/operator_support.h"

#define DENSE_NODES 125

typedef enum { ADVECTION, LAPLACIAN, MASS } dense_kind;

static const char *const test_velocity[] = {"0.3 - y", "x + 0.2*y*y", "0.5*x - 0.1"};
static const char *const test_diffusivity = "1 + 0.3*x*y";

static inline void velocity_at(const double x[3], double c[3])
{
    c[0] = 0.3 - x[1];
    c[1] = x[0] + 0.2 * x[1] * x[1];
    c[2] = 0.5 * x[0] - 0.1;
}

static inline double diffusivity_at(const double x[3])
{
    return 1 + 0.3 * x[0] * x[1];
}

/* The first is the value of every side: a Dirichlet value, a flux or an ambient. */
static const char *const test_value = "0.4 + x - y*y";
static const char *const test_transfer = "2 + x*y";
static const char *const test_source = "1 - 3*x*y";

static inline double value_at(const double x[3])
{
    return 0.4 + x[0] - x[1] * x[1];
}

static inline double transfer_at(const double x[3])
{
    return 2 + x[0] * x[1];
}

static inline double source_at(const double x[3])
{
    return 1 - 3 * x[0] * x[1];
}

/* The map u -> entries u - load. The domain is whole on this rank. */
typedef struct {
    const dg_domain *domain;
    dense_kind kind;
    const dg_condition_kind *sides; /* [boundary]; or NULL for Dirichlet sides and no load */
    dg_rule rule;
    int dim, n_nodes;
    size_t size;
    double *entries, *load, *volumes;
} dense_matrix;

typedef struct {
    double x[3], det, inverse[3][3]; /* d(xi_d)/d(x_c) */
    double value[DENSE_NODES], gradient[DENSE_NODES][3];
} dense_point;

static inline double dot3(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void tensor_basis(const dg_space *space, dg_basis basis, const double xi[3], double *value,
                                double (*gradient)[3])
{
    static dg_shape shape;
    dg_basis_shape(basis, space->degree, 3, xi, &shape);
    for (int i = 0; i < space->n_nodes; i++) {
        value[i] = gradient[i][0] = gradient[i][1] = 1;
        gradient[i][2] = space->dim == 3;
        for (int d = 0, rest = i; d < space->dim; d++, rest /= space->k) {
            const int entry = d * space->k + rest % space->k;
            value[i] *= shape.value[entry];
            for (int e = 0; e < 3; e++)
                gradient[i][e] *= e == d ? shape.derivative[entry] : shape.value[entry];
        }
    }
}

static inline void dense_evaluate(const dense_matrix *m, int32_t cell, const double xi[3], dense_point *p)
{
    const dg_space *space = m->domain->space;
    const dg_rule nodes = dg_rule_of(DG_LOBATTO, space->k);
    double support[3][DENSE_NODES] = {{0}}, reference[DENSE_NODES][3] = {{0}};
    double jacobian[9] = {[8] = m->dim == 2};
    dg_mesh_place(space->mesh, &space->mesh->cells[cell],
                  (int[]){nodes.n, nodes.n, m->dim == 3 ? nodes.n : 1},
                  (const double *[]){nodes.point, nodes.point, nodes.point},
                  (double *[]){support[0], support[1], support[2]}, 1);
    memset(p, 0, sizeof *p);
    tensor_basis(space, DG_BASIS_LOBATTO, xi, p->value, reference);
    for (int c = 0; c < m->dim; c++)
        for (int i = 0; i < m->n_nodes; i++) {
            p->x[c] += support[c][i] * p->value[i];
            for (int d = 0; d < m->dim; d++)
                jacobian[3 * c + d] += support[c][i] * reference[i][d];
        }
    for (int c = 0; c < 3; c++)
        p->det += jacobian[c] * (jacobian[3 + (c + 1) % 3] * jacobian[6 + (c + 2) % 3] -
                                 jacobian[3 + (c + 2) % 3] * jacobian[6 + (c + 1) % 3]);
    dg_invert(3, jacobian);
    memcpy(p->inverse, jacobian, sizeof jacobian);
    tensor_basis(space, space->basis, xi, p->value, reference);
    for (int i = 0; i < m->n_nodes; i++)
        for (int e = 0; e < 9; e++)
            p->gradient[i][e % 3] += jacobian[e] * reference[i][e / 3];
}

static inline double *dense_entry(const dense_matrix *m, int32_t row_cell, int i, int32_t column_cell, int j)
{
    return m->entries + ((size_t)row_cell * m->n_nodes + i) * m->size + (size_t)column_cell * m->n_nodes + j;
}

static inline void dense_cell(dense_matrix *m, int32_t cell)
{
    const int n = m->rule.n;
    for (int q = 0; q < dg_power(n, m->dim); q++) {
        dense_point p;
        dense_evaluate(m, cell,
                       (double[]){m->rule.point[q % n], m->rule.point[q / n % n], m->rule.point[q / n / n]},
                       &p);
        double c[3];
        velocity_at(p.x, c);
        const double weight = dg_rule_weight(&m->rule, m->dim, q) * p.det, nu = diffusivity_at(p.x);
        m->volumes[cell] += weight;
        for (int i = 0; m->kind == LAPLACIAN && i < m->n_nodes; i++)
            m->load[cell * m->n_nodes + i] += weight * p.value[i] * source_at(p.x);
        for (int i = 0; i < m->n_nodes; i++)
            for (int j = 0; j < m->n_nodes; j++)
                *dense_entry(m, cell, i, cell, j) +=
                    weight * (m->kind == MASS        ? p.value[i] * p.value[j]
                              : m->kind == ADVECTION ? -dot3(p.gradient[i], c) * p.value[j]
                                                     : nu * dot3(p.gradient[i], p.gradient[j]));
    }
}

/* Point q of a face, or with subface >= 0 of that part of it. */
static inline void face_point(const dense_matrix *m, int face, int subface, int q, double xi[3])
{
    xi[0] = xi[1] = xi[2] = 0;
    for (int d = 0, t = 0; d < m->dim; d++) {
        const double along = m->rule.point[t ? q / m->rule.n : q % m->rule.n];
        xi[d] = d == face / 2 ? face % 2 : subface < 0 ? along : ((subface >> t & 1) + along) / 2;
        t += d != face / 2;
    }
}

static inline void exact_position(const dg_mesh *mesh, int32_t cell, const double xi[3], double x[3])
{
    dg_mesh_place(mesh, &mesh->cells[cell], (int[]){1, 1, 1}, (const double *[]){xi, xi + 1, xi + 2},
                  (double *[]){x, x + 1, x + 2}, 1);
}

/* The neighbour's reference point that lies at x, or one period of length 1 away. */
static inline void find_across(const dense_matrix *m, const dg_link *link, const double x[3], double xi[3])
{
    const dg_mesh *mesh = m->domain->mesh;
    const int n_points = dg_power(m->rule.n, m->dim - 1);
    for (int i = 0; i < n_points << (m->dim - 1); i++) {
        double y[3] = {0}, gap = 0;
        face_point(m, link->face, link->kind == DG_COARSER ? i / n_points : -1, i % n_points, xi);
        exact_position(mesh, link->neighbour, xi, y);
        for (int c = 0; c < m->dim; c++)
            gap +=
                fabs(mesh->spec.periodic[c] && c == link->face / 2 ? remainder(x[c] - y[c], 1) : x[c] - y[c]);
        if (gap < 1e-10)
            return;
    }
    fail_msg("no point of the neighbour matches");
}

/* Adds -<dv/dn, S> + <v, F> for each pair of sides. A boundary has one side, and mirrors it. */
static inline void dense_flux(const dense_matrix *m, int n_sides, const int32_t cells[2],
                              const dense_point p[2], const double normal[3], double weight, double tau)
{
    double c[3];
    velocity_at(p->x, c);
    const double speed = dot3(c, normal), own = diffusivity_at(p->x);
    /* It jumps across a period. Elsewhere the fine side's point counts, which a curved coarse side can miss.
     */
    const bool *periodic = m->domain->mesh->spec.periodic;
    const double other = n_sides == 2 && (periodic[0] || periodic[1]) ? diffusivity_at(p[1].x) : own;
    const double nu = n_sides == 1 ? 2 * own : 2 / (1 / own + 1 / other);
    for (int s = 0; s < n_sides; s++)
        for (int t = 0; t < n_sides; t++)
            for (int e = 0; e < m->n_nodes * m->n_nodes; e++) {
                const int i = e / m->n_nodes, j = e % m->n_nodes;
                const double v = (1 - 2 * s) * p[s].value[i], u = (1 - 2 * t) * p[t].value[j];
                *dense_entry(m, cells[s], i, cells[t], j) +=
                    weight * (m->kind == ADVECTION
                                  ? v * speed * p[t].value[j] * ((speed > 0) == (t == 0))
                                  : nu * (tau * v * u - v * dot3(p[t].gradient[j], normal) / 2 -
                                          dot3(p[s].gradient[i], normal) * u / 2));
            }
}

/* What the value g of a Dirichlet side adds to dense_flux. */
static inline void dense_dirichlet_load(const dense_matrix *m, int32_t cell, const dense_point *p,
                                        const double normal[3], double weight, double tau)
{
    double c[3];
    velocity_at(p->x, c);
    for (int i = 0; i < m->n_nodes; i++)
        m->load[cell * m->n_nodes + i] +=
            weight * value_at(p->x) *
            (m->kind == ADVECTION
                 ? -fmin(dot3(c, normal), 0) * p->value[i]
                 : diffusivity_at(p->x) * (2 * tau * p->value[i] - dot3(p->gradient[i], normal)));
}

/* On the other sides the outward flux is slope u - inflow. The flow carries u through all but a flux side. */
static inline void dense_natural_side(const dense_matrix *m, dg_condition_kind side, int32_t cell,
                                      const dense_point *p, const double normal[3], double weight)
{
    double c[3], slope = 0, inflow = 0;
    velocity_at(p->x, c);
    if (m->kind == ADVECTION) {
        slope = side == DG_FLUX ? 0 : dot3(c, normal);
    } else if (side == DG_ROBIN) {
        slope = transfer_at(p->x);
        inflow = slope * value_at(p->x);
    } else {
        inflow = side == DG_NEUMANN ? value_at(p->x) : -value_at(p->x);
    }
    for (int i = 0; i < m->n_nodes; i++) {
        m->load[cell * m->n_nodes + i] += weight * p->value[i] * inflow;
        for (int j = 0; j < m->n_nodes; j++)
            *dense_entry(m, cell, i, cell, j) += weight * p->value[i] * slope * p->value[j];
    }
}

static inline void dense_face(const dense_matrix *m, int32_t cell, int face)
{
    const dg_link *link = dg_mesh_link(m->domain->mesh, cell, face);
    const int n_sides = link->kind == DG_BOUNDARY ? 1 : 2, k = m->domain->space->k;
    const int32_t cells[2] = {cell, n_sides == 2 ? link->neighbour : cell};
    if (link->kind == DG_FINER ||
        (link->kind == DG_CONFORMING && 6 * cells[1] + link->face < 6 * cell + face))
        return;
    double area = 0;
    for (int pass = 0; pass < 2; pass++)
        for (int q = 0; q < dg_power(m->rule.n, m->dim - 1); q++) {
            double xi[3], x[3] = {0}, normal[3];
            dense_point p[2];
            face_point(m, face, -1, q, xi);
            dense_evaluate(m, cell, xi, p);
            const double *row = p->inverse[face / 2], length = sqrt(dot3(row, row));
            const double weight = dg_rule_weight(&m->rule, m->dim - 1, q) * p->det * length;
            if (pass == 0) {
                area += weight;
                continue;
            }
            for (int c = 0; c < 3; c++)
                normal[c] = (face % 2 ? 1 : -1) * row[c] / length;
            if (n_sides == 2) {
                exact_position(m->domain->mesh, cell, xi, x);
                find_across(m, link, x, xi);
                dense_evaluate(m, cells[1], xi, p + 1);
            }
            const double tau = k * k * area / fmin(m->volumes[cells[0]], m->volumes[cells[1]]);
            if (n_sides == 1 && m->sides && m->sides[link->neighbour] != DG_DIRICHLET) {
                dense_natural_side(m, m->sides[link->neighbour], cell, p, normal, weight);
                continue;
            }
            dense_flux(m, n_sides, cells, p, normal, weight, tau);
            if (n_sides == 1)
                dense_dirichlet_load(m, cell, p, normal, weight, tau);
        }
}

/* The dense map of a global vector. The source counts with the Laplacian. */
static inline double *dense_product(const dg_domain *whole, dense_kind kind, const dg_condition_kind *sides,
                                    int n_points, const double *u)
{
    const int32_t n_cells = whole->mesh->n_owned;
    dense_matrix m = {whole,
                      kind,
                      sides,
                      dg_rule_of(whole->quadrature, n_points),
                      whole->space->dim,
                      whole->space->n_nodes,
                      .size = global_length(whole, 1)};
    m.load = zeros(m.size, sizeof(double));
    m.entries = zeros(m.size * m.size, sizeof(double));
    m.volumes = zeros(n_cells, sizeof(double));
    for (int32_t cell = 0; cell < n_cells; cell++)
        dense_cell(&m, cell);
    for (int32_t cell = 0; kind != MASS && cell < n_cells; cell++)
        for (int face = 0; face < 2 * m.dim; face++)
            dense_face(&m, cell, face);
    double *y = zeros(m.size, sizeof *y);
    for (size_t i = 0; i < m.size; i++) {
        y[i] = sides ? -m.load[i] : 0;
        for (size_t j = 0; j < m.size; j++)
            y[i] += m.entries[i * m.size + j] * u[j];
    }
    free(m.load);
    free(m.entries);
    free(m.volumes);
    return y;
}

#endif
