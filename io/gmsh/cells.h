/* From the elements of an MSH file's highest dimension to quadrilaterals or hexahedra of one degree. If any
 * element has another shape, all are split. */
#ifndef DG_IO_GMSH_CELLS_H
#define DG_IO_GMSH_CELLS_H

#include "core/import/split.h"
#include "io/gmsh/content.h"

/* Start with {.dim = dim}. */
typedef struct {
    int dim, degree;
    bool split;
    size_t count;         /* after splitting */
    dg_list elements;     /* of dg_gmsh_element, each once */
    dg_list members;      /* of dg_member */
    dg_splitter splitter; /* if they are split */
} dg_gmsh_cells;

/* Finds out what there is to make. */
dg_status dg_gmsh_select_cells(const dg_gmsh_content *content, dg_gmsh_cells *cells, dg_error *error);

/* Fills the listed cells, and the points and groups of the mesh, which have room for them. */
dg_status dg_gmsh_fill_cells(const dg_gmsh_content *content, dg_gmsh_cells *cells,
                             const dg_elements *elements, dg_error *error);

void dg_gmsh_release_cells(dg_gmsh_cells *cells);

#endif
