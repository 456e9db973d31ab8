/* What a case wants of its mesh file. */
#ifndef DG_IO_GMSH_REQUEST_H
#define DG_IO_GMSH_REQUEST_H

#include <stddef.h>

typedef struct {
    int dim; /* 2 or 3, or 0 to take the file's */
    /* The names under which it gives conditions. A face in several groups goes to the one among them. */
    size_t n_sides;
    const char *const *sides;
    /* Sides to be joined by the shift between them: periodic[2 i] and periodic[2 i + 1]. */
    size_t n_periodic;
    const char *const *periodic;
} dg_gmsh_request;

#endif
