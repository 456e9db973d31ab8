#include "io/results/folder.h"

#include "core/base/list.h"
#include "io/case/record.h"
#include "io/file/h5.h"
#include "io/results/history.h"
#include "io/results/summary.h"
#include "io/results/vtkhdf.h"
#include "io/results/xdmf.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define CASE_OPENING "# Written by dgsolve: the case as run.\n"

/* In the order in which they go. Wherever a kill interrupts that, what is left is consistent: no checkpoint
 * or series outlives the files that it lists. */
enum {
    PREVIOUS,
    CHECKPOINT,
    SERIES,
    VTK_SERIES,
    SUMMARY,
    CONVERGENCE,
    FRAME,
    VTK_FRAME,
    MESH,
    VTK_MESH,
    HISTORY,
    CASE,
    OTHER_CASE,
    N_KINDS
};

static const struct {
    const char *name;
    const char *mark; /* near the start of the text; NULL for HDF5 */
} kinds[N_KINDS] = {
    [PREVIOUS] = {DG_PREVIOUS_CHECKPOINT_FILE, NULL},
    [CHECKPOINT] = {DG_CHECKPOINT_FILE, NULL},
    [SERIES] = {DG_SERIES_FILE, DG_XDMF_OPENING},
    [VTK_SERIES] = {DG_VTK_SERIES_FILE, DG_VTK_SERIES_MARK},
    [SUMMARY] = {DG_SUMMARY_FILE, DG_SUMMARY_SIGNATURE},
    [CONVERGENCE] = {DG_CONVERGENCE_FILE, DG_SUMMARY_SIGNATURE},
    [FRAME] = {NULL, NULL},
    [VTK_FRAME] = {NULL, NULL},
    [MESH] = {DG_MESH_FILE, NULL},
    [VTK_MESH] = {DG_VTK_MESH_FILE, NULL},
    [HISTORY] = {DG_HISTORY_FILE, DG_HISTORY_OPENING},
    [CASE] = {DG_CASE_FILE, CASE_OPENING},
    [OTHER_CASE] = {DG_OTHER_CASE_FILE, CASE_OPENING},
};

/* A file with one of our names. */
typedef struct {
    int kind;
    long long number; /* of a frame */
    bool aside, ours;
    char name[48];
} entry;

static bool classify(const char *name, entry *e)
{
    const size_t prefix = strlen(DG_FRAME_PREFIX);
    *e = (entry){.number = strncmp(name, DG_FRAME_PREFIX, prefix) ? 0 : strtoll(name + prefix, NULL, 10)};
    const dg_path frame = dg_frame_name(e->number), vtk_frame = dg_vtk_frame_name(e->number);
    for (e->kind = 0; e->number >= 0 && e->kind < N_KINDS; e->kind++) {
        const char *ours = e->kind == FRAME       ? frame.text
                           : e->kind == VTK_FRAME ? vtk_frame.text
                                                  : kinds[e->kind].name;
        const size_t length = strlen(ours);
        if (strncmp(name, ours, length) != 0)
            continue;
        e->aside = !strcmp(name + length, DG_ASIDE);
        if (e->aside || !name[length])
            return snprintf(e->name, sizeof e->name, "%s", name) < (int)sizeof e->name;
    }
    return false;
}

static bool contains(const char *bytes, size_t size, const char *text)
{
    return memmem(bytes, size, text, strlen(text));
}

static bool has_mark(const char *folder, const char *name, int kind)
{
    const dg_path path = dg_path_in(folder, name);
    struct stat facts;
    if (stat(path.text, &facts) || !S_ISREG(facts.st_mode))
        return false;
    if (!kinds[kind].mark) {
        dg_h5 file;
        dg_error unread = {0};
        dg_h5_open(&file, MPI_COMM_SELF, folder, name, &unread);
        return !dg_h5_close(&file);
    }
    FILE *file = fopen(path.text, "re");
    if (!file)
        return false;
    char start[256];
    const size_t size = fread(start, 1, sizeof start, file);
    fclose(file);
    return contains(start, size, kinds[kind].mark) ||
           (kind == HISTORY && contains(start, size, DG_HISTORY_CLOCK) &&
            contains(start, size, DG_HISTORY_SPECIES_MARK));
}

static int by_kind(const void *a, const void *b)
{
    const entry *first = a, *second = b;
    return first->kind != second->kind ? first->kind - second->kind : strcmp(first->name, second->name);
}

static dg_status list_entries(const char *folder, dg_list *entries, dg_error *error)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return dg_file_error(error, "list", folder, NULL, errno);
    entry e;
    for (const struct dirent *found; (found = readdir(listing));)
        if (classify(found->d_name, &e))
            dg_list_append(entries, &e, sizeof e);
    closedir(listing);
    dg_list_sort_unique(entries, sizeof e, by_kind);
    return entries->failed ? dg_out_of_memory(error) : DG_OK;
}

