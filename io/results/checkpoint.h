/* The state from which a run continues, on any ranks. docs/architecture.md describes the format. */
#ifndef DG_IO_RESULTS_CHECKPOINT_H
#define DG_IO_RESULTS_CHECKPOINT_H

#include "core/base/list.h"
#include "core/stepper/stepper.h"
#include "io/results/frames.h"
#include "io/results/summary.h"

/* What a checkpoint holds beside the solution and the ledgers. */
typedef struct {
    dg_stepper_state stepper;
    dg_seconds seconds;            /* of all the runs so far */
    dg_list frames;                /* the dg_frames written so far */
    double widest[DG_MAX_SPECIES]; /* with mesh.adapt: each species' largest range so far */
} dg_checkpoint;

double dg_checkpoint_bytes(const dg_system *system);

/* Collective. The checkpoint that was the newest is kept as the previous one. */
dg_status dg_checkpoint_write(const char *folder, const dg_case *c, dg_system *system,
                              const dg_checkpoint *checkpoint, dg_error *error);

/* Collective. Reads one file into the system. DG_FAILED means that it is damaged, and DG_BAD_INPUT that it
 * is of another case or of a later format. After success, the caller releases the frames. */
dg_status dg_checkpoint_read(const char *folder, const char *name, const dg_case *c, dg_system *system,
                             dg_checkpoint *checkpoint, dg_error *error);

/* Collective. The mesh of an adaptive run, with the same statuses. `system` is the case's, on any mesh. */
dg_status dg_checkpoint_read_mesh(const char *folder, const char *name, const dg_case *c,
                                  const dg_system *system, dg_mesh **mesh, dg_error *error);

#endif
