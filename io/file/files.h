/* Files that appear whole or not at all: each is written aside as NAME.part, synced, then renamed.
 * Nothing here is collective. */
#ifndef DG_IO_FILE_FILES_H
#define DG_IO_FILE_FILES_H

#include "core/base/status.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

#define DG_ASIDE ".part"

/* What dgsolve writes into an output folder. */
#define DG_CASE_FILE "case.yaml"
#define DG_OTHER_CASE_FILE "case.as-run.yaml" /* where case.yaml is the user's own */
#define DG_CHECKPOINT_FILE "checkpoint.h5"
#define DG_PREVIOUS_CHECKPOINT_FILE "checkpoint.previous.h5"
#define DG_CONVERGENCE_FILE "convergence.json"
#define DG_FRAME_PREFIX "fields_"
#define DG_HISTORY_FILE "history.csv"
#define DG_MESH_FILE "mesh.h5"
#define DG_SERIES_FILE "solution.xdmf"
#define DG_SUMMARY_FILE "summary.json"
#define DG_VTK_MESH_FILE "mesh.hdf"
#define DG_VTK_SERIES_FILE "solution.hdf.series"

typedef struct {
    char text[PATH_MAX];
} dg_path;

/* A path that would be too long comes out empty, so that every use of it fails. */
dg_path dg_path_of(const char *format, ...) __attribute__((format(printf, 1, 2)));
dg_path dg_path_in(const char *folder, const char *name);
dg_path dg_path_aside(const char *folder, const char *name);
dg_path dg_frame_name(long long number);
dg_path dg_vtk_frame_name(long long number);

bool dg_file_exists(const char *folder, const char *name);

/* The same, but it fails where the file system cannot tell. */
dg_status dg_file_look_for(const char *folder, const char *name, bool *found, dg_error *error);

/* Reads one of so many equal parts of a file, only to see that the system can. */
dg_status dg_file_try_reading(const char *folder, const char *name, int part, int parts, dg_error *error);

/* The bytes that the folder's file system still has for this user; infinite if it does not say. */
double dg_free_space(const char *folder);

/* Records "FOLDER/NAME: cannot VERB: CAUSE; advice" for an errno value. `name` may be NULL. */
dg_status dg_file_error(dg_error *error, const char *verb, const char *folder, const char *name, int code);

/* Whether only a failed read or write can have left this value in errno. */
bool dg_is_disk_error(int code);

/* Returns an errno value, or 0. A file system that cannot sync is no failure. */
int dg_file_sync(int descriptor);

/* Syncs NAME.part and renames it to NAME. Unless `backup` is NULL, the old NAME lives on under that name. */
dg_status dg_file_commit(const char *folder, const char *name, const char *backup, dg_error *error);

/* A file that is not there is no failure. */
dg_status dg_file_remove(const char *folder, const char *name, dg_error *error);

/* Replaces NAME by what `print` writes. */
dg_status dg_file_print(const char *folder, const char *name, void (*print)(FILE *file, const void *content),
                        const void *content, dg_error *error);

#endif
