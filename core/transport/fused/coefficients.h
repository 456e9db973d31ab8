/* The equation's coefficients at the points of each batch, in the least space that their formulas allow.
 *
 * A speed is the velocity's component along a direction of the cell: on a box the plain component, and on
 * a curved cell velocity . cofactor[d]. */
#ifndef DG_FUSED_COEFFICIENTS_H
#define DG_FUSED_COEFFICIENTS_H

#include "core/transport/engine.h"
#include "core/transport/fused/prefetch.h"
#include "core/transport/fused/storage.h"
#include "core/transport/samples.h"

/* Tables are [node] in a cell and [end][line] on the two faces of a direction. Uniform speeds are [line], and
 * a uniform diffusivity has one entry; neither has tables on faces. */
enum {
    DG_SPEED,                     /* one for each direction */
    DG_FACE_SPEED = DG_SPEED + 3, /* likewise */
    DG_DIFFUSIVITY = DG_FACE_SPEED + 3,
    DG_FACE_DIFFUSIVITY, /* likewise */
    DG_SOURCE = DG_FACE_DIFFUSIVITY + 3,
    DG_N_TABLES
};

typedef struct {
    dg_variation advection, diffusion;
    /* Samples with several formulas, as a curved cell's speeds are, fill the following tables too. */
    dg_samples samples[DG_N_TABLES];
    int n_used, used[DG_N_TABLES];
    size_t work_size; /* in vectors */
} dg_coefficients;

/* A coefficient is factor * values[i]. */
typedef struct {
    const vec *values;
    real factor;
} dg_table;

#define dg_coefficients_init DG_REAL(dg_coefficients_init)
#define dg_coefficients_release DG_REAL(dg_coefficients_release)
#define dg_coefficients_set_time DG_REAL(dg_coefficients_set_time)
#define dg_coefficients_footprint DG_REAL(dg_coefficients_footprint)
#define dg_coefficients_tables DG_REAL(dg_coefficients_tables)

/* False if memory runs out; release the coefficients either way. */
bool dg_coefficients_init(dg_coefficients *coefficients, const dg_system *system);
void dg_coefficients_release(dg_coefficients *coefficients);

void dg_coefficients_set_time(dg_coefficients *coefficients, double t);

/* Sets the tables that are in use, with `scale` in their factors. Thread-safe. */
void dg_coefficients_tables(const dg_coefficients *coefficients, int32_t batch, double scale, vec *work,
                            dg_table tables[DG_N_TABLES]);

void dg_coefficients_footprint(const dg_coefficients *coefficients, int32_t batch, dg_footprint *footprint);

#endif
