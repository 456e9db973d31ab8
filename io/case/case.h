/* A case file, read and checked. docs/case-file.md describes the keys. */
#ifndef DG_IO_CASE_CASE_H
#define DG_IO_CASE_CASE_H

#include "core/equation/problem.h"
#include "core/linear/settings.h"
#include "core/time/settings.h"

#define DG_DEFAULT_TOLERANCE "1e-6"

typedef enum {
    DG_FIELD_U,
    DG_FIELD_EXACT,
    DG_FIELD_ERROR,
    DG_FIELD_VELOCITY,
    DG_FIELD_RANK,
    DG_FIELD_GRADIENT,
    DG_FIELD_FLUX,
    DG_FIELD_REGION,
    DG_FIELD_LEVEL,
    DG_FIELD_HEAD,
    DG_N_FIELDS
} dg_field;

/* As a case spells them: by dg_field and by dg_mesh_type, then NULL. */
extern const char *const dg_field_names[DG_N_FIELDS + 1];
extern const char *const dg_mesh_type_names[];

typedef enum { DG_XDMF, DG_VTKHDF } dg_output_format;

typedef struct {
    const char *directory; /* NULL if not given */
    double interval;       /* 0 for the first and last state only */
    int64_t history_every; /* steps between rows of the history; 0 for auto */
    unsigned fields;       /* bit f for dg_field f; 0 for no field files */
    dg_precision precision;
    dg_output_format format;
    int n_probes;
    const char **probe_names;
    double *probe_points; /* [probe][3] */
} dg_case_output;

typedef struct {
    bool enabled;
    double every; /* seconds of wall-clock time */
} dg_case_checkpoint;

/* NaN where the case sets no bound. */
typedef struct {
    double l2_error, linf_error, mass_drift, order, l1_error, budget_error;
} dg_case_expect;

/* It owns all that it points to. The caller may change numbers, such as mesh.extra_levels. */
typedef struct {
    dg_mesh_spec mesh;
    const char *mesh_file; /* of a Gmsh mesh */
    int n_datasets;
    struct dg_data *datasets; /* see core/data/data.h */
    struct dg_flow *flow;     /* see core/flow/flow.h; or NULL */
    int n_species;
    /* Without `species` there is one, with no name. Their `conditions` are NULL until dg_case_bind. */
    dg_problem problems[DG_MAX_SPECIES];
    dg_discretization discretization;
    dg_time_settings time;
    dg_solver_settings solver;
    dg_case_output output;
    dg_case_checkpoint checkpoint;
    dg_case_expect expect;
    struct dg_case_source *source;
} dg_case;

/* Whether every species has an exact solution. */
static inline bool dg_case_has_exact(const dg_case *c)
{
    for (int s = 0; s < c->n_species; s++)
        if (!c->problems[s].exact)
            return false;
    return true;
}

/* Whether any species has an exact solution. */
static inline bool dg_case_has_any_exact(const dg_case *c)
{
    for (int s = 0; s < c->n_species; s++)
        if (c->problems[s].exact)
            return true;
    return false;
}

#endif
