#include "io/data/array_reader.h"

#include <hdf5.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Files have numbers as text too. */
static int attribute(const dg_array_reader *r, const char *name, int most, double *values, bool *whole)
{
    const int count = r->store->numbers(&r->array, name, most, values, whole);
    if (count)
        return count;
    char text[DG_WORD_SIZE] = "", *end;
    r->store->text(&r->array, name, text);
    const double value = strtod(text, &end);
    if (end != text)
        values[0] = value;
    return end != text;
}

/* A mark or a bound whose type is wider than the array's means the value that it rounds to. */
static double as_stored(const dg_array_reader *r, double value)
{
    const bool single = r->array.type == DG_STORED_REAL && r->array.bytes == 4 && fabs(value) < 3.4e38;
    return single ? (float)value : value < 0 && isfinite(value) ? value + r->wrap : value;
}

static void read_conventions(dg_array_reader *r)
{
    bool whole = false;
    char is_unsigned[DG_WORD_SIZE] = "";
    r->store->text(&r->array, "_Unsigned", is_unsigned);
    if (r->array.type == DG_STORED_INTEGER && !strcasecmp(is_unsigned, "true"))
        r->wrap = ldexp(1, 8 * r->array.bytes);
    const bool packed = attribute(r, "scale_factor", 1, &r->scale, &whole) +
                        attribute(r, "add_offset", 1, &r->offset, &whole);
    r->marks[0] = r->array.unwritten;
    attribute(r, "_FillValue", 1, r->marks, &whole);
    r->n_marks = 1 + attribute(r, "missing_value", DG_MAX_MARKS - 1, r->marks + 1, &whole);
    for (int m = 0; m < r->n_marks; m++)
        r->marks[m] = as_stored(r, r->marks[m]);

    /* The range should be of stored values. Where it is real and they are not, it is of unpacked ones. */
    bool whole_range = false;
    for (int end = 0; end < 3; end++)
        if (attribute(r, (const char *[]){"valid_min", "valid_max", "valid_range"}[end], end == 2 ? 2 : 1,
                      r->valid + end % 2, &whole))
            whole_range = whole;
    r->valid_unpacked = packed && r->array.type == DG_STORED_INTEGER && !whole_range;
    for (int end = 0; end < 2; end++)
        r->valid[end] =
            r->valid_unpacked ? r->valid[end] + (2 * end - 1) * fabs(r->scale) : as_stored(r, r->valid[end]);
}

static dg_status check_array(dg_array_reader *r, const char *name, dg_error *error)
{
    const dg_stored_array *array = &r->array;
    if (array->type == DG_STORED_OTHER)
        return dg_refuse(error, "", "`%.80s` does not hold numbers; choose another variable", name);
    if (array->rank < 1 || array->rank > DG_MAX_ARGUMENTS)
        return dg_refuse(error, "", "`%.80s` has %d dimensions; choose a variable with 1 to %d", name,
                         array->rank, DG_MAX_ARGUMENTS);
    double count = 1;
    for (int d = 0; d < array->rank; d++)
        count *= (double)array->shape[d];
    if (count < 1)
        return dg_refuse(error, "", "`%.80s` has no values; give a file that is complete", name);
    if (count > DG_MAX_VALUES)
        return dg_refuse(error, "", "`%.80s` has %.3g values, and the limit is %.3g; crop the data", name,
                         count, DG_MAX_VALUES);
    r->count = (int64_t)count;
    return DG_OK;
}

dg_status dg_array_reader_init(dg_array_reader *r, const dg_store *store, int64_t file, const char *name,
                               dg_error *error)
{
    *r = (dg_array_reader){store, file, .scale = 1, .valid = {-INFINITY, INFINITY}};
    if (!store->find(file, name, &r->array)) {
        dg_name_list names = {0};
        store->list(file, &names);
        return dg_refuse(error, "", "it has no variable `%.80s`; choose from %s", name,
                         *names.text ? names.text : "another file");
    }
    if (check_array(r, name, error)) {
        store->release(&r->array);
        return error->status;
    }
    read_conventions(r);
    return DG_OK;
}

/* The largest box that starts at value `first` and is a run of at most `most` values. Returns its size. */
static int64_t leading_box(const dg_stored_array *array, int64_t first, int64_t most, int64_t *start,
                           int64_t *count)
{
    int64_t size = 1;
    bool whole = true;
    for (int d = array->rank - 1; d >= 0; first /= array->shape[d--]) {
        start[d] = first % array->shape[d];
        const int64_t left = array->shape[d] - start[d];
        count[d] = !whole ? 1 : most / size < left ? most / size : left;
        whole &= count[d] == array->shape[d];
        size *= count[d];
    }
    return size;
}

static double unpacked(const dg_array_reader *r, double stored)
{
    stored += stored < 0 ? r->wrap : 0;
    for (int m = 0; m < r->n_marks; m++)
        if (stored == r->marks[m])
            return NAN;
    const double value = stored * r->scale + r->offset, judged = r->valid_unpacked ? value : stored;
    return judged < r->valid[0] || judged > r->valid[1] ? NAN : value;
}

/* A frame may be being written, whose handler must not hear of this file's errors. */
dg_status dg_array_reader_read(const dg_array_reader *r, int64_t first, int64_t count, double *values,
                               dg_error *error)
{
    const char *cause = NULL;
    H5E_BEGIN_TRY
    for (int64_t done = 0, size, start[DG_MAX_ARGUMENTS], extent[DG_MAX_ARGUMENTS]; done < count && !cause;
         done += size) {
        size = leading_box(&r->array, first + done, count - done, start, extent);
        cause = r->store->read(&r->array, start, extent, values + done);
    }
    H5E_END_TRY
    if (cause)
        return dg_refuse(error, "", "its values cannot be read (%s); copy it again", cause);
    for (int64_t i = 0; i < count; i++)
        values[i] = unpacked(r, values[i]);
    return DG_OK;
}

static dg_status read_source(void *context, int64_t first, int64_t count, double *values, dg_error *error)
{
    return dg_array_reader_read(context, first, count, values, error);
}

static void close_source(void *context)
{
    dg_array_reader *r = context;
    r->store->release(&r->array);
    r->store->close(r->file);
    free(r);
}

dg_status dg_array_source(const dg_store *store, const char *path, const char *name, dg_pages *pages,
                          dg_array_reader **made, dg_error *error)
{
    int64_t file;
    if (store->open(path, &file, error))
        return error->status;
    dg_array_reader *r = *made = malloc(sizeof *r);
    if (!r || dg_array_reader_init(r, store, file, name, error)) {
        const dg_status status = r ? error->status : dg_out_of_memory(error);
        store->close(file);
        free(r);
        return status;
    }
    pages->source = (dg_source){read_source, close_source, r};
    pages->count = r->count;
    return DG_OK;
}
