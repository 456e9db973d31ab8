#include "io/results/history.h"

#include "io/file/files.h"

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

/* The prefix keeps a name apart from the other columns, and from being a formula to a spreadsheet. */
static void print_column(FILE *file, const char *prefix, const char *name)
{
    const char *quote = strpbrk(name, ",\"\r\n;\t") ? "\"" : "";
    fprintf(file, ",%s%s", quote, prefix);
    for (; *name; name++) {
        if (*name == '"')
            fputc('"', file);
        fputc(*name, file);
    }
    fputs(quote, file);
}

static void print_header(FILE *file, const void *content)
{
    const dg_history *history = content;
    fprintf(file, DG_HISTORY_OPENING "%ssource", history->c->problem.exact ? "l2_error,linf_error," : "");
    for (int b = 0; b < history->mesh->n_boundaries; b++)
        print_column(file, "flux_", history->mesh->boundary_names[b]);
    for (int p = 0; p < history->c->output.n_probes; p++)
        print_column(file, "probe_", history->c->output.probe_names[p]);
    fputc('\n', file);
}

static void print_row(FILE *file, const dg_history *history, const dg_figures *figures)
{
    const dg_norms *norms = &figures->norms;
    fprintf(file, "%.17g,%lld,%.17g,%.17g,%.17g,%.17g,%.17g", figures->time, (long long)figures->step,
            figures->dt, norms->mass, norms->l2_norm, norms->min, norms->max);
    if (history->c->problem.exact)
        fprintf(file, ",%.17g,%.17g", norms->l2_error, norms->linf_error);
    fprintf(file, ",%.17g", norms->source);
    for (int b = 0; b < history->mesh->n_boundaries; b++)
        fprintf(file, ",%.17g", figures->boundaries[b].flux);
    for (int p = 0; p < history->c->output.n_probes; p++)
        fprintf(file, ",%.17g", figures->probes[p]);
    fputc('\n', file);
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
    while (same < size && fgetc(history->file) == (unsigned char)header[same])
        same++;
    free(header);
    history->length = (off_t)size;
    if (same == size)
        return DG_OK;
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
    history->file = fopen(dg_path_in(history->folder, DG_HISTORY_FILE).text, "r+e");
    if (!history->file)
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
    print_row(history->file, history, figures);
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
