/* Joins the periodic sides of an element list. */
#ifndef DG_IMPORT_PERIODS_H
#define DG_IMPORT_PERIODS_H

#include "core/import/faces.h"

dg_status dg_join_periods(const dg_faces *faces, dg_error *error);

#endif
