#include "io/case/data.h"

#include "core/data/function.h"
#include "io/case/encoding.h"
#include "io/case/sections.h"
#include "io/case/values.h"
#include "io/data/open.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* An entry, as its keys fill it. */
typedef struct dg_data_entry {
    dg_entry *entry;
    const char *file, *run;
    dg_data_request request;
    int n_interpolations, interpolations[DG_MAX_ARGUMENTS];
    dg_fallback outside, missing;
} data_entry;

/* In the order of dg_interpolation. */
static const char *const interpolations[] = {"linear", "nearest", "previous", "cubic", NULL};
static const char *const components[] = {"x", "y", "z", NULL};

/* `define` is read later, for it may call the data. So the constants in it are taken into a pool apart. NULL
 * if memory runs out. */
static dg_formula_pool *pool_of_constants(dg_case *c)
{
    dg_formula_pool *pool = dg_formula_pool_new();
    const dg_entry *definitions = dg_entry_find(dg_tree_of(c)->root, "define");
    for (const dg_entry *d = definitions ? definitions->first : NULL; pool && d && d->key; d = d->next) {
        const dg_formula *formula;
        dg_error ignored;
        if (dg_formula_parse(pool, d->text, 0, &formula, NULL, &ignored) == DG_OK)
            dg_formula_define(pool, d->key, formula, &ignored);
    }
    return pool;
}

static bool read_constant(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_formula_pool *own = c->source->pool, *apart = c->source->pool = pool_of_constants(c);
    const bool read = apart ? dg_read_real(c, entry, key, field) : !dg_out_of_memory(dg_tree_of(c)->error);
    c->source->pool = own;
    dg_formula_pool_destroy(apart);
    return read;
}

/* A key of `time`, ahead of its turn; NaN if it is no constant. */
static double foresee_time(dg_case *c, const char *name)
{
    const dg_entry *entry = dg_entry_find(dg_entry_find(dg_tree_of(c)->root, "time"), name);
    if (dg_entry_is_absent(entry))
        return 0;
    dg_formula_pool *pool = pool_of_constants(c);
    const dg_formula *formula = NULL;
    const bool known = pool &&
                       dg_formula_parse(pool, entry->text, 0, &formula, NULL, &(dg_error){0}) == DG_OK &&
                       !dg_formula_variables(formula);
    const double time = known ? dg_formula_value(formula, NULL, 0) : NAN;
    dg_formula_pool_destroy(pool);
    return time;
}

static bool read_fallback(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_fallback *fallback = field;
    fallback->kind = dg_entry_says(entry, "nearest") ? DG_USE_NEAREST : DG_USE_NUMBER;
    if (fallback->kind == DG_USE_NEAREST || read_constant(c, entry, key, &fallback->number))
        return true;
    return dg_entry_refuse(dg_tree_of(c), entry, "cannot be `%.80s`; give a number, or nearest", entry->text);
}

/* One value, or a list with one for each dimension. */
static bool read_each(dg_case *c, dg_entry *entry, const dg_key *key, dg_reader *read, void *first,
                      size_t size, int *count)
{
    if (entry->kind != DG_SEQUENCE)
        return (*count = 1) && read(c, entry, key, first);
    if (entry->count < 1 || entry->count > DG_MAX_ARGUMENTS)
        return dg_entry_refuse(dg_tree_of(c), entry, "has %d entries; give one for each dimension",
                               entry->count);
    for (dg_entry *item = entry->first; item; item = item->next)
        if (!read(c, item, key, (char *)first + size * (*count)++))
            return false;
    return true;
}

static bool read_axes(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_data_request *request = field;
    return read_each(c, entry, key, dg_read_text, (void *)request->axes, sizeof(char *), &request->n_axes);
}

static bool read_interpolations(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    data_entry *data = field;
    return read_each(c, entry, key, dg_read_choice, data->interpolations, sizeof(int),
                     &data->n_interpolations);
}

/* The case as run names a file by its absolute path, so that it runs from any folder. */
static bool read_path(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    dg_tree *tree = dg_tree_of(c);
    if (!dg_read_text(c, entry, key, field))
        return false;
    if (dg_is_url(entry->text))
        return dg_entry_refuse(tree, entry,
                               "is a URL, and only local files are read; download it, and give its path");
    const char *path = c->source->path, *slash = entry->text[0] == '/' ? NULL : strrchr(path, '/');
    const char *joined =
        dg_tree_print(tree, "%.*s%s", slash ? (int)(slash + 1 - path) : 0, path, entry->text);
    char *absolute = joined ? realpath(joined, NULL) : NULL;
    const char *text =
        absolute && dg_is_printable_utf8(absolute) ? dg_tree_print(tree, "%s", absolute) : entry->text;
    free(absolute);
    *(const char **)field = joined;
    entry->text = text ? text : "";
    return joined && text;
}

