#include "io/results/history.h"

#include "io/file/files.h"
#include "io/results/columns.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct dg_history {
    const char *folder;
    const dg_case *c;
    const dg_mesh *mesh;
    FILE *file;
    off_t length; /* of the header and the whole rows */
};

static dg_status failure(const dg_history *history, dg_error *error)
{
    return dg_file_error(error, "write", history->folder, DG_HISTORY_FILE, errno);
}

static void print_header(FILE *file, const void *content)
{
    const dg_history *history = content;
    dg_print_columns(file, history->c, history->mesh, NULL);
}

typedef struct {
    const dg_history *history;
    const char *rows;
} narrow_history;

static void print_widened(FILE *file, const void *content)
{
    const narrow_history *old = content;
    const dg_history *history = old->history;
    const int added = 2 + history->mesh->n_boundaries + (history->c->problems->exact != NULL);
    print_header(file, history);
    for (const char *letter = old->rows; *letter; fputc(*letter++, file))
        for (int i = 0; *letter == '\n' && i < added; i++)
            fputs(",nan", file);
}

static bool reopen(dg_history *history)
{
    if (history->file)
        fclose(history->file);
    history->file = fopen(dg_path_in(history->folder, DG_HISTORY_FILE).text, "r+e");
    return history->file;
}

/* The file is just past its shorter header. */
static dg_status widen(dg_history *history, dg_error *error)
{
    char *rows = NULL;
    const bool any = getdelim(&rows, &(size_t){0}, 0, history->file) > 0;
    dg_status status =
        ferror(history->file) || (!any && !feof(history->file)) ? failure(history, error) : DG_OK;
    if (!status)
        status = dg_file_print(history->folder, DG_HISTORY_FILE, print_widened,
                               &(narrow_history){history, any ? rows : ""}, error);
    free(rows);
    if (!status && (!reopen(history) || fseeko(history->file, history->length, SEEK_SET)))
        status = failure(history, error);
    return status;
}

static dg_status skip_header(dg_history *history, dg_error *error)
{
    char *header = NULL;
    size_t size = 0, same = 0;
    FILE *memory = open_memstream(&header, &size);
    if (!memory)
        return dg_out_of_memory(error);
    print_header(memory, history);
    fclose(memory);
    int letter = 0;
    while (same < size && (letter = fgetc(history->file)) == (unsigned char)header[same])
        same++;
    const bool lacks_totals =
        letter == '\n' && !strncmp(header + same, ",total_source,", strlen(",total_source,"));
    free(header);
    history->length = (off_t)size;
    if (same == size)
        return DG_OK;
    if (lacks_totals)
        return widen(history, error);
    return dg_refuse(error, "output.probes",
                     "%s/" DG_HISTORY_FILE " has other columns than this case gives; restore the probes and "
                     "`exact`, or move that file away to start a new history",
                     history->folder);
}

/* Goes to the end of the last whole row, and drops what follows. */
static bool cut(dg_history *history)
{
    return !ftruncate(fileno(history->file), history->length) &&
           !fseeko(history->file, history->length, SEEK_SET);
}

static dg_status keep_rows(dg_history *history, double time, dg_error *error)
{
    char *line = NULL;
    size_t capacity = 0;
    for (ssize_t size; (size = getline(&line, &capacity, history->file)) > 0; history->length += size) {
        char *end;
        if (!(strtod(line, &end) <= time) || *end != ',' || line[size - 1] != '\n')
            break;
    }
    free(line);
    return !ferror(history->file) && cut(history) ? DG_OK : failure(history, error);
}

static dg_status attach(dg_history *history, double time, dg_error *error)
{
    if (!dg_file_exists(history->folder, DG_HISTORY_FILE) &&
        dg_file_print(history->folder, DG_HISTORY_FILE, print_header, history, error))
        return error->status;
    if (!reopen(history))
        return failure(history, error);
    return skip_header(history, error) ? error->status : keep_rows(history, time, error);
}

dg_status dg_history_open(const char *folder, const dg_case *c, const dg_mesh *mesh, double time,
                          dg_history **history, dg_error *error)
{
    *history = malloc(sizeof **history);
    if (!*history)
        return dg_out_of_memory(error);
    **history = (dg_history){.folder = folder, .c = c, .mesh = mesh};
    const dg_status status = attach(*history, time, error);
    if (status) {
        dg_history_close(*history);
        *history = NULL;
    }
    return status;
}

void dg_history_close(dg_history *history)
{
    if (history && history->file)
        fclose(history->file);
    free(history);
}

dg_status dg_history_append(dg_history *history, const dg_figures *figures, dg_error *error)
{
    dg_print_columns(history->file, history->c, history->mesh, figures);
    if (!fflush(history->file) && !ferror(history->file)) {
        history->length = ftello(history->file);
        return DG_OK;
    }
    const dg_status status = failure(history, error);
    cut(history);
    return status;
}

dg_status dg_history_sync(dg_history *history, dg_error *error)
{
    const int code = dg_file_sync(fileno(history->file));
    return code ? dg_file_error(error, "write", history->folder, DG_HISTORY_FILE, code) : DG_OK;
}
