#include "io/file/files.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

dg_path dg_path_of(const char *format, ...)
{
    dg_path path;
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(path.text, sizeof path.text, format, arguments) >= (int)sizeof path.text)
        path.text[0] = '\0';
    va_end(arguments);
    return path;
}

dg_path dg_path_in(const char *folder, const char *name)
{
    return dg_path_of("%s/%s", folder, name);
}

dg_path dg_path_aside(const char *folder, const char *name)
{
    return dg_path_of("%s/%s" DG_ASIDE, folder, name);
}

dg_path dg_vtk_frame_name(long long number)
{
    return dg_path_of(DG_FRAME_PREFIX "%06lld.hdf", number);
}

dg_path dg_frame_name(long long number)
{
    return dg_path_of(DG_FRAME_PREFIX "%06lld.h5", number);
}

bool dg_file_exists(const char *folder, const char *name)
{
    struct stat facts;
    return !lstat(dg_path_in(folder, name).text, &facts);
}

dg_status dg_file_look_for(const char *folder, const char *name, bool *found, dg_error *error)
{
    *found = dg_file_exists(folder, name);
    return *found || errno == ENOENT ? DG_OK : dg_file_error(error, "read", folder, name, errno);
}

/* Returns an errno value, or 0. */
static int read_part(int file, int part, int parts)
{
    struct stat facts;
    if (fstat(file, &facts))
        return errno;
    char buffer[1 << 16];
    const off_t length = facts.st_size / parts + 1;
    for (off_t at = part * length; at < (part + 1) * length; at += sizeof buffer)
        if (pread(file, buffer, sizeof buffer, at) < 0)
            return errno;
    return 0;
}

dg_status dg_file_try_reading(const char *folder, const char *name, int part, int parts, dg_error *error)
{
    const int file = open(dg_path_in(folder, name).text, O_RDONLY | O_CLOEXEC);
    const int code = file < 0 ? errno : read_part(file, part, parts);
    if (file >= 0)
        close(file);
    return code ? dg_file_error(error, "read", folder, name, code) : DG_OK;
}

double dg_free_space(const char *folder)
{
    struct statvfs disk;
    if (statvfs(folder, &disk) || !disk.f_blocks)
        return INFINITY;
    return (double)disk.f_bavail * (double)disk.f_frsize;
}

static const char *advice_for(int code)
{
    switch (code) {
    case ENOSPC:
    case EDQUOT:
        return "free some space, then continue with --restart";
    case EFBIG:
        return "raise the limit on file size (ulimit -f), then continue with --restart";
    case EXDEV:
        return "move the earlier results yourself, or use --overwrite";
    default:
        return "check the folder, or choose another with --output";
    }
}

dg_status dg_file_error(dg_error *error, const char *verb, const char *folder, const char *name, int code)
{
    const char *advice = strcmp(verb, "read") != 0 ? advice_for(code) : "try again once that is mended";
    return dg_fail(error, "%s%s%s: cannot %s: %s; %s", folder, name ? "/" : "", name ? name : "", verb,
                   strerror(code), advice);
}

bool dg_is_disk_error(int code)
{
    return code == ENOSPC || code == EDQUOT || code == EFBIG || code == EIO || code == ESTALE;
}

int dg_file_sync(int descriptor)
{
    return fsync(descriptor) && errno != EINVAL && errno != ENOSYS && errno != ENOTSUP ? errno : 0;
}

static int sync_path(const char *path)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return errno;
    const int code = dg_file_sync(file);
    close(file);
    return code;
}

/* With a second link, `path` never goes missing. Without links, one of the two names is always there. */
static int back_up(const char *path, const char *backup)
{
    if (access(path, F_OK))
        return 0;
    unlink(backup);
    return link(path, backup) && rename(path, backup) ? errno : 0;
}

dg_status dg_file_commit(const char *folder, const char *name, const char *backup, dg_error *error)
{
    const dg_path aside = dg_path_aside(folder, name), path = dg_path_in(folder, name);
    int code = sync_path(aside.text);
    if (!code && backup)
        code = back_up(path.text, dg_path_in(folder, backup).text);
    if (!code)
        code = rename(aside.text, path.text) ? errno : sync_path(folder);
    if (!code)
        return DG_OK;
    unlink(aside.text);
    return dg_file_error(error, "write", folder, name, code);
}

dg_status dg_file_remove(const char *folder, const char *name, dg_error *error)
{
    if (unlink(dg_path_in(folder, name).text) && errno != ENOENT)
        return dg_file_error(error, "remove", folder, name, errno);
    return DG_OK;
}

dg_status dg_file_print(const char *folder, const char *name, void (*print)(FILE *file, const void *content),
                        const void *content, dg_error *error)
{
    const dg_path aside = dg_path_aside(folder, name);
    FILE *file = fopen(aside.text, "we");
    if (!file)
        return dg_file_error(error, "write", folder, name, errno);
    print(file, content);
    const bool failed = ferror(file);
    if (!fclose(file) && !failed)
        return dg_file_commit(folder, name, NULL, error);
    const int code = errno;
    unlink(aside.text);
    return dg_file_error(error, "write", folder, name, code);
}
