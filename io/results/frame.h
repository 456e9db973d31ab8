/* What a run remembers of each snapshot that it has written. */
#ifndef DG_IO_RESULTS_FRAME_H
#define DG_IO_RESULTS_FRAME_H

/* A snapshot. All members are doubles, so that a list of frames is a plain table in a checkpoint. */
typedef struct {
    double number, time;
    double fields;     /* the sum of 2^f over its dg_fields */
    double real_bytes; /* 4 or 8 */
    double cells;      /* of the mesh, if the frame carries its own; else 0 */
} dg_frame;

#endif
