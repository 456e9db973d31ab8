/* How a side's frame (mapping.h) lies in its cell. */
#ifndef DG_GEOMETRY_FRAME_H
#define DG_GEOMETRY_FRAME_H

#include <stdbool.h>

/* Frame coordinate t runs along the cell's direction axis[t], and backwards if reversed[t]. */
typedef struct {
    int axis[3];
    bool reversed[3];
} dg_side_frame;

static inline dg_side_frame dg_frame_of_side(int dim, int face, int orientation)
{
    dg_side_frame frame = {{0, 1, 2}, {false}};
    for (int t = 0; t < dim - 1; t++) {
        const int on_face = orientation & 4 ? 1 - t : t;
        frame.axis[t] = on_face + (on_face >= face / 2);
        frame.reversed[t] = orientation >> on_face & 1;
    }
    frame.axis[dim - 1] = face / 2;
    frame.reversed[dim - 1] = face % 2 == 0;
    return frame;
}

#endif
