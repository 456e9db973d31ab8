/* The sums that a step of time/additive.h builds up, for every species, as doubles at the points of the
 * space's rule. Each slope is added to all later sums as soon as it is known, so no slope is stored.
 *
 * Functions of one batch are thread-safe. Only the first and the last two here are collective. */
#ifndef DG_STEPPER_REGISTERS_H
#define DG_STEPPER_REGISTERS_H

#include "core/kernels/simd.h"
#include "core/stepper/step_error.h"
#include "core/system/system.h"
#include "core/time/additive.h"

/* Register 0 is the solution at the start. Register i holds what is given in stage i, and then its result. */
enum {
    DG_LAST_STAGE = DG_ARK_STAGES - 1,
    DG_ERROR_SUM,
    DG_CLOSING_SUM, /* from the last stage to the step's end */
    DG_N_REGISTERS
};

typedef struct {
    dg_system *system;
    ptrdiff_t size;                  /* vectors in a batch */
    vec *values;                     /* [batch][species][register] */
    vec *work;                       /* [thread] */
    double *amounts[DG_MAX_SPECIES]; /* what the step books to each item of the ledgers */
} dg_registers;

/* Release them either way; zeroed ones can be released too. */
dg_status dg_registers_init(dg_registers *registers, dg_system *system, dg_error *error);
void dg_registers_release(dg_registers *registers);

static inline vec *dg_register(const dg_registers *r, int32_t batch, int species, int which)
{
    return r->values +
           (((ptrdiff_t)batch * r->system->n_species + species) * DG_N_REGISTERS + which) * r->size;
}

/* The calling thread's own two arrays, which the functions of one batch spoil. */
double *dg_registers_work(const dg_registers *r);

/* Copies the system's solution to register 0. */
void dg_registers_keep(dg_registers *r);

/* Starts a try from register 0; `again` puts that back into the system first. */
void dg_registers_begin(dg_registers *r, bool again);

/* Adds dt times a slope of the stage, explicit or implicit, to the sums. Only implicit ones count as error.
 */
void dg_registers_add(const dg_registers *r, int32_t batch, int species, int stage, bool implicit, double dt,
                      const vec *slope);

void dg_registers_write(const dg_registers *r, int32_t batch, const vec *values, void *field);

/* Leaves L(t, u) in the system's du, and books the stage's share of the ledgers' rates. */
void dg_registers_take_slope(dg_registers *r, int stage, double t, double dt);

/* The errors [species] of a try whose result is in the last stage's register. */
void dg_registers_errors(const dg_registers *r, dg_step_error *errors);

/* Not collective. Hands the amounts to the ledgers, for dg_system_end_step. */
void dg_registers_book(const dg_registers *r);

#endif
