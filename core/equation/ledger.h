/* The budget of one species: what has left through each boundary, and what the sources have added.
 *
 * Each boundary face, and each cell whose source is not known beforehand, is an item. A stage leaves a rate
 * for each, and the items then go through the scheme as if they were unknowns. So the totals match the change
 * of mass to rounding. After each step the items join exact sums, which no partition changes, and which need
 * no message. */
#ifndef DG_EQUATION_LEDGER_H
#define DG_EQUATION_LEDGER_H

#include "core/base/exact_sum.h"
#include "core/geometry/mapping.h"
#include "core/time/stage.h"

typedef struct {
    const dg_space *space;
    int n_accounts;       /* one for each boundary, then the source */
    dg_exact_sum *totals; /* [account]: this rank's part, of the steps that have ended */
    double opening_mass;  /* when the totals were 0; NaN until it is measured */

    /* Items: the boundary faces, one for the source that is known, then any cells. */
    size_t n_faces, n_items;
    int32_t *item_of;    /* [owned cell][face] */
    int32_t *boundary;   /* [face item] */
    double *rates;       /* of the stage under way */
    double *u, *du;      /* the registers of time/stage.h; u is the amount since the step began */
    double *first_slope; /* saved[1] of time/stage.h */
} dg_ledger;

/* Not collective, as is all but the last. False if memory runs out; release the ledger either way. */
bool dg_ledger_init(dg_ledger *ledger, const dg_space *space, bool with_cells);
void dg_ledger_release(dg_ledger *ledger);

/* During a stage, from any thread: the outward flux through an owned boundary face, and a source's integral
 * over each cell of a batch. The second adds up. */
static inline void dg_ledger_note_flux(dg_ledger *ledger, dg_side side, double flux)
{
    ledger->rates[ledger->item_of[(size_t)side.cell * 2 * ledger->space->dim + side.face]] = flux;
}
void dg_ledger_note_sources(dg_ledger *ledger, int32_t batch, const double *integrals);

/* After a stage. `known_source` is the whole mesh's, of what was not noted. */
void dg_ledger_stage(dg_ledger *ledger, const dg_stage *stage, double known_source);

/* As dg_system_save and dg_system_euler_step do for the fields. */
void dg_ledger_save(dg_ledger *ledger);
void dg_ledger_euler_step(dg_ledger *ledger, double dt);

void dg_ledger_end_step(dg_ledger *ledger);

/* Collective. The whole mesh's totals, [account]. */
void dg_ledger_totals(const dg_ledger *ledger, dg_exact_sum *totals);

#endif
