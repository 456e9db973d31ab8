/* Every compiled kernel of the fused loop against the face loop: each size, both precisions, and the size
 * that is read at run time. A build without fixed sizes sends them all through the last. */
#include "core/forest/build.h"
#include "core/system/system.h"
#include "tests/unit/chosen_kernel.h"
#include "tests/unit/operator_support.h"

#include <omp.h>

typedef struct {
    const char *label;
    kernel_name name;
    const char *const *velocity, *diffusivity;
} kernel_case;

/* A uniform speed is constant along its own direction. All components change their sign. */
static const char *const still[] = {"0", "0", "0"},
                         *const uniform[] = {"y - 0.45", "0.6 - x", "(x - y + 0.1)*t"},
                         *const varying[] = {"0.45 - x + 0.2*y", "(x + y - 0.8)*t", "z - 0.3 - 0.1*x"};

static const kernel_case cases[] = {
    {"uniform speed", {LINES_ON_A_BOX, DG_UNIFORM, DG_ABSENT}, uniform, "0"},
    {"varying speed", {LINES_ON_A_BOX, DG_VARYING, DG_ABSENT}, varying, "0"},
    {"uniform diffusion", {LINES_ON_A_BOX, DG_ABSENT, DG_UNIFORM}, still, "0.3"},
    {"varying diffusion", {LINES_ON_A_BOX, DG_ABSENT, DG_VARYING}, still, "0.2 + 0.2*x*y"},
    {"both uniform", {LINES_ON_A_BOX, DG_UNIFORM, DG_UNIFORM}, uniform, "0.2*t"},
    {"both varying", {LINES_ON_A_BOX, DG_VARYING, DG_VARYING}, varying, "0.2 + 0.2*x*y"},
    {"mixed", {LINES_ON_A_BOX, DG_VARYING, DG_UNIFORM}, varying, "0.3"},
    {"curved advection", {.family = LINES_ON_CURVED_CELLS}, varying, "0"},
    {"curved diffusion", {.family = CURVED}, still, "0.3"},
    {"curved, both terms", {.family = CURVED}, varying, "0.2 + 0.2*x*y"},
};

static dg_formula_pool *pool;

/* Coordinates beyond the dimension become 0. No text here has those letters in a function's name. */
static const dg_formula *formula(int dim, const char *text, double factor)
{
    char product[128];
    snprintf(product, sizeof product, "(%s)*%.17g", text, factor);
    for (char *letter = product; *letter; letter++)
        if (*letter >= 'x' + dim && *letter <= 'z')
            *letter = '0';
    const dg_formula *result = NULL;
    OK(dg_formula_parse(pool, product, dim, &result, &(size_t){0}, &error));
    return result;
}

/* One layer of cells more than a batch holds, so that faces lie within batches, between them and on sides. */
static dg_mesh *small_mesh(int dim, bool bent)
{
    static const char *const map[] = {"x + 0.1*x*x + 0.1*y*y", "y + 0.1*x*x + 0.05*z", "z + 0.1*x*y"};
    dg_mesh_spec spec = {
        DG_MESH_CARTESIAN, dim, {(DG_MAX_LANES >> (dim - 1)) + 1, 2, 2}, .upper = {1, 0.8, 0.7}};
    for (int d = 0; bent && d < dim; d++)
        spec.map[d] = formula(dim, map[d], 1);
    dg_mesh *mesh = NULL;
    OK(dg_mesh_new(MPI_COMM_SELF, &spec, &mesh, &error));
    return mesh;
}

/* The terms are scaled to rates of about k^2, so that each is far above the rounding of the others. */
static dg_problem problem_of(const kernel_case *c, int dim, int k, bool capacity, dg_condition conditions[6])
{
    dg_problem problem = {.diffusivity = formula(dim, c->diffusivity, 0.2 / (k * k)),
                          .source = formula(dim, k % 2 ? "(1 + x - 2*y)*t" : "1/(0.5 + x*t)", k * k),
                          .conditions = conditions,
                          .capacity = capacity ? formula(dim, "0.8 + 0.5*x*x + 0.3*y - 0.2*z", 1) : NULL};
    for (int d = 0; d < 3; d++)
        problem.velocity[d] = formula(dim, d < dim ? c->velocity[d] : "0", 1);
    for (int b = 0; b < 6; b++)
        conditions[b] = (dg_condition){(dg_condition_kind)((b + k) % 4), formula(dim, "0.5 + x*t", 1),
                                       formula(dim, "2", 1)};
    return problem;
}

