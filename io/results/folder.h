/* What becomes of earlier results in an output folder. A file counts as dgsolve's by its name and by a mark
 * in its content; no other is moved, removed or replaced. Nothing here is collective. */
#ifndef DG_IO_RESULTS_FOLDER_H
#define DG_IO_RESULTS_FOLDER_H

#include "io/case/case.h"
#include "io/file/files.h"

/* Removes earlier results, or moves them to the first free one of FOLDER.1, FOLDER.2, ... and names that in
 * `moved_to`, which is otherwise empty. Refuses a folder in which another's file has one of our names. */
dg_status dg_folder_clear(const char *folder, bool overwrite, dg_path *moved_to, dg_error *error);

/* For a restart. The first refuses a folder in which it would replace another's file. Once that has passed,
 * the second removes the summary, half-written files, and the frames from that number on. */
dg_status dg_folder_check_rewind(const char *folder, long long first_frame, dg_error *error);
dg_status dg_folder_rewind(const char *folder, long long first_frame, dg_error *error);

/* Writes the case as run. `meshes` is the N of a convergence study, or 0. */
dg_status dg_folder_write_case(const char *folder, const dg_case *c, int meshes, dg_error *error);

#endif
