/* Sources at points: rate times v(point), for each test function v. So the mass gains exactly the rate.
 *
 * The cells that meet in a point share its rate, which keeps a symmetric problem symmetric. */
#ifndef DG_SYSTEM_POINT_SOURCES_H
#define DG_SYSTEM_POINT_SOURCES_H

#include "core/base/list.h"
#include "core/equation/equation.h"

typedef struct {
    const dg_equation *equation;
    int count;
    const dg_point_source *given;
    dg_list parts; /* of the points in this rank's cells, by batch */
    double *rates; /* [source], at the time last set */
} dg_point_sources;

/* Collective. Refuses a point outside the mesh. Release them either way; zeroed ones can be released too. */
dg_status dg_point_sources_init(dg_point_sources *sources, const dg_equation *equation, dg_error *error);
dg_status dg_wells_init(dg_point_sources *wells, const dg_equation *equation, dg_error *error);
void dg_point_sources_release(dg_point_sources *sources);

/* Sets batches[batch] for each that has a point. */
void dg_point_sources_mark(const dg_point_sources *sources, bool *batches);

void dg_point_sources_set_time(dg_point_sources *sources, double t);

/* Thread-safe. Adds them to a batch's source [point][lane], given its volumes. */
void dg_point_sources_add(const dg_point_sources *sources, int32_t batch, const double *volumes,
                          double *source);

/* Likewise what wells do to the solution u in the split form: see split_form.h. `lumped` is the factor of the
 * term that it moves to the diagonal. */
void dg_wells_add(const dg_point_sources *wells, int32_t batch, const double *volumes, const double *u,
                  double lumped, double *source);

/* Collective. A field at one source, as the mean of the cells that share it. `work` has room for two batches.
 */
double dg_point_sources_mean(const dg_point_sources *sources, int source, const void *field, double *work);

#endif
