#include "core/library/operator.h"

#include "core/base/memory.h"
#include "core/geometry/mapping.h"
#include "core/geometry/volumes.h"

#include <math.h>

#define ALL_USES (2U * DG_USES_FACE_GRADIENTS - 1)

dg_operator_options dg_operator_defaults(void)
{
    return (dg_operator_options){.geometry = DG_GEOMETRY_JACOBIANS, .penalty = 1};
}

static dg_status check_options(const dg_space *space, const dg_operator_options *options, dg_error *error)
{
    if (options->quadrature_points < space->k || options->quadrature_points > DG_MAX_POINTS)
        return dg_refuse(error, "quadrature_points", "there are %d points; degree %d takes %d to %d",
                         options->quadrature_points, space->degree, space->k, DG_MAX_POINTS);
    if ((unsigned)options->geometry > DG_GEOMETRY_COEFFICIENTS)
        return dg_refuse(error, "geometry", "the geometry is unknown; use the named values");
    if (!(options->penalty > 0) || !isfinite(options->penalty))
        return dg_refuse(error, "penalty",
                         "the penalty is %g; make it positive, as dg_operator_defaults() does",
                         options->penalty);
    return DG_OK;
}

/* Collective. What all operators share. Pass the result to `conclude`, whatever it is. */
static dg_status begin(const dg_domain *domain, int n_components, const dg_operator_options *given,
                       dg_operator **op, dg_error *error)
{
    const dg_space *space = domain->space;
    dg_operator_options options = given ? *given : dg_operator_defaults();
    options.quadrature_points = options.quadrature_points ? options.quadrature_points : space->k;
    dg_operator *made = *op = calloc(1, sizeof *made);
    dg_status status = made ? dg_check_components(n_components, error) : dg_out_of_memory(error);
    if (status == DG_OK)
        status = check_options(space, &options, error);
    status = dg_agree(domain->mesh->comm, status, error);
    if (!made || status != DG_OK)
        return made ? status : DG_FAILED;
    made->n_components = n_components;
    made->equation = (dg_equation){
        .space = space,
        .discretization = {.degree = space->degree, .penalty = options.penalty, .geometry = options.geometry},
        .rule = dg_rule_of(domain->quadrature, options.quadrature_points)};
    status = dg_cell_volumes(space, &made->equation.rule, &made->volumes, error);
    made->equation.penalties = (dg_penalties){
        2 * space->dim, dg_uniform_penalty(&made->equation.discretization), .volumes = made->volumes};
    return status;
}

static dg_status conclude(dg_status status, dg_operator **op)
{
    if (status != DG_OK) {
        dg_operator_destroy(*op);
        *op = NULL;
    }
    return status;
}

dg_status dg_operator_adopt(dg_operator *op, size_t size, void (*apply)(dg_operator *, const void *, void *),
                            void (*release)(void *), dg_error *error)
{
    op->state = dg_allocate_zeros(1, size);
    op->apply = apply;
    op->release = release;
    return dg_agree_on_memory(op->equation.space->mesh->comm, op->state, error);
}

static bool is_single(const dg_domain *domain)
{
    return domain->space->precision == DG_FLOAT;
}

static dg_status pose_problem(dg_domain *domain, const char *const *velocity, const char *diffusivity,
                              dg_operator *op, dg_error *error)
{
    const int dim = domain->mesh->dim;
    const dg_formula *zero = dg_formula_constant(domain->pool, 0);
    op->conditions = dg_allocate(domain->mesh->n_boundaries, sizeof *op->conditions);
    if (!zero || !op->conditions)
        return dg_out_of_memory(error);
    for (int b = 0; b < domain->mesh->n_boundaries; b++)
        op->conditions[b] = (dg_condition){.kind = DG_DIRICHLET, .value = zero};
    dg_problem *problem = &op->equation.problem;
    *problem = (dg_problem){
        .velocity = {zero, zero, zero}, .diffusivity = zero, .source = zero, .conditions = op->conditions};
    if (!velocity)
        return dg_domain_parse(domain, dim, "diffusivity", diffusivity, &problem->diffusivity, error);
    dg_status status = DG_OK;
    for (int d = 0; status == DG_OK && d < dim; d++)
        status = dg_domain_parse(domain, dim, "velocity", velocity[d], &problem->velocity[d], error);
    return status;
}

