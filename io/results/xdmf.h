/* The list of frames that ParaView opens. */
#ifndef DG_IO_RESULTS_XDMF_H
#define DG_IO_RESULTS_XDMF_H

#include "io/results/frames.h"

#define DG_XDMF_OPENING "<?xml version=\"1.0\"?>\n<!-- Written by dgsolve -->\n"

/* Not collective. Replaces the list, or removes it if it would be empty. A frame whose file the user has
 * taken away is left out, because a reader would crash on it. */
dg_status dg_xdmf_write(const char *folder, const dg_case *c, const dg_space *space, const dg_frame *frames,
                        size_t count, dg_error *error);

#endif
