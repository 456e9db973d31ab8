/* Chooses the meshes of a run: the case's mesh, with each cell split up to spec.adapt.levels times.
 *
 * Functions are collective unless they say otherwise, and choose the same on any ranks and threads. */
#ifndef DG_ADAPT_ADAPTOR_H
#define DG_ADAPT_ADAPTOR_H

#include "core/base/list.h"
#include "core/system/system.h"

typedef struct dg_adaptor dg_adaptor;

typedef struct {
    int n_species;
    const dg_problem *problems;
    const dg_discretization *discretization;
    double span[2];   /* of the run */
    double max_cells; /* that memory holds */
    bool steady;      /* the initial state is only a first guess, where a side sets the level */
} dg_adapt_request;

/* Takes over the case's mesh, and makes the first one of the run, which resolves the problems' formulas.
 * Destroy the adaptor after a failure too; that is not collective. */
dg_status dg_adaptor_new(dg_mesh *base, const dg_adapt_request *request, dg_adaptor **adaptor,
                         dg_mesh **first, dg_error *error);
void dg_adaptor_destroy(dg_adaptor *adaptor);

/* To be called for any other mesh that the run moves to. */
dg_status dg_adaptor_follow(dg_adaptor *adaptor, const dg_mesh *mesh, dg_error *error);

/* Not collective. The case's mesh. */
const dg_mesh *dg_adaptor_base(const dg_adaptor *adaptor);

/* Not collective. Whether it has ever left cells unsplit for want of memory. */
bool dg_adaptor_is_cramped(const dg_adaptor *adaptor);

/* The largest scores (estimate.h): above 1, the tolerance is missed. */
typedef struct {
    double mendable; /* of the cells that may still be split */
    double finest;   /* of the others */
} dg_assessment;

/* `widest` is as for dg_score_cells. */
dg_status dg_adaptor_assess(dg_adaptor *adaptor, const dg_system *system, double *widest,
                            dg_assessment *found, dg_error *error);

typedef enum {
    DG_FOLLOW,      /* split with a margin for what moves, and merge */
    DG_SPLIT_AHEAD, /* the same without merging */
    DG_SPLIT_ONLY   /* nor with a margin */
} dg_adapt_manner;

typedef struct {
    dg_list cells; /* see dg_plan_cells; the caller releases it */
    int64_t count; /* on all ranks */
    bool splits;   /* any cell */
    bool coarser;  /* no cell of the finest level is left, so steps may be longer */
} dg_mesh_plan;

/* By the scores of the last assessment. */
dg_status dg_adaptor_plan(dg_adaptor *adaptor, const dg_system *system, dg_adapt_manner manner,
                          dg_mesh_plan *plan, dg_error *error);

#endif
