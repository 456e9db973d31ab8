
#include "io/case/keys.h"

#include "io/case/boundary.h"
#include "io/case/coefficients.h"
#include "io/case/data.h"
#include "io/case/equation.h"
#include "io/case/flow.h"
#include "io/case/lists.h"
#include "io/case/mesh.h"
#include "io/case/names.h"
#include "io/case/regions.h"
#include "io/case/sections.h"
#include "io/case/settings.h"
#include "io/case/sources.h"
#include "io/case/species.h"
#include "io/case/steady.h"
#include "io/case/values.h"

#include <stddef.h>

/* Choices are in the order of their enums. */
static const char *const forms[] = {"conservative", "advective", NULL};
static const char *const axes[] = {"cartesian", "geographic", NULL};
static const char *const quadratures[] = {"gauss", "lobatto", NULL};
static const char *const precisions[] = {"double", "single", NULL};
static const char *const formats[] = {"xdmf", "vtkhdf", NULL};
static const char *const loops[] = {"fused", "face", NULL};
static const char *const bases[] = {"gauss", "lobatto", "hermite", NULL};
static const char *const geometries[] = {"support_points", "quadrature_points", "jacobians", "coefficients",
                                         NULL};
const char *const dg_field_names[DG_N_FIELDS + 1] = {
    "u", "exact", "error", "velocity", "rank", "gradient", "flux", "region", "level", "head", NULL};

/* clang-format off */

static const dg_key point_source_keys[] = {
    {FIELD(dg_point_source, "at", at, dg_read_point), .flags = DG_REQUIRED},
    {FIELD(dg_point_source, "rate", rate, dg_read_formula), .flags = DG_REQUIRED},
    END};

/* What `equation` and a species have in common. They fill a dg_problem. */
#define TERM_KEYS \
    {GROUP("form", dg_read_form), .fallback = "conservative", .choices = forms}, \
    {GROUP("capacity", dg_read_capacity), .fallback = "1"}, \
    {GROUP("velocity", dg_read_velocity)}, \
    {GROUP("diffusivity", dg_read_diffusivity), .fallback = "0"}, \
    {GROUP("dispersivity", dg_read_dispersivity)}, \
    {GROUP("source", dg_read_source), .fallback = "0", .flags = DG_MAY_USE_SOLUTION}, \
    {GROUP("point_sources", dg_read_point_sources), .flags = DG_LIST, .keys = point_source_keys}

static const dg_key equation_keys[] = {
    {GROUP("axes", dg_read_axes), .fallback = "cartesian", .choices = axes},
    TERM_KEYS,
    END};

static const dg_key robin_keys[] = {
    {FIELD(dg_condition, "transfer", transfer, dg_read_formula), .flags = DG_REQUIRED},
    {FIELD(dg_condition, "ambient", value, dg_read_formula), .flags = DG_REQUIRED},
    END};

/* In the order of dg_condition_kind. */
static const dg_key condition_keys[] = {
    {FIELD(dg_condition, "dirichlet", value, dg_read_formula)},
    {FIELD(dg_condition, "neumann", value, dg_read_formula)},
    {GROUP("robin", dg_read_section), .keys = robin_keys},
    {FIELD(dg_condition, "flux", value, dg_read_formula)},
    END};

static const dg_key flow_keys[] = {
    {GROUP("conductivity", dg_read_diffusivity), .fallback = "1"},
    {FIELD(dg_problem, "source", source, dg_read_coefficient), .fallback = "0"},
    {GROUP("point_sources", dg_read_point_sources), .flags = DG_LIST, .keys = point_source_keys},
    {GROUP("boundary", dg_read_flow_sides), .flags = DG_BY_NAME, .keys = condition_keys},
    END};

static const dg_key species_keys[] = {
    {GROUP("exact", dg_read_exact)},
    TERM_KEYS,
    {GROUP("initial", dg_read_initial)},
    {GROUP("bounds", dg_read_bounds)},
    {GROUP("boundary", dg_read_boundary), .flags = DG_BY_NAME, .keys = condition_keys},
    END};

static const dg_key discretization_keys[] = {
    {KEY("degree", discretization.degree, dg_read_int), .flags = DG_REQUIRED | DG_IDENTITY,
     .least = 1, .most = DG_MAX_DEGREE},
    {KEY("quadrature", discretization.quadrature, dg_read_choice), .fallback = "gauss",
     .flags = DG_IDENTITY, .choices = quadratures},
    {KEY("penalty", discretization.penalty, dg_read_real), .fallback = "auto",
     .flags = DG_POSITIVE | DG_MAY_BE_AUTO | DG_IDENTITY},
    {KEY("precision", discretization.precision, dg_read_choice), .fallback = "double",
     .flags = DG_IDENTITY, .choices = precisions},
    {KEY("loop", discretization.loop, dg_read_choice), .fallback = "auto",
     .flags = DG_MAY_BE_AUTO, .choices = loops},
    {KEY("basis", discretization.basis, dg_read_choice), .fallback = "auto",
     .flags = DG_MAY_BE_AUTO | DG_IDENTITY, .choices = bases},
    {KEY("geometry", discretization.geometry, dg_read_choice), .fallback = "auto",
     .flags = DG_MAY_BE_AUTO, .choices = geometries},
    {KEY("quadrature_points", discretization.quadrature_points, dg_read_int), .fallback = "auto",
     .flags = DG_MAY_BE_AUTO | DG_IDENTITY, .least = 2, .most = DG_MAX_POINTS},
    END};

