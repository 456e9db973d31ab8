/* What makes a frame a file of VTKHDF 1.0, with each cell as one Lagrange cell; and the list of such frames
 * that ParaView opens. Nothing here is collective.
 *
 * A cell's points are evenly spaced, and stored with the first direction fastest. Only the connectivity knows
 * VTK's order. */
#ifndef DG_IO_RESULTS_VTKHDF_H
#define DG_IO_RESULTS_VTKHDF_H

#include "core/space/space.h"
#include "io/file/h5.h"
#include "io/results/frame.h"

#define DG_VTK_POINTS "VTKHDF/Points"
#define DG_VTK_POINT_DATA "VTKHDF/PointData/"
#define DG_VTK_SERIES_MARK "\"written-by\": \"dgsolve\""

enum { DG_VTK_CELL_ARRAYS = 3 };

/* The arrays that go with the points. */
void dg_vtk_cell_arrays(dg_space *space, hid_t index_type, dg_h5_array arrays[DG_VTK_CELL_ARRAYS]);

/* For dg_h5_content, with a dg_space. A file without points gets links to the mesh that the frames share. */
void dg_vtk_complete(hid_t file, const void *context);

/* As dg_xdmf_write. */
dg_status dg_vtk_series_write(const char *folder, const dg_frame *frames, size_t count, dg_error *error);

#endif
