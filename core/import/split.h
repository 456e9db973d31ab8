/* The vertices of a mesh whose elements are all split as shape.h says. A triangular face becomes three
 * quadrilaterals and any other four, whichever element it belongs to, so the children of neighbours fit. */
#ifndef DG_IMPORT_SPLIT_H
#define DG_IMPORT_SPLIT_H

#include "core/base/list.h"
#include "core/import/elements.h"
#include "core/import/shape.h"

/* A new vertex is known by the old ones that it is the middle of. */
typedef struct {
    int32_t n_old;
    dg_list parents; /* of each new vertex, whose numbers follow the old ones */
    int32_t *slots;  /* a hash table from the parents to their entry, plus one */
    int bits;
} dg_splitter;

/* False if memory runs out; release it either way. It may run out later too: see parents.failed. */
bool dg_splitter_start(dg_splitter *splitter, int32_t n_vertices, int32_t n_children);
void dg_splitter_release(dg_splitter *splitter);

/* From the vertices at a cell's corners to those of each child, of which it returns the number. */
int dg_split_cell(dg_splitter *splitter, dg_element_shape shape, const int32_t vertices[8],
                  int32_t children[8][8]);

/* The same for a face, once all cells are split. A vertex that no cell has is -1. */
int dg_split_face(const dg_splitter *splitter, dg_element_shape shape, const int32_t vertices[8],
                  int32_t children[8][8]);

/* Adds the new vertices to the pairs of a period: the dg_vertex_pair from the entry `first` on. */
void dg_split_pairs(const dg_splitter *splitter, dg_list *pairs, size_t first);

#endif
