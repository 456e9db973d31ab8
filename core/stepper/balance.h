/* Makes an implicit step conservative to rounding.
 *
 * What its solves leave over shows as a small gap between the change of mass and the ledger's amounts. Fluxes
 * that depend on the solution are then the least certain, as a long step magnifies its errors in them, so
 * they close the gap. Where they are too small for that, as in a closed body, the solution does, in
 * proportion to its size. Given fluxes and sources never change. */
#ifndef DG_STEPPER_BALANCE_H
#define DG_STEPPER_BALANCE_H

#include "core/stepper/registers.h"

/* Collective. For a try whose result is in the system and in the last stage's register. False if the gap is
 * so large that rounding or the solves have spoilt the step. */
bool dg_balance_mass(dg_registers *registers);

#endif