static const dg_key time_keys[] = {
    {KEY("start", time.start, dg_read_real), .fallback = "0", .flags = DG_IDENTITY},
    {KEY("end", time.end, dg_read_real), .flags = DG_REQUIRED},
    {KEY("step", time.step, dg_read_real), .fallback = "auto", .flags = DG_POSITIVE | DG_MAY_BE_AUTO},
    {KEY("cfl", time.cfl, dg_read_real), .fallback = "0.9", .flags = DG_POSITIVE},
    {KEY("scheme", time.scheme, dg_read_choice), .fallback = "ck54", .choices = dg_scheme_names},
    {KEY("tolerance", time.tolerance, dg_read_real), .fallback = DG_DEFAULT_TOLERANCE, .flags = DG_POSITIVE},
    END};

static const dg_key solver_keys[] = {
    {KEY("tolerance", solver.tolerance, dg_read_real), .fallback = "1e-10", .flags = DG_POSITIVE},
    {KEY("method", solver.method, dg_read_choice), .fallback = "auto", .choices = dg_solver_method_names},
    END};

static const dg_key output_keys[] = {
    {KEY("directory", output.directory, dg_read_text)},
    {KEY("interval", output.interval, dg_read_real), .flags = DG_POSITIVE},
    {KEY("fields", output.fields, dg_read_fields), .fallback = "[u]", .choices = dg_field_names},
    {KEY("precision", output.precision, dg_read_choice), .fallback = "double", .choices = precisions},
    {KEY("format", output.format, dg_read_format), .fallback = "xdmf", .flags = DG_IDENTITY,
     .choices = formats},
    {KEY("history_every", output.history_every, dg_read_count), .fallback = "auto",
     .flags = DG_MAY_BE_AUTO, .least = 1, .most = LARGEST_COUNT},
    {KEY("probes", output, dg_read_probes)},
    END};

static const dg_key checkpoint_keys[] = {
    {KEY("every", checkpoint.every, dg_read_duration), .fallback = "30min"},
    END};

static const dg_key expect_keys[] = {
    {KEY("l2_error", expect.l2_error, dg_read_real)},
    {KEY("l1_error", expect.l1_error, dg_read_real)},
    {KEY("linf_error", expect.linf_error, dg_read_real)},
    {KEY("mass_drift", expect.mass_drift, dg_read_real)},
    {KEY("budget_error", expect.budget_error, dg_read_real)},
    {KEY("order", expect.order, dg_read_real), .flags = DG_POSITIVE},
    END};

const dg_key dg_case_keys[] = {
    {GROUP("data", dg_read_data), .flags = DG_BY_NAME, .keys = dg_data_keys},
    {GROUP("define", dg_read_definitions), .flags = DG_MAY_USE_SOLUTION},
    {GROUP("mesh", dg_read_mesh), .flags = DG_REQUIRED | DG_IDENTITY, .keys = dg_mesh_keys},
    {KEY("exact", problems, dg_read_exact)},
    {GROUP("flow", dg_read_flow), .flags = DG_IDENTITY, .keys = flow_keys},
    {KEY("equation", problems, dg_read_equation), .fallback = "{}", .flags = DG_IDENTITY,
     .keys = equation_keys},
    {KEY("initial", problems, dg_read_initial), .fallback = "exact", .flags = DG_IDENTITY},
    {KEY("bounds", problems, dg_read_bounds), .flags = DG_IDENTITY},
    {KEY("boundary", problems, dg_read_boundary), .flags = DG_IDENTITY | DG_BY_NAME,
     .keys = condition_keys},
    {GROUP("species", dg_read_species), .flags = DG_IDENTITY | DG_BY_NAME, .keys = species_keys},
    {GROUP("discretization", dg_read_discretization), .fallback = "{}", .keys = discretization_keys},
    {GROUP("time", dg_read_time), .fallback = "{}", .keys = time_keys},
    {GROUP("solver", dg_read_solver), .fallback = "{}", .keys = solver_keys},
    {GROUP("output", dg_read_section), .fallback = "{}", .keys = output_keys},
    {GROUP("checkpoint", dg_read_checkpoint), .fallback = "{}", .keys = checkpoint_keys},
    {GROUP("expect", dg_read_expect), .keys = expect_keys},
    END};
/* clang-format on */