/* clang-format off */
const dg_key dg_data_keys[] = {
    {FIELD(data_entry, "file", file, read_path)},
    {FIELD(data_entry, "run", run, read_path)},
    {FIELD(data_entry, "variable", request.variable, dg_read_text)},
    {FIELD(data_entry, "axes", request, read_axes)},
    {GROUP("interpolation", read_interpolations), .choices = interpolations},
    {FIELD(data_entry, "outside", outside, read_fallback)},
    {FIELD(data_entry, "missing", missing, read_fallback)},
    {FIELD(data_entry, "time", request.time, read_constant)},
    {FIELD(data_entry, "component", request.component, dg_read_choice), .choices = components},
    END};
/* clang-format on */

static bool check_entry(dg_tree *tree, const data_entry *data)
{
    static const char *const only[][4] = {{"time", "component", NULL},
                                          {"axes", "interpolation", "missing", NULL}};
    if (!data->file == !data->run)
        return dg_entry_refuse(tree, data->entry, "needs either `file` or `run`; give one of them");
    for (const char *const *name = only[!data->file]; *name; name++) {
        const dg_entry *entry = dg_entry_find(data->entry, *name);
        if (!dg_entry_is_absent(entry))
            return dg_entry_refuse(tree, entry, "has no meaning with `%s`; remove it",
                                   data->file ? "file" : "run");
    }
    return true;
}

bool dg_read_data(dg_case *c, dg_entry *entry, const dg_key *key, void *field)
{
    (void)field;
    dg_tree *tree = dg_tree_of(c);
    if (c->source->data || !dg_expect_kind(c, entry, DG_MAPPING))
        return c->source->data != NULL;
    data_entry *data = c->source->data = dg_tree_allocate(tree, (size_t)entry->count + 1, sizeof *data);
    for (dg_entry *item = entry->first; data && item; item = item->next) {
        if (dg_entry_is_absent(item))
            continue;
        *data = (data_entry){item, .request = {.time = NAN, .component = -1}};
        if (!dg_read_section(c, item, key, data) || !check_entry(tree, data))
            return false;
        data->request.is_run = !data->file;
        data->request.path = data->file ? data->file : data->run;
        if (!data->request.variable)
            data->request.variable = data->file ? item->key : "u";
        data++;
    }
    return data != NULL;
}

static dg_status open_entry(const data_entry *data, const double span[2], dg_data *dataset, dg_error *error)
{
    *dataset = (dg_data){.name = data->entry->key,
                         .path = data->request.path,
                         .outside = data->outside,
                         .missing = data->missing,
                         .span = {span[0], span[1]}};
    if (dg_data_open(&data->request, dataset, error))
        return error->status;
    if (data->n_interpolations > 1 && data->n_interpolations != dataset->rank)
        return dg_refuse(error, "",
                         "`%s` has %d dimension%s; give as many words under `interpolation`, or one",
                         dataset->variable, dataset->rank, dataset->rank > 1 ? "s" : "");
    for (int d = 0; d < dataset->rank; d++)
        dataset->interpolation[d] =
            (dg_interpolation)data->interpolations[data->n_interpolations > 1 ? d : 0];
    return DG_OK;
}

static dg_status read_entries(dg_case *c, dg_error *error)
{
    dg_tree *tree = dg_tree_of(c);
    tree->error = error;
    if (!dg_read_key(c, tree->root, dg_key_named(c->source->keys, "data"), c))
        return error->status;
    c->datasets = calloc((size_t)dg_entry_find(tree->root, "data")->count + 1, sizeof(dg_data));
    return c->datasets ? DG_OK : dg_out_of_memory(error);
}

dg_status dg_read_data_files(MPI_Comm comm, dg_case *c, dg_error *error)
{
    if (dg_entry_is_absent(dg_entry_find(dg_tree_of(c)->root, "data")))
        return DG_OK;
    if (dg_agree(comm, read_entries(c, error), error))
        return error->status;
    const double span[2] = {foresee_time(c, "start"), foresee_time(c, "end")};
    for (const data_entry *data = c->source->data; data->entry; data++) {
        dg_data *dataset = &c->datasets[c->n_datasets++];
        if (dg_agree(comm, open_entry(data, span, dataset, error), error) ||
            dg_data_prepare(dataset, comm, error))
            dg_data_blame(dataset, error);
        else if (!dg_agree(comm, dg_formula_define_function(c->source->pool, &dataset->function, error),
                           error))
            continue;
        dg_put_place(error, data->entry->key_place.line ? data->entry->key_place : dg_place_of(data->entry));
        return error->status;
    }
    return DG_OK;
}

void dg_release_data(dg_case *c)
{
    for (int i = 0; i < c->n_datasets; i++)
        dg_data_release(&c->datasets[i]);
    free(c->datasets);
}
