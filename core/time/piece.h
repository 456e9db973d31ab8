/* The part of a run between two switches of its formulas. No step leaves its piece, and no stage looks at a
 * formula on the far side of a switch, or so close to one that rounding would decide. */
#ifndef DG_TIME_PIECE_H
#define DG_TIME_PIECE_H

#include <math.h>

typedef struct {
    double start, end;  /* the switches; infinite where there is none */
    double first, last; /* the times at which formulas are evaluated lie between these */
} dg_piece;

static inline double dg_time_within(const dg_piece *piece, double t)
{
    return fmin(fmax(t, piece->first), piece->last);
}

#endif
