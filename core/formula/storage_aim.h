/* What a program stores: whatever makes it quickest; that, and held nodes too (held.h); or as little as it
 * can. */
#ifndef DG_FORMULA_STORAGE_AIM_H
#define DG_FORMULA_STORAGE_AIM_H

typedef enum { DG_STORE_FOR_SPEED, DG_STORE_HELD, DG_STORE_LITTLE } dg_storage_aim;

#endif
