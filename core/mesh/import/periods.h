/* Joins the periodic sides of an element list. */
#ifndef DG_MESH_IMPORT_PERIODS_H
#define DG_MESH_IMPORT_PERIODS_H

#include "core/mesh/import/faces.h"

dg_status dg_join_periods(const dg_faces *faces, dg_error *error);

#endif
