/* What a system keeps for each species' equation, beside its engine. */
#ifndef DG_SYSTEM_SPECIES_H
#define DG_SYSTEM_SPECIES_H

#include "core/equation/equation.h"

/* Collective. Gives an equation its capacity, its ledger and its fields. Release it either way. */
dg_status dg_species_start(dg_equation *equation, dg_error *error);
void dg_species_release(dg_equation *equation);

#endif
