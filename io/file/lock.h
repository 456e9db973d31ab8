/* One run at a time in a folder. The system drops the lock when its process ends, however that happens.
 * Nothing here is collective. */
#ifndef DG_IO_FILE_LOCK_H
#define DG_IO_FILE_LOCK_H

#include "core/base/status.h"

#include <stdbool.h>

typedef struct {
    const char *folder; /* NULL unless the lock was taken */
    int file;
    bool enforced; /* false on a file system without locks */
} dg_lock;

/* Makes the folder and its parents. Waits a few seconds for the ranks of a killed run to go. */
dg_status dg_lock_take(const char *folder, dg_lock *lock, dg_error *error);

/* The lock file holds a little disk space. This gives it up, for a last small file on a full disk. */
void dg_lock_free_space(const dg_lock *lock);

void dg_lock_release(dg_lock *lock);

#endif
