/* An unstructured mesh as a generator lists it. */
#ifndef DG_IMPORT_ELEMENTS_H
#define DG_IMPORT_ELEMENTS_H

#include "core/mesh/imported.h"

#define DG_MAX_ELEMENTS (INT32_MAX / 24)

/* A face that the generator lists, once for each name. One inside the mesh, or on a periodic side, bounds
 * nothing. */
typedef struct {
    int32_t vertices[4]; /* in any order; two in 2D */
    int32_t name;        /* an entry of `names`, or -1 */
    int32_t piece;       /* the curve or surface of the drawing that it lies on, or 0 if that is not known */
} dg_listed_face;

typedef struct {
    int32_t from, to;
} dg_vertex_pair;

/* One piece of the boundary that is joined to another: by pairs of vertices or, if those cover no face, by
 * position. Gmsh leaves out the pairs of transfinite, extruded and subdivided surfaces. */
typedef struct {
    int32_t from, to; /* the pieces */
    size_t first_pair, n_pairs;
    bool has_motion;
    double motion[3][4]; /* takes the piece `to` to the piece `from`: x -> motion (x, 1) */
} dg_period;

/* Two entries of `names` whose faces are joined by the shift between them. */
typedef struct {
    int32_t names[2];
} dg_named_period;

/* What to tell the generator's user about each kind of fault. */
typedef struct {
    const char *tangled, *unmatched, *periodic, *two_names;
} dg_import_advice;

typedef struct {
    int64_t label;       /* the generator's number for it */
    int32_t vertices[8]; /* bit d of a corner's number is its coordinate d */
    int32_t region;
} dg_listed_cell;

typedef struct {
    dg_imported_mesh *mesh; /* with its points, but no links or boundaries yet */
    dg_listed_cell *cells;
    size_t n_faces, n_periods, n_named_periods, n_names;
    const dg_listed_face *faces;
    const dg_period *periods;
    dg_vertex_pair *pairs; /* of all periods */
    const dg_named_period *named_periods;
    const char (*names)[DG_NAME_SIZE]; /* distinct */
    const bool *has_condition;         /* [name] */
    dg_import_advice advice;
} dg_elements;

#endif