static dg_status refuse_foreign(const char *folder, const entry *e, dg_error *error)
{
    return dg_refuse(error, "",
                     "%s/%s: dgsolve did not write this file, and needs its name; move it, or choose another "
                     "folder with --output",
                     folder, e->name);
}

/* A damaged checkpoint has lost its mark, but is known by the company of marked files. */
static dg_status find_ours(const char *folder, entry *entries, size_t count, dg_error *error)
{
    bool company = false;
    for (entry *e = entries; e < entries + count; e++) {
        e->ours = e->aside || has_mark(folder, e->name, e->kind);
        company = company || e->ours;
    }
    for (entry *e = entries; e < entries + count; e++) {
        e->ours = e->ours || (company && e->kind <= CHECKPOINT);
        if (!e->ours && e->kind != CASE)
            return refuse_foreign(folder, e, error);
    }
    return DG_OK;
}

/* Beside the folder itself, even if it was named as "." or through a link: a move needs one file system. */
static dg_status make_sibling(const char *folder, dg_path *sibling, dg_error *error)
{
    char real[PATH_MAX];
    if (!realpath(folder, real))
        return dg_file_error(error, "find", folder, NULL, errno);
    for (int n = 1;; n++) {
        *sibling = dg_path_of("%s.%d", real, n);
        if (!mkdir(sibling->text, 0777))
            return DG_OK;
        if (errno != EEXIST)
            return dg_fail(error,
                           "%s: cannot create it for the earlier results: %s; use --overwrite, or "
                           "choose another folder with --output",
                           sibling->text, strerror(errno));
    }
}

static dg_status move_away(const char *folder, const char *name, dg_path *sibling, dg_error *error)
{
    if (!sibling->text[0] && make_sibling(folder, sibling, error))
        return error->status;
    if (rename(dg_path_in(folder, name).text, dg_path_in(sibling->text, name).text))
        return dg_file_error(error, "move", folder, name, errno);
    return DG_OK;
}

dg_status dg_folder_clear(const char *folder, bool overwrite, dg_path *moved_to, dg_error *error)
{
    moved_to->text[0] = '\0';
    dg_list list = {0};
    dg_status status = list_entries(folder, &list, error);
    if (!status && list.count)
        status = find_ours(folder, list.items, list.count, error);
    for (size_t i = 0; !status && i < list.count; i++) {
        const entry *e = (const entry *)list.items + i;
        if (e->ours)
            status = overwrite || e->aside ? dg_file_remove(folder, e->name, error)
                                           : move_away(folder, e->name, moved_to, error);
    }
    free(list.items);
    return status;
}

static bool is_stale(const entry *e, long long first_frame)
{
    return e->kind == SUMMARY || ((e->kind == FRAME || e->kind == VTK_FRAME) && e->number >= first_frame);
}

dg_status dg_folder_check_rewind(const char *folder, long long first_frame, dg_error *error)
{
    dg_list list = {0};
    dg_status status = list_entries(folder, &list, error);
    for (size_t i = 0; !status && i < list.count; i++) {
        const entry *e = (const entry *)list.items + i;
        const bool replaced =
            is_stale(e, first_frame) || e->kind == SERIES || e->kind == VTK_SERIES || e->kind == OTHER_CASE;
        if (replaced && !e->aside && !has_mark(folder, e->name, e->kind))
            status = refuse_foreign(folder, e, error);
    }
    free(list.items);
    return status;
}

dg_status dg_folder_rewind(const char *folder, long long first_frame, dg_error *error)
{
    dg_list list = {0};
    dg_status status = list_entries(folder, &list, error);
    for (size_t i = 0; !status && i < list.count; i++) {
        const entry *e = (const entry *)list.items + i;
        if (e->aside || is_stale(e, first_frame))
            status = dg_file_remove(folder, e->name, error);
    }
    free(list.items);
    return status;
}

typedef struct {
    char *text;
    int meshes;
} case_as_run;

static void print_case(FILE *file, const void *content)
{
    const case_as_run *c = content;
    fputs(CASE_OPENING, file);
    if (c->meshes)
        fprintf(file, "# Run it with --convergence %d.\n", c->meshes);
    fputs(c->text, file);
}

dg_status dg_folder_write_case(const char *folder, const dg_case *c, int meshes, dg_error *error)
{
    const bool taken = dg_file_exists(folder, DG_CASE_FILE) && !has_mark(folder, DG_CASE_FILE, CASE);
    const case_as_run content = {dg_case_text(c), meshes};
    if (!content.text)
        return dg_out_of_memory(error);
    const dg_status status =
        dg_file_print(folder, taken ? DG_OTHER_CASE_FILE : DG_CASE_FILE, print_case, &content, error);
    free(content.text);
    return status;
}