dg_status dg_operator_transport(dg_domain *domain, const char *const *velocity, const char *diffusivity,
                                const dg_operator_options *options, dg_form_variant variant, dg_operator **op,
                                dg_error *error)
{
    dg_status status = begin(domain, 1, options, op, error);
    if (status == DG_OK)
        status = dg_agree(domain->mesh->comm, pose_problem(domain, velocity, diffusivity, *op, error), error);
    if (status == DG_OK)
        status =
            (is_single(domain) ? dg_start_transport_float : dg_start_transport_double)(*op, variant, error);
    return conclude(status, op);
}

dg_status dg_operator_advection(dg_domain *domain, const char *const *velocity,
                                const dg_operator_options *options, dg_operator **op, dg_error *error)
{
    static const char *const missing[3] = {0};
    return dg_operator_transport(domain, velocity ? velocity : missing, NULL, options, (dg_form_variant){0},
                                 op, error);
}

dg_status dg_operator_laplacian(dg_domain *domain, const char *diffusivity,
                                const dg_operator_options *options, dg_operator **op, dg_error *error)
{
    return dg_operator_transport(domain, NULL, diffusivity, options, (dg_form_variant){0}, op, error);
}

static dg_status new_mass(dg_domain *domain, int n_components, bool inverse, dg_operator **op,
                          dg_error *error)
{
    dg_status status = begin(domain, n_components, NULL, op, error);
    if (status == DG_OK)
        status = (is_single(domain) ? dg_start_mass_float : dg_start_mass_double)(*op, inverse, error);
    return conclude(status, op);
}

dg_status dg_operator_mass(dg_domain *domain, int n_components, dg_operator **op, dg_error *error)
{
    return new_mass(domain, n_components, false, op, error);
}

dg_status dg_operator_inverse_mass(dg_domain *domain, int n_components, dg_operator **op, dg_error *error)
{
    return new_mass(domain, n_components, true, op, error);
}

static dg_status check_form(const dg_operator *op, const dg_weak_form *form, dg_error *error)
{
    if (form->precision != op->equation.space->precision)
        return dg_refuse(error, "precision",
                         "the form and the domain differ in precision; set both to DG_PRECISION");
    if (op->equation.discretization.geometry == DG_GEOMETRY_COEFFICIENTS)
        return dg_refuse(error, "geometry",
                         "a weak form's coefficients are its own, and cannot be merged with "
                         "the geometry; choose another storage");
    if (form->uses > ALL_USES || (form->uses & DG_USES_FACE_SLOPES && form->uses & DG_USES_FACE_GRADIENTS))
        return dg_refuse(error, "uses",
                         "the flags are unknown, or ask for both slopes and gradients on faces; "
                         "choose one of the two");
    if (form->cell && !(form->uses & (DG_USES_CELL_TEST | DG_USES_CELL_TEST_GRADIENT)))
        return dg_refuse(
            error, "uses",
            "the cell function has no output; add DG_USES_CELL_TEST or DG_USES_CELL_TEST_GRADIENT");
    return DG_OK;
}

dg_status dg_operator_weak_form(dg_domain *domain, const dg_weak_form *form,
                                const dg_operator_options *options, dg_operator **op, dg_error *error)
{
    dg_status status = begin(domain, form->n_components, options, op, error);
    if (status == DG_OK)
        status = dg_agree(domain->mesh->comm, check_form(*op, form, error), error);
    if (status == DG_OK)
        status = (is_single(domain) ? dg_start_weak_form_float : dg_start_weak_form_double)(*op, form, error);
    return conclude(status, op);
}

void dg_operator_apply(dg_operator *op, const void *u, void *y)
{
    op->apply(op, u, y);
}

void dg_operator_destroy(dg_operator *op)
{
    if (!op)
        return;
    if (op->state)
        op->release(op->state);
    free(op->state);
    free(op->volumes);
    free(op->conditions);
    free(op);
}
