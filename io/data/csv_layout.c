#include "io/data/csv_layout.h"

#include "io/data/fields.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define SEPARATORS "\t;,| " /* in the order in which they are tried */
#define MOST_ROWS_ABOVE 10000

dg_shown_field dg_show_field(dg_field_text field)
{
    char start[DG_WORD_SIZE + 1] = "";
    memcpy(start, field.start, field.length < DG_WORD_SIZE ? field.length : DG_WORD_SIZE);
    dg_shown_field shown;
    dg_copy_word(shown.text, sizeof shown.text, start);
    return shown;
}

/* 3 for the name itself, 2 in another case, 1 with a unit in brackets after it, else 0. */
static int likeness(dg_field_text field, const char *name)
{
    const char *at = field.start, *end = at + field.length;
    bool same_case = true;
    for (; *name; name++, at++) {
        if (at == end || tolower((unsigned char)*at) != tolower((unsigned char)*name))
            return 0;
        same_case &= *at == *name;
        at += *at == '"' && at + 1 < end && at[1] == '"';
    }
    if (at == end)
        return 2 + same_case;
    at += strspn(at, " \n");
    return at < end && strchr("([", *at) && strchr(")]", end[-1]);
}

/* Returns how many columns are the most like the name. */
static int find_column(const dg_rows *rows, const char *name, size_t *column)
{
    int best = 1, count = 0;
    for (size_t c = 0; c < rows->n_filled; c++) {
        const int like = likeness(dg_rows_field(rows, c), name);
        count = like > best ? 1 : count + (like == best);
        *column = like >= best ? c : *column;
        best = like > best ? like : best;
    }
    return count;
}

/* Whether a field is meant as a number or a date, however badly it is written. */
static bool is_figure(dg_field_text field)
{
    double number;
    const size_t figures = strspn(field.start, "0123456789+-.,:/ ");
    return dg_field_number(field, '.', &number) || dg_field_number(field, ',', &number) ||
           (field.length > 0 && isdigit((unsigned char)*field.start) &&
            (figures >= 8 || figures >= (size_t)field.length));
}

static bool has_figures(const dg_rows *rows)
{
    for (size_t c = 0; !rows->comment && c < rows->n_filled; c++)
        if (is_figure(dg_rows_field(rows, c)))
            return true;
    return false;
}

static dg_rows place_of(const dg_rows *rows)
{
    return (dg_rows){rows->next, rows->separator, .lines_read = rows->lines_read};
}

typedef struct {
    dg_rows header, body; /* the places before the header and before the first row of data */
    bool found;
} candidate;

/* The header is the last row that has the name before the figures start; a comment only if no other has. Rows
 * of units may follow it. */
static candidate find_header(const char *text, char separator, const char *name, bool *failed)
{
    dg_rows rows = {text, .separator = separator};
    candidate c = {0};
    bool named = false, in_comment = true;
    size_t column = 0, n_columns = 0;
    for (int count = 0; count < MOST_ROWS_ABOVE && !c.found; count++) {
        c.body = place_of(&rows);
        if (!dg_rows_next(&rows))
            break;
        if (rows.n_filled > 1 && (in_comment || !rows.comment) && find_column(&rows, name, &column)) {
            c.header = c.body;
            named = true;
            in_comment = rows.comment;
            n_columns = rows.n_filled;
        } else if (named && has_figures(&rows)) {
            c.found = separator == ' ' ? rows.n_filled == n_columns : rows.fields.count > 1;
            named = false;
            in_comment = true;
        }
    }
    *failed |= rows.fields.failed;
    free(rows.fields.items);
    return c;
}

static dg_name_list names_in(const dg_rows *rows)
{
    dg_name_list names = {0};
    for (size_t c = 0; c < rows->n_filled; c++)
        if (dg_rows_field(rows, c).length)
            dg_name_list_add(&names, dg_show_field(dg_rows_field(rows, c)).text);
    return names;
}

/* Lists the last row of words above the first row of figures. */
static dg_status refuse_name(const char *text, const char *name, dg_error *error)
{
    dg_name_list names = {0};
    bool found = false;
    for (const char *separator = SEPARATORS; *separator && !found; separator++) {
        dg_rows rows = {text, .separator = *separator};
        names.text[0] = 0;
        for (int count = 0; count < MOST_ROWS_ABOVE && !found && dg_rows_next(&rows); count++)
            if (has_figures(&rows))
                found = *names.text && rows.n_filled > 1;
            else if (rows.n_filled > 1)
                names = names_in(&rows);
        free(rows.fields.items);
    }
    if (found)
        return dg_refuse(error, "", "it has no column `%.80s`; choose from %s", name, names.text);
    return dg_refuse(
        error, "",
        "it has no header that names `%.80s` with rows of numbers below; give a CSV file with at least "
        "two columns, or NetCDF or HDF5",
        name);
}

static dg_status choose_column(const dg_rows *header, const char *name, size_t *column, dg_error *error)
{
    const int count = find_column(header, name, column);
    if (count > 1)
        return dg_refuse(error, "", "in line %d, %d columns are named `%.80s`; rename the others",
                         header->line, count, name);
    return count ? DG_OK
                 : dg_refuse(error, "", "it has no column `%.80s`; choose from %s", name,
                             names_in(header).text);
}

/* Empty columns at the left do not count. One without a name may be what pandas and R number their rows by.
 */
static dg_status choose_first(const dg_rows *header, dg_csv_layout *layout, dg_error *error)
{
    dg_rows first = layout->body;
    dg_rows_next(&first);
    size_t c = 0;
    while (c < layout->columns[1] && !dg_rows_field(header, c).length && !dg_rows_field(&first, c).length)
        c++;
    const bool dated = dg_field_date(dg_rows_field(&first, c), &(dg_date){0});
    free(first.fields.items);
    layout->columns[0] = c;
    if (c < layout->columns[1] && (dg_rows_field(header, c).length || dated))
        return DG_OK;
    return dg_refuse(error, "",
                     "in line %d, the first column %s; name the argument's column under `axes`, from %s",
                     header->line, c == layout->columns[1] ? "is the variable itself" : "has no name",
                     names_in(header).text);
}

static dg_status choose_columns(const dg_rows *header, const dg_data_request *request, dg_csv_layout *layout,
                                dg_error *error)
{
    if (request->n_axes > 1)
        return dg_refuse(error, "", "a CSV table has one argument; give one name under `axes`");
    if (choose_column(header, request->variable, &layout->columns[1], error) ||
        (request->n_axes ? choose_column(header, request->axes[0], &layout->columns[0], error)
                         : choose_first(header, layout, error)))
        return error->status;
    layout->n_columns = header->n_filled;
    for (int i = 0; i < 2; i++)
        layout->names[i] = dg_rows_field(header, layout->columns[i]);
    return DG_OK;
}

dg_status dg_csv_find_layout(const char *text, const dg_data_request *request, dg_csv_layout *layout,
                             dg_error *error)
{
    candidate c = {0};
    bool failed = false;
    for (const char *separator = SEPARATORS; *separator && !c.found; separator++)
        c = find_header(text, *separator, request->variable, &failed);
    if (failed || !c.found)
        return failed ? dg_out_of_memory(error) : refuse_name(text, request->variable, error);
    *layout = (dg_csv_layout){.body = c.body};
    const dg_status status =
        dg_rows_next(&c.header) ? choose_columns(&c.header, request, layout, error) : dg_out_of_memory(error);
    free(c.header.fields.items);
    return status;
}
