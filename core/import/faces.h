/* The faces of an element list: which cells share one, and which boundary the others belong to. */
#ifndef DG_IMPORT_FACES_H
#define DG_IMPORT_FACES_H

#include "core/import/elements.h"

/* A hash table from a set of vertices to the first side that has them, plus one. */
typedef struct {
    const dg_elements *elements;
    int32_t *slots;
    int bits;
} dg_faces;

/* Sets the links of the cells that share vertices, and leaves the other sides open. Release the faces also
 * after a failure. */
dg_status dg_faces_join(const dg_elements *elements, dg_faces *faces, dg_error *error);
void dg_faces_release(dg_faces *faces);

/* The open side with these vertices in any order, or -1. */
int32_t dg_faces_find_open(const dg_faces *faces, const int32_t *vertices);

/* Makes boundaries of the sides that are still open. A side with several names takes the one that has a
 * condition, or else the one with the fewest faces. Two with a condition are refused. */
dg_status dg_faces_name(const dg_faces *faces, dg_error *error);

void dg_side_vertices(const dg_elements *elements, int32_t side, int32_t vertices[4]);
void dg_join_sides(dg_imported_mesh *mesh, int32_t side, int32_t other, int orientation);

/* From its first node to its last. */
double dg_side_length(const dg_imported_mesh *mesh, int32_t side);

static inline long long dg_side_label(const dg_elements *elements, int32_t side)
{
    return elements->cells[side / (2 * elements->mesh->dim)].label;
}

#endif
