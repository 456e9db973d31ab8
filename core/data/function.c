#include "core/data/function.h"

#include "core/base/hash.h"
#include "core/data/filler.h"
#include "core/data/interpolant.h"
#include "core/data/slices.h"
#include "core/data/solution.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

__attribute__((format(printf, 3, 4))) static void append(char *text, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + strlen(text), size - strlen(text), format, arguments);
    va_end(arguments);
}

void dg_data_note(double range[2], double argument)
{
    range[0] = argument < range[0] ? argument : range[0];
    range[1] = argument > range[1] ? argument : range[1];
}

bool dg_data_accepts(const dg_data *dataset, int d, double argument)
{
    return dataset->nodes || dataset->outside.kind != DG_REFUSE ||
           dg_dimension_covers(&dataset->dimensions[d], argument);
}

dg_status dg_data_refuse(const dg_data *dataset, const double *arguments, const char *place, dg_error *error)
{
    char subject[sizeof error->subject], point[600] = "";
    snprintf(subject, sizeof subject, "data.%s", dataset->name);
    for (int d = 0; d < dataset->rank; d++) {
        const dg_dimension *dimension = &dataset->dimensions[d];
        if (!isnan(arguments[d]) && !dg_data_accepts(dataset, d, arguments[d]))
            return dg_refuse(
                error, subject,
                "`%s` is asked for %s = %.10g%s, but its data goes from %.10g to %.10g%s%s; check "
                "the order and the units of the arguments, or set `outside` to nearest or a number",
                dataset->usage, dimension->name, arguments[d], place, dimension->low, dimension->high,
                *dimension->units ? " " : "", dimension->units);
        append(point, sizeof point, "%s%s = %.10g", d ? ", " : "", dimension->name, arguments[d]);
    }
    if (dataset->nodes)
        return dg_refuse(error, subject,
                         "`%s` is asked for %s%s, which is outside the mesh of that run; set `outside` to "
                         "nearest or a number",
                         dataset->name, point, place);
    return dg_refuse(
        error, subject,
        "`%s` is asked for %s%s, and needs a value that is missing; set `missing` to nearest or a number",
        dataset->name, point, place);
}

dg_status dg_data_blame(const dg_data *dataset, dg_error *error)
{
    const dg_error cause = *error;
    snprintf(error->subject, sizeof error->subject, "data.%s", dataset->name);
    snprintf(error->message, sizeof error->message, "`%s` cannot use %.240s: %.690s", dataset->name,
             dataset->path, cause.message);
    return error->status;
}

dg_status dg_data_check_reading(MPI_Comm comm, int count, const dg_data *datasets, dg_error *error)
{
    dg_error found = {0};
    for (const dg_data *d = datasets; d && d < datasets + count && !found.status; d++) {
        found = d->values.failure.status ? d->values.failure : d->points.failure;
        if (found.status)
            dg_data_blame(d, &found);
    }
    if (!count || dg_agree(comm, found.status ? DG_FAILED : DG_OK, &found) == DG_OK)
        return DG_OK;
    *error = found;
    return DG_FAILED;
}

/* What is constant is checked here, for no trace of it is left in the result. */
static dg_status call(dg_function *function, const dg_formula *const *arguments, const dg_formula **result,
                      dg_error *error)
{
    dg_data *dataset = (dg_data *)function;
    dg_call made = {0};
    double known[DG_MAX_ARGUMENTS];
    bool accepted = true;
    for (int d = 0; d < dataset->rank; d++) {
        made.arguments[d] = arguments[d];
        known[d] = dg_formula_variables(arguments[d]) ? NAN : dg_formula_value(arguments[d], NULL, 0);
        dg_data_note(dataset->asked[d], known[d]);
        accepted &= isnan(known[d]) || dg_data_accepts(dataset, d, known[d]);
    }
    *result = made.result = (dataset->nodes ? dg_solution_at : dg_interpolant)(dataset, arguments);
    dg_list_append(&dataset->calls, &made, sizeof made);
    if (!made.result || dataset->calls.failed)
        return dg_out_of_memory(error);
    if (!accepted || (!dg_formula_variables(made.result) && isnan(dg_formula_value(made.result, NULL, 0))))
        return dg_data_refuse(dataset, known, "", error);
    return DG_OK;
}

static void note_gaps(void *context, int64_t first, int64_t count, const double *values)
{
    const dg_data *dataset = context;
    const int64_t slice = dataset->values.count / dataset->dimensions[0].count;
    for (int64_t i = 0; i < count; i++)
        if (isnan(values[i]))
            dataset->gaps[(first + i) / slice] ^= dg_hash(dg_hash(1, (uint64_t)((first + i) % slice)), 1);
}

/* Longitudes come first, for they decide whether a latitude covers the poles. */
static dg_status prepare_dimensions(dg_data *dataset, dg_error *error)
{
    bool global = false;
    for (int longitudes = 1; longitudes >= 0; longitudes--)
        for (int d = 0; d < dataset->rank; d++) {
            dg_dimension *dimension = &dataset->dimensions[d];
            if ((dimension->kind == DG_LONGITUDE) == longitudes &&
                dg_dimension_prepare(dimension, dataset->interpolation[d], dataset->outside.kind != DG_REFUSE,
                                     global, error))
                return error->status;
            global |= dimension->wraps;
        }
    dataset->gaps = calloc(dataset->dimensions[0].count, sizeof *dataset->gaps);
    return dataset->gaps ? DG_OK : dg_out_of_memory(error);
}

static dg_status prepare_grid(dg_data *dataset, MPI_Comm comm, dg_error *error)
{
    if (dg_agree(comm, prepare_dimensions(dataset, error), error) ||
        dg_pages_scan(&dataset->values, comm, note_gaps, dataset, error))
        return error->status;
    if (dataset->values.n_missing == dataset->values.count && dataset->missing.kind != DG_USE_NUMBER)
        return dg_refuse(error, "", "all values of `%s` are missing; choose another variable",
                         dataset->variable);
    MPI_Allreduce(MPI_IN_PLACE, dataset->gaps, (int)dataset->dimensions[0].count, MPI_UINT64_T, MPI_BXOR,
                  comm);
    dg_interpolant_prepare(dataset);
    return dg_agree(comm, dg_filler_attach(dataset, error), error);
}

dg_status dg_data_prepare(dg_data *dataset, MPI_Comm comm, dg_error *error)
{
    append(dataset->usage, sizeof dataset->usage, "%s(", dataset->name);
    for (int d = 0; d < dataset->rank; d++) {
        append(dataset->usage, sizeof dataset->usage, "%s%s", dataset->dimensions[d].name,
               d + 1 < dataset->rank ? ", " : ")");
        dataset->asked[d][0] = INFINITY;
        dataset->asked[d][1] = -INFINITY;
    }
    dataset->function = (dg_function){dataset->name, dataset->usage, dataset->rank, call, dg_take_slices};
    return (dataset->nodes ? dg_solution_prepare : prepare_grid)(dataset, comm, error);
}

void dg_data_release(dg_data *dataset)
{
    for (int d = 0; d < DG_MAX_ARGUMENTS; d++)
        dg_dimension_release(&dataset->dimensions[d]);
    dg_pages_release(&dataset->values);
    dg_pages_release(&dataset->points);
    dg_filler_destroy(dataset->filler);
    dg_cell_tree_destroy(dataset->tree);
    free(dataset->gaps);
    free(dataset->calls.items);
}
