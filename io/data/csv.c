#include "io/data/csv.h"

#include "io/data/csv_layout.h"
#include "io/data/fields.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A row of data: its argument and its value. */
typedef struct {
    dg_field_text fields[2];
    int line;
} record;

typedef struct {
    dg_csv_layout layout;
    dg_list records;
    char marks[2]; /* decimal, of each column */
    dg_error *error;
} parser;

static bool same(dg_field_text a, dg_field_text b)
{
    return a.length == b.length && !memcmp(a.start, b.start, a.length);
}

/* Files that were joined repeat their header. */
static dg_status collect(parser *p, dg_rows *rows)
{
    const dg_csv_layout *layout = &p->layout;
    while (dg_rows_next(rows)) {
        const record r = {{dg_rows_field(rows, layout->columns[0]), dg_rows_field(rows, layout->columns[1])},
                          rows->line};
        if (rows->comment || (same(r.fields[0], layout->names[0]) && same(r.fields[1], layout->names[1])))
            continue;
        if (rows->n_filled > layout->n_columns)
            return dg_refuse(
                p->error, "",
                "line %d has %zu fields, and the header has %zu; name each column, and write decimal "
                "points or put such fields in quotes",
                r.line, rows->n_filled, layout->n_columns);
        const size_t needed = rows->separator == ' ' ? layout->n_columns - 1 : layout->columns[1];
        if (rows->fields.count <= needed || rows->fields.count <= layout->columns[0])
            return dg_refuse(
                p->error, "",
                "line %d has %zu of the header's %zu fields; if the file is truncated, copy it again, "
                "and else complete the line or put # before it",
                r.line, rows->fields.count, layout->n_columns);
        dg_list_append(&p->records, &r, sizeof r);
    }
    return p->records.failed || rows->fields.failed ? dg_out_of_memory(p->error) : DG_OK;
}

/* What the numbers of a column show. */
typedef struct {
    char mark;              /* that the first number with only one reading has, or 0 */
    const record *doubtful; /* the first, such as 1,250, that has two */
    bool unmarked;          /* one has no mark at all */
} evidence;

static evidence weigh(const parser *p, int column)
{
    const record *records = p->records.items;
    evidence e = {0};
    for (const record *r = records; r && r < records + p->records.count && !e.mark; r++) {
        double a = 0, b = 0;
        const bool point = dg_field_number(r->fields[column], '.', &a),
                   comma = dg_field_number(r->fields[column], ',', &b);
        e.mark = (char)(point == comma ? 0 : point ? '.' : ',');
        e.doubtful = !e.doubtful && point && comma && a != b ? r : e.doubtful;
        e.unmarked |= point && comma && a == b;
    }
    return e;
}

/* Without evidence, the usual mark for the separator is taken: a comma among semicolons, else a point. The
 * other one is in doubt, but for a point that every number has. */
static dg_status choose_marks(parser *p)
{
    const evidence found[2] = {weigh(p, 0), weigh(p, 1)};
    for (int column = 0; column < 2; column++) {
        const evidence e = found[column];
        p->marks[column] = (char)(e.mark ? e.mark : found[!column].mark ? found[!column].mark : '.');
        if (e.mark || !e.doubtful)
            continue;
        const dg_field_text field = e.doubtful->fields[column];
        const char written = memchr(field.start, ',', field.length) ? ',' : '.';
        const char usual = found[!column].mark               ? found[!column].mark
                           : p->layout.body.separator == ';' ? ','
                                                             : '.';
        p->marks[column] = written;
        if (written != usual && (written == ',' || e.unmarked || found[!column].mark))
            return dg_refuse(p->error, "",
                             "in line %d, `%s` may have a decimal mark or a separator of thousands; save the "
                             "numbers without such separators, with commas between the columns",
                             e.doubtful->line, dg_show_field(field).text);
    }
    return DG_OK;
}

static dg_status read_number(const parser *p, const record *r, int column, double *number)
{
    const dg_field_text field = r->fields[column];
    if (dg_field_number(field, p->marks[column], number))
        return DG_OK;
    const char *advice = column
                             ? "write one, or leave the field empty for a value that is missing"
                             : "write a number, or a date as in 2024-03-31 14:00, or put # before the line";
    if (!column && memchr(field.start, '/', field.length))
        advice = "as a date it may have the day or the month first, so write it as in 2024-03-31 14:00";
    else if (!column && r == p->records.items)
        advice = "write numbers, or dates as in 2024-03-31 14:00, or name another column under `axes`";
    if (dg_field_number(field, p->marks[column] == '.' ? ',' : '.', number))
        advice = "the numbers above it have another decimal mark; use one throughout";
    return dg_refuse(p->error, "", "in line %d, `%s` in the column `%s` is not a number; %s", r->line,
                     dg_show_field(field).text, dg_show_field(p->layout.names[column]).text, advice);
}