/* Rough data after two stages. The second reads the traces that the kernel has written in the first. */
static double *two_stages(dg_system *system, bool three_term)
{
    const dg_space *space = system->space;
    const int32_t n_cells = space->mesh->n_owned;
    double *state = zeros((size_t)n_cells * space->n_nodes, sizeof *state);
    for (uint32_t i = 0, seed = 1; i < (uint32_t)(n_cells * space->n_nodes); i++) {
        seed = seed * 1664525U + 1013904223U;
        state[i] = (double)(seed >> 12) / (1 << 19) - 1;
    }
    dg_field_put_cells(space, system->equations->u, 0, n_cells, state);
    dg_system_refresh(system);
    const double dt = 0.2 / (space->k * space->k);
    for (int s = 0; s < 2; s++)
        dg_system_stage(
            system, &(dg_stage){.time = 0.7 + s, .a = -0.5 * s, .dt = dt, .b = 1, .three_term = three_term});
    dg_field_get_cells(space, system->equations->u, 0, n_cells, state);
    return state;
}

static dg_system *system_of(const dg_mesh *mesh, const dg_problem *problem, int k, dg_loop loop,
                            dg_precision precision)
{
    const bool gauss = (k + mesh->dim) % 3;
    const dg_discretization d = {.degree = k - 1,
                                 .quadrature = gauss ? DG_GAUSS : DG_LOBATTO,
                                 .quadrature_points = k,
                                 .penalty = 1,
                                 .precision = precision,
                                 .loop = loop,
                                 .basis = gauss ? DG_BASIS_GAUSS : DG_BASIS_LOBATTO,
                                 .geometry = DG_GEOMETRY_COEFFICIENTS};
    dg_system *system = NULL;
    OK(dg_system_new(mesh, 1, problem, &d, &system, &error));
    OK(dg_system_start(system, &error));
    return system;
}

static void compare(const dg_mesh *mesh, const kernel_case *c, int k, bool capacity)
{
    dg_condition conditions[6];
    const dg_problem problem = problem_of(c, mesh->dim, k, capacity, conditions);
    dg_system *system = system_of(mesh, &problem, k, DG_LOOP_FACE, DG_DOUBLE);
    double *wanted = two_stages(system, false);
    dg_system_destroy(system);
    for (dg_precision precision = DG_DOUBLE; precision <= DG_FLOAT; precision++) {
        const bool single = precision == DG_FLOAT;
        system = system_of(mesh, &problem, k, DG_LOOP_FUSED, precision);
        assert_true(system->space->n_batches > 1);
        if (!(single ? runs_kernel_float : runs_kernel_double)(system->engines[0], c->name))
            fail_msg("%s, %dD, degree %d: another kernel was chosen", c->label, mesh->dim, k - 1);
        double *got = two_stages(system, (k + single) % 2);
        const double gap = distance((size_t)mesh->n_owned * system->space->n_nodes, got, wanted);
        if (!(gap < (single ? 1e-5 : 1e-12)))
            fail_msg("%s, %dD, degree %d, precision %d, capacity %d: off by %g", c->label, mesh->dim, k - 1,
                     precision, capacity, gap);
        free(got);
        dg_system_destroy(system);
    }
    free(wanted);
}

static void compare_all(int dim)
{
    for (const kernel_case *c = cases; c < cases + sizeof cases / sizeof *cases; c++) {
        if (dim == 1 && c->name.family != CURVED) /* which serves every problem there */
            continue;
        dg_mesh *mesh = small_mesh(dim, c->name.family != LINES_ON_A_BOX);
        /* A capacity that varies takes another path through the kernels for boxes. */
        for (int capacity = 0; capacity <= (c->name.family == LINES_ON_A_BOX || dim < 3); capacity++) {
            for (int k = 2; k <= DG_MAX_FIXED_POINTS; k++)
                compare(mesh, c, k, capacity);
            compare(mesh, c, dim == 3 ? DG_MAX_FIXED_POINTS + 1 : DG_MAX_DEGREE + 1, capacity);
        }
        dg_mesh_destroy(mesh);
    }
}

static void kernels_in_1d_agree_with_the_face_loop(void **state)
{
    (void)state;
    compare_all(1);
}

static void kernels_in_2d_agree_with_the_face_loop(void **state)
{
    (void)state;
    compare_all(2);
}

static void kernels_in_3d_agree_with_the_face_loop(void **state)
{
    (void)state;
    compare_all(3);
}

int main(void)
{
    start_mpi();
    omp_set_num_threads(1);
    pool = dg_formula_pool_new();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kernels_in_1d_agree_with_the_face_loop),
        cmocka_unit_test(kernels_in_2d_agree_with_the_face_loop),
        cmocka_unit_test(kernels_in_3d_agree_with_the_face_loop),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dg_formula_pool_destroy(pool);
    MPI_Finalize();
    return failed;
}
