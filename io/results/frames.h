/* The mesh and the snapshots of the fields, as HDF5 files. docs/output.md describes them. */
#ifndef DG_IO_RESULTS_FRAMES_H
#define DG_IO_RESULTS_FRAMES_H

#include "core/system/system.h"
#include "io/case/case.h"
#include "io/results/frame.h"

/* In XDMF, each cell is drawn as degree^dim linear cells between its Gauss-Lobatto points. */
typedef struct {
    int dim;
    int64_t points, cells; /* of the whole mesh */
    int index_bytes;       /* of a point's number */
} dg_drawing;

dg_drawing dg_drawing_of(const dg_space *space, int64_t n_cells);
dg_frame dg_frame_of(const dg_case_output *output, const dg_mesh *mesh, double number, double time);

/* The size of so many frames and their mesh, without the files' few kilobytes of metadata. */
double dg_frames_bytes(const dg_case *c, const dg_space *space, double count);

/* Both are collective, and write the case's format. The first is the mesh that frames share. */
dg_status dg_drawing_write(const char *folder, const dg_case *c, const dg_system *system, dg_error *error);
dg_status dg_frame_write(const char *folder, const dg_case *c, const dg_system *system, const dg_frame *frame,
                         dg_error *error);

#endif