/* As seconds from the earliest. */
static dg_status read_dates(const parser *p, dg_dimension *d)
{
    const record *records = p->records.items, *last = records + d->count - 1;
    dg_date first = {0}, date = {0};
    dg_field_date(records->fields[0], &first);
    const bool descend = dg_field_date(last->fields[0], &date) &&
                         date.seconds - first.seconds + (date.fraction - first.fraction) < 0;
    first = descend ? date : first;
    for (const record *r = records; r <= last; r++) {
        const bool read = dg_field_date(r->fields[0], &date);
        if (!read || date.zoned != first.zoned)
            return dg_refuse(
                p->error, "", "in line %d, `%s` is %s", r->line, dg_show_field(r->fields[0]).text,
                read ? "among dates of which only some have a time zone; give one to all or to none"
                     : "not a date; write it as in 2024-03-31 14:00, or put # before the line");
        d->coordinates[r - records] = date.seconds - first.seconds + (date.fraction - first.fraction);
    }
    snprintf(d->units, sizeof d->units, "seconds since %.60s",
             dg_show_field((descend ? last : records)->fields[0]).text);
    return DG_OK;
}

static dg_status read_arguments(const parser *p, dg_dimension *d)
{
    const record *records = p->records.items;
    const bool dated = dg_field_date(records->fields[0], &(dg_date){0});
    if (dated && read_dates(p, d))
        return p->error->status;
    const double *c = d->coordinates;
    for (int64_t i = 0; i < d->count; i++) {
        if (!dated && read_number(p, &records[i], 0, &d->coordinates[i]))
            return p->error->status;
        if (i > 0 && (c[i] == c[i - 1] || (c[i] < c[i - 1]) != (c[1] < c[0])))
            return dg_refuse(
                p->error, "",
                "in line %d, `%s` comes after `%s`; sort the rows by `%s` and give each value of that "
                "once, or name the argument's column under `axes`",
                records[i].line, dg_show_field(records[i].fields[0]).text,
                dg_show_field(records[i - 1].fields[0]).text, d->name);
    }
    return DG_OK;
}

static dg_status read_from_memory(void *context, int64_t first, int64_t count, double *values,
                                  dg_error *error)
{
    (void)error;
    memcpy(values, (const double *)context + first, count * sizeof(double));
    return DG_OK;
}

static dg_status fill(const parser *p, dg_data *dataset)
{
    const record *records = p->records.items;
    const int64_t count = (int64_t)p->records.count;
    if (count < 2)
        return dg_refuse(p->error, "", "it has under two rows of data; if it is truncated, copy it again");
    double *values = malloc(count * sizeof(double));
    dg_dimension *d = dataset->dimensions;
    *d = (dg_dimension){
        .count = count, .coordinates = malloc(count * sizeof(double)), .rounding = 4 * DBL_EPSILON};
    dataset->rank = 1;
    dataset->values.source = (dg_source){read_from_memory, free, values};
    dataset->values.count = count;
    if (!values || !d->coordinates)
        return dg_out_of_memory(p->error);
    dg_copy_word(d->name, sizeof d->name,
                 p->layout.names[0].length ? dg_show_field(p->layout.names[0]).text : "time");
    dg_copy_word(dataset->variable, sizeof dataset->variable, dg_show_field(p->layout.names[1]).text);
    if (read_arguments(p, d))
        return p->error->status;
    for (int64_t i = 0; i < count; i++) {
        values[i] = NAN;
        if (!dg_field_is_missing(records[i].fields[1]) && read_number(p, &records[i], 1, &values[i]))
            return p->error->status;
    }
    return DG_OK;
}

dg_status dg_csv_parse(const char *bytes, size_t size, const dg_data_request *request, dg_data *dataset,
                       dg_error *error)
{
    char *text = dg_decode_text(bytes, size);
    if (!text)
        return dg_refuse(error, "", "it is not NetCDF, HDF5 or whole text; copy it again, or save it as CSV");
    parser p = {.error = error};
    dg_status status = dg_csv_find_layout(text, request, &p.layout, error);
    dg_rows rows = p.layout.body;
    if (status == DG_OK && (collect(&p, &rows) || choose_marks(&p) || fill(&p, dataset)))
        status = error->status;
    free(rows.fields.items);
    free(p.records.items);
    free(text);
    return status;
}
