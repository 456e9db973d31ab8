/* The mesh and the snapshots of the fields, as HDF5 files. docs/output.md describes them. */
#ifndef DG_IO_RESULTS_FRAMES_H
#define DG_IO_RESULTS_FRAMES_H

#include "core/system/system.h"
#include "io/case/case.h"

/* Each cell is drawn as degree^dim linear cells between its Gauss-Lobatto points. */
typedef struct {
    int dim;
    int64_t points, cells; /* of the whole mesh */
    int index_bytes;       /* of a point's number */
} dg_drawing;

/* A snapshot. All members are doubles, so that a list of frames is a plain table in a checkpoint. */
typedef struct {
    double number, time;
    double fields;     /* the sum of 2^f over its dg_fields */
    double real_bytes; /* 4 or 8 */
} dg_frame;

dg_drawing dg_drawing_of(const dg_space *space);
dg_frame dg_frame_of(const dg_case_output *output, double number, double time);

/* The sizes of the files, without their few kilobytes of metadata. */
double dg_drawing_bytes(const dg_drawing *drawing);
double dg_frame_bytes(const dg_case *c, const dg_drawing *drawing, const dg_frame *frame);

/* Both are collective. */
dg_status dg_drawing_write(const char *folder, const dg_system *system, dg_error *error);
dg_status dg_frame_write(const char *folder, const dg_case *c, const dg_system *system, const dg_frame *frame,
                         dg_error *error);

#endif
