/* Properties of the fused stage on each kind of mesh and partition. test_fused_kernels.c goes through every
 * compiled kernel. */
#include "core/analysis/norms.h"
#include "core/forest/build.h"
#include "core/system/system.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

typedef struct {
    const char *velocity[3], *diffusivity;
} equation;

/* One for each line kernel on a box. All have the period 1, and the last two do not separate in time. */
static const equation equations[] = {
    {{"0", "0", "0"}, "0.3"},
    {{"0", "0", "0"}, "2 + sin(2*pi*x)"},
    {{"sin(2*pi*y)", "-0.6", "0.3*t"}, "0"},
    {{"sin(2*pi*x)", "cos(2*pi*(x + y))*cos(t)", "1"}, "0"},
    {{"1", "cos(2*pi*x)", "-0.3"}, "0.1 + t"},
    {{"sin(2*pi*(x + t*t))", "0.2", "cos(2*pi*y)"}, "0.1"},
    {{"1", "sin(2*pi*y)", "0"}, "exp(t*sin(2*pi*y))"},
};
enum { N_DIFFUSIONS = 2, N_EQUATIONS = sizeof equations / sizeof *equations };

typedef enum { BOX, REFINED_BOX, BENT_BOX, REFINED_SHELL, N_SHAPES } shape;

typedef struct {
    dg_refine_rule rule;
    dg_condition conditions[6];
    dg_mesh *mesh;
    dg_system *system;
    size_t size; /* of a state on this rank */
    bool three_term;
} model;

static dg_formula_pool *pool;

static const dg_formula *formula(const char *text)
{
    const dg_formula *result;
    assert_int_equal(dg_formula_parse(pool, text, 3, &result, &(size_t){0}, &(dg_error){0}), DG_OK);
    return result;
}

static void make_mesh(model *m, MPI_Comm comm, int dim, shape kind)
{
    dg_mesh_spec spec = {
        DG_MESH_CARTESIAN, dim, {5, 2, 2}, .upper = {1, 1, 1}, .periodic = {true, false, dim == 3}};
    if (kind == REFINED_SHELL)
        spec = (dg_mesh_spec){DG_MESH_HYPERSHELL, dim, {2, 1}, .radii = {0.5, 1}};
    for (int d = 0; kind == BENT_BOX && d < dim; d++)
        spec.map[d] = formula((const char *[]){"x + 0.1*y*y", "y + 0.05*sin(2*pi*x)", "z + 0.1*y"}[d]);
    m->rule = (dg_refine_rule){formula(kind == REFINED_SHELL ? "x + 0.3*y - 0.6" : "0.45 - x - y"), 1};
    spec.n_rules = kind != BOX;
    spec.rules = &m->rule;
    assert_int_equal(dg_mesh_new(comm, &spec, &m->mesh, &(dg_error){0}), DG_OK);
}

static void make_solver(model *m, const equation *e, dg_condition_kind sides, dg_discretization d)
{
    dg_problem problem = {
        .diffusivity = formula(e->diffusivity), .source = formula("0"), .conditions = m->conditions};
    for (int c = 0; c < 3; c++)
        problem.velocity[c] = formula(c < m->mesh->dim ? e->velocity[c] : "0");
    for (int b = 0; b < 6; b++)
        m->conditions[b] = (dg_condition){sides, formula("0"), formula("2")};
    d.quadrature_points = d.degree + 1;
    d.penalty = 1;
    d.basis = d.quadrature == DG_GAUSS ? DG_BASIS_GAUSS : DG_BASIS_LOBATTO;
    d.geometry = DG_GEOMETRY_COEFFICIENTS;
    dg_system_destroy(m->system);
    assert_int_equal(dg_system_new(m->mesh, 1, &problem, &d, &m->system, &(dg_error){0}), DG_OK);
    assert_int_equal(dg_system_start(m->system, &(dg_error){0}), DG_OK);
    m->size = (size_t)m->mesh->n_owned * m->system->space->n_nodes;
}

static void release(model *m)
{
    dg_system_destroy(m->system);
    dg_mesh_destroy(m->mesh);
}

/* Rough data that depends on the seed and on the place in the whole mesh alone. */
static double *noise(const model *m, uint64_t seed)
{
    double *state = calloc(m->size + 1, sizeof *state);
    for (size_t i = 0; i < m->size; i++) {
        const double place = (double)(m->mesh->first_index * m->system->space->n_nodes + i);
        state[i] = sin(place * (place + (double)seed));
    }
    return state;
}

/* noise + L(noise) dt, or with `stages` above 1 what such stages make of it. */
static double *advanced(const model *m, uint64_t seed, double dt, int stages)
{
    double *state = noise(m, seed);
    dg_field_put_cells(m->system->space, m->system->equations->u, 0, m->mesh->n_owned, state);
    dg_system_refresh(m->system);
    for (int s = 0; s < stages; s++)
        dg_system_stage(
            m->system,
            &(dg_stage){.time = 0.4 + s, .a = -0.5 * s, .dt = dt, .b = 1, .three_term = m->three_term});
    dg_field_get_cells(m->system->space, m->system->equations->u, 0, m->mesh->n_owned, state);
    return state;
}

/* Of a + sign b. */
static dg_norms norms_of(const model *m, const double *a, double sign, const double *b)
{
    double *sum = calloc(m->size + 1, sizeof *sum);
    for (size_t i = 0; i < m->size; i++)
        sum[i] = a[i] + sign * b[i];
    dg_field_put_cells(m->system->space, m->system->equations->u, 0, m->mesh->n_owned, sum);
    free(sum);
    dg_norms norms;
    assert_int_equal(dg_measure_norms(m->system->equations, &norms, &(dg_error){0}), DG_OK);
    return norms;
}

