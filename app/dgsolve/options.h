/* The command line. */
#ifndef DG_APP_DGSOLVE_OPTIONS_H
#define DG_APP_DGSOLVE_OPTIONS_H

#include "core/base/list.h"
#include "core/base/status.h"

#define DG_MAX_MESHES 20

typedef struct {
    const char *case_path, *output; /* NULL if not given */
    dg_list overrides;              /* of const char *; release with free(items) */
    double walltime;                /* 0 for none */
    const char *bare_walltime;      /* its text, if that has no unit */
    int meshes;                     /* of a convergence study; 0 for none */
    bool dry_run, restart, overwrite, quiet, help, version, schema;
} dg_options;

dg_status dg_options_parse(int argc, char **argv, dg_options *options, dg_error *error);

void dg_print_help(void);
void dg_print_version(void);

#endif
