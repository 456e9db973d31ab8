/* A formula on pieces of the mesh: all values that it can take there, and those at some points. Nothing is
 * collective or thread-safe. */
#ifndef DG_CHECKS_GAUGE_H
#define DG_CHECKS_GAUGE_H

#include "core/checks/piece.h"
#include "core/formula/program.h"

#include <math.h>

typedef struct {
    const dg_mesh *mesh;
    dg_enclosure *enclosure;
    dg_interval variables[DG_SPECIES + DG_MAX_SPECIES]; /* those that are not set can be anything */
    dg_program *program;
    double *x[3], *region, *values; /* of the last sample */
} dg_gauge;

/* Whether the formula can be sampled: it needs no more than the place, the region and the time. */
static inline bool dg_can_sample(const dg_formula *formula)
{
    return !(dg_formula_variables(formula) & ~(DG_SPACE_BITS | DG_REGION_BIT | DG_TIME_BIT));
}

/* For samples of up to `max_points` a direction, which may be 0. False if memory runs out; release it either
 * way. */
bool dg_gauge_init(dg_gauge *gauge, const dg_mesh *mesh, const dg_formula *formula, int max_points);
void dg_gauge_release(dg_gauge *gauge);

/* Samples are taken at the first. */
void dg_gauge_set_times(dg_gauge *gauge, double from, double to);

dg_interval dg_gauge_within(dg_gauge *gauge, const dg_extent *extent);
dg_interval dg_gauge_range(dg_gauge *gauge, const dg_piece *piece);

/* On the grid of dg_piece_place. Returns the number of values. */
int dg_gauge_sample(dg_gauge *gauge, const dg_piece *piece, int n, const double *points);
double dg_gauge_centre(dg_gauge *gauge, const dg_piece *piece);

static inline double dg_largest_size(dg_interval range)
{
    return -range.low > range.high ? -range.low : range.high;
}

#endif