static double inner_product(const model *m, const double *a, const double *b)
{
    return (pow(norms_of(m, a, 1, b).l2_norm, 2) - pow(norms_of(m, a, -1, b).l2_norm, 2)) / 4;
}

static void for_each_mesh(void (*check)(model *, int dim, shape kind))
{
    for (int dim = 2; dim <= 3; dim++)
        for (shape kind = BOX; kind < N_SHAPES; kind++) {
            model m = {0};
            make_mesh(&m, MPI_COMM_WORLD, dim, kind);
            check(&m, dim, kind);
            release(&m);
        }
}

static void check_conservation(model *m, int dim, shape kind)
{
    for (int e = 0; e < N_EQUATIONS; e++) {
        make_solver(m, &equations[e], DG_FLUX, (dg_discretization){.degree = 1 + (e + dim + kind) % 3});
        double *before = noise(m, 1), *after = advanced(m, 1, 1e-2, 1);
        const dg_norms change = norms_of(m, after, -1, before);
        assert_true(change.l1_norm > 1e-3 && fabs(change.mass) < 1e-13 * change.l1_norm);
        free(before);
        free(after);
    }
}

static void closed_walls_keep_the_mass(void **state)
{
    (void)state;
    for_each_mesh(check_conservation);
}

static void check_symmetry(model *m, int dim, shape kind)
{
    for (int e = 0; e < N_DIFFUSIONS; e++) {
        make_solver(m, &equations[e], (dim + kind + e) % 2 ? DG_DIRICHLET : DG_ROBIN,
                    (dg_discretization){.degree = 2});
        double *u = noise(m, 1), *v = noise(m, 2), *after_u = advanced(m, 1, 1e-4, 1),
               *after_v = advanced(m, 2, 1e-4, 1);
        assert_true(fabs(inner_product(m, v, after_u) - inner_product(m, u, after_v)) < 1e-12);
        assert_true(inner_product(m, u, after_u) < inner_product(m, u, u) - 1e-3);
        free(u);
        free(v);
        free(after_u);
        free(after_v);
    }
}

static void diffusion_is_symmetric_and_dissipates(void **state)
{
    (void)state;
    for_each_mesh(check_symmetry);
}

static void check_partition(model *m, int dim, shape kind)
{
    model whole = {0};
    make_mesh(&whole, MPI_COMM_SELF, dim, kind);
    for (int e = 0; e < N_EQUATIONS; e++) {
        const dg_discretization d = {.degree = 2, .precision = (e + kind) % 2 ? DG_FLOAT : DG_DOUBLE};
        make_solver(m, &equations[e], DG_DIRICHLET, d);
        make_solver(&whole, &equations[e], DG_DIRICHLET, d);
        double *ours = advanced(m, 3, 1e-4, 2), *all = advanced(&whole, 3, 1e-4, 2);
        assert_memory_equal(ours, all + m->mesh->first_index * m->system->space->n_nodes,
                            m->size * sizeof *all);
        free(ours);
        free(all);
    }
    release(&whole);
}

static void bits_do_not_depend_on_the_partition(void **state)
{
    (void)state;
    for_each_mesh(check_partition);
}

/* The loops share the flux formulas, the coefficients, the mapping, the penalty and the batches, so a fault
 * in those would not show here: test_mpi_operator.c holds both loops to matrices that are assembled without
 * them. With b = 1 both forms of a stage mean the same. */
static void compare_loops(model *m, const equation *e, dg_discretization d)
{
    const double dt = 1e-2 / pow(d.degree, 4);
    const dg_condition_kind sides = d.degree % 4;
    make_solver(m, e, sides, d);
    m->three_term = d.degree % 2;
    double *fused = advanced(m, 4, dt, 2);
    m->three_term = !m->three_term;
    const double tolerance = d.precision == DG_FLOAT ? 1e-5 : 1e-12;
    d.loop = DG_LOOP_FACE;
    d.precision = DG_DOUBLE;
    make_solver(m, e, sides, d);
    double *by_faces = advanced(m, 4, dt, 2);
    assert_true(norms_of(m, fused, -1, by_faces).l2_norm < tolerance * norms_of(m, fused, 0, fused).l2_norm);
    free(fused);
    free(by_faces);
}

static void check_every_size(model *m, int dim, shape kind)
{
    const int last = dim == 2 ? DG_MAX_FIXED_POINTS + 1 : kind == BOX ? DG_MAX_FIXED_POINTS : 5;
    for (int i = 1; i <= last; i++)
        compare_loops(m, &equations[(i + 2 * kind) % N_EQUATIONS],
                      (dg_discretization){.degree = i > DG_MAX_FIXED_POINTS ? DG_MAX_DEGREE : i,
                                          .quadrature = i % 3 ? DG_GAUSS : DG_LOBATTO,
                                          .precision = (i + kind) % 4 ? DG_DOUBLE : DG_FLOAT});
}

static void every_size_agrees_with_the_face_loop(void **state)
{
    (void)state;
    for_each_mesh(check_every_size);
}

int main(void)
{
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &(int){0});
    pool = dg_formula_pool_new();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(closed_walls_keep_the_mass),
        cmocka_unit_test(diffusion_is_symmetric_and_dissipates),
        cmocka_unit_test(bits_do_not_depend_on_the_partition),
        cmocka_unit_test(every_size_agrees_with_the_face_loop),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dg_formula_pool_destroy(pool);
    MPI_Finalize();
    return failed;
}
