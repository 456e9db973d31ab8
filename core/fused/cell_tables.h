/* The equation's coefficients at the points of each batch, in the least space that their formulas allow.
 *
 * A speed is the velocity's component along a direction of the cell: on a box the plain component, and on
 * a curved cell velocity . cofactor[d]. */
#ifndef DG_FUSED_CELL_TABLES_H
#define DG_FUSED_CELL_TABLES_H

#include "core/equation/equation.h"
#include "core/equation/samples.h"
#include "core/fused/footprint.h"
#include "core/fused/variation.h"

/* Tables are [node] in a cell and [end][line] on the two faces of a direction. Uniform speeds are [line], and
 * a uniform diffusivity has one entry; neither has tables on faces. */
enum {
    DG_SPEED,                           /* one for each direction */
    DG_FACE_SPEED = DG_SPEED + 3,       /* likewise */
    DG_DIFFUSIVITY = DG_FACE_SPEED + 3, /* likewise on a box; curved cells have their tensor in the metric */
    DG_FACE_DIFFUSIVITY = DG_DIFFUSIVITY + 3, /* likewise */
    DG_SOURCE = DG_FACE_DIFFUSIVITY + 3,
    DG_N_TABLES
};

typedef struct {
    dg_variation advection, diffusion;
    /* Samples with several formulas, as a curved cell's speeds are, fill the following tables too. */
    dg_samples samples[DG_N_TABLES];
    dg_samples *lent; /* or NULL: another species' `samples`, whose speeds serve here too */
    bool isotropic;   /* one table of the diffusivity serves all directions */
    int n_used, used[DG_N_TABLES];
    size_t work_size; /* in vectors */
} dg_cell_tables;

/* A coefficient is factor * values[i]. */
typedef struct {
    const vec *values;
    real factor;
} dg_table;

#define dg_cell_tables_init DG_REAL(dg_cell_tables_init)
#define dg_cell_tables_release DG_REAL(dg_cell_tables_release)
#define dg_cell_tables_set_time DG_REAL(dg_cell_tables_set_time)
#define dg_cell_tables_footprint DG_REAL(dg_cell_tables_footprint)
#define dg_cell_tables_get DG_REAL(dg_cell_tables_get)

/* `lender` is NULL, or has the same velocity on the same kind of cells. False if memory runs out; release the
 * tables either way. */
bool dg_cell_tables_init(dg_cell_tables *cell_tables, const dg_equation *equation, dg_cell_tables *lender);
void dg_cell_tables_release(dg_cell_tables *cell_tables);

void dg_cell_tables_set_time(dg_cell_tables *cell_tables, double t);

/* Sets the tables that are in use, with `scale` in their factors. Thread-safe. */
void dg_cell_tables_get(const dg_cell_tables *cell_tables, int32_t batch, double scale, vec *work,
                        dg_table tables[DG_N_TABLES]);

/* Without what is lent. */
void dg_cell_tables_footprint(const dg_cell_tables *cell_tables, int32_t batch, dg_footprint *footprint);

#endif
