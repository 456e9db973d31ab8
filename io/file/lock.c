#include "io/file/lock.h"

#include "io/file/files.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define LOCK_FILE ".dgsolve.lock"
#define BALLAST_BYTES 8192
#define ATTEMPTS 60
#define MICROSECONDS_BETWEEN 50000

static dg_status make_folders(const char *folder, dg_error *error)
{
    dg_path path = dg_path_in(folder, "");
    if (!path.text[0])
        return dg_file_error(error, "create", "the output folder", NULL, ENAMETOOLONG);
    for (char *slash = strchr(path.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(path.text, F_OK) && mkdir(path.text, 0777) && errno != EEXIST)
            return dg_file_error(error, "create", folder, NULL, errno);
        *slash = '/';
    }
    return DG_OK;
}

/* A run that ends removes its file, so a lock counts only if the file still has its name. */
static bool is_named(int file, const char *path)
{
    struct stat held, named;
    return !fstat(file, &held) && !stat(path, &named) && held.st_ino == named.st_ino;
}

static dg_status acquire(const char *folder, dg_lock *lock, dg_error *error)
{
    const dg_path path = dg_path_in(folder, LOCK_FILE);
    char owner[128] = "";
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        const int file = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (file < 0)
            return dg_file_error(error, "write there", folder, NULL, errno);
        const bool locked = !flock(file, LOCK_EX | LOCK_NB);
        if (locked ? is_named(file, path.text) : errno != EWOULDBLOCK && errno != EINTR) {
            *lock = (dg_lock){folder, file, locked};
            return DG_OK;
        }
        if (pread(file, owner, sizeof owner - 1, 0) <= 0)
            owner[0] = '\0';
        close(file);
        usleep(MICROSECONDS_BETWEEN);
    }
    return dg_fail(error,
                   "%s: the folder is in use by another run (%s); wait for it to end, or choose another "
                   "with --output",
                   folder, owner[0] ? owner : "unknown");
}

dg_status dg_lock_take(const char *folder, dg_lock *lock, dg_error *error)
{
    if (make_folders(folder, error) || acquire(folder, lock, error))
        return error->status;
    char host[HOST_NAME_MAX + 1] = "", owner[BALLAST_BYTES] = "";
    gethostname(host, sizeof host - 1);
    snprintf(owner, sizeof owner, "process %ld on %s", (long)getpid(), host);
    const ssize_t written = pwrite(lock->file, owner, sizeof owner, 0);
    (void)written; /* the disk may be full of results that are about to be replaced */
    return DG_OK;
}

void dg_lock_free_space(const dg_lock *lock)
{
    if (lock->folder && !ftruncate(lock->file, 0))
        dg_file_sync(lock->file);
}

void dg_lock_release(dg_lock *lock)
{
    if (!lock->folder)
        return;
    unlink(dg_path_in(lock->folder, LOCK_FILE).text);
    close(lock->file);
    lock->folder = NULL;
}
