#include "app/dgsolve/data.h"

#include "app/dgsolve/console.h"
#include "core/data/audit.h"
#include "core/data/function.h"
#include "core/flow/flow.h"

#include <string.h>

dg_status dg_check_data(const dg_case *c, const dg_system *system, dg_error *error)
{
    const double span[2] = {c->time.start, c->time.end};
    dg_list of_flow = {0};
    if (c->flow && c->n_datasets)
        dg_list_problem_uses(c->n_datasets, c->datasets, &c->flow->problem, system->space->mesh->n_boundaries,
                             span, &of_flow);
    return dg_audit_system(c->n_datasets, c->datasets, system, span, of_flow, error);
}

dg_status dg_suspect_data(MPI_Comm comm, const dg_case *c, dg_error *error)
{
    if (dg_data_check_reading(comm, c->n_datasets, c->datasets, error) || !strstr(error->message, "finite"))
        return error->status;
    for (int i = 0; i < c->n_datasets; i++) {
        const dg_data *dataset = &c->datasets[i];
        const size_t used = strlen(error->message);
        if (dataset->unforeseen && (dataset->outside.kind == DG_REFUSE || dg_data_has_gaps(dataset)))
            snprintf(error->message + used, sizeof error->message - used,
                     "; or `%s` was asked for a value that it lacks, so set its `outside` or `missing`",
                     dataset->name);
    }
    return error->status;
}

typedef struct {
    char text[160];
} phrase;

static phrase range_words(double low, double high, const char *units)
{
    phrase p;
    if (low == high)
        snprintf(p.text, sizeof p.text, "%.10g%s%s", low, *units ? " " : "", units);
    else
        snprintf(p.text, sizeof p.text, "%.10g to %.10g%s%s", low, high, *units ? " " : "", units);
    return p;
}

static void report_dimension(const dg_data *dataset, int d)
{
    static const char *const interpolations[] = {"", ", nearest", ", previous", ", cubic"};
    const dg_dimension *dimension = &dataset->dimensions[d];
    const double *asked = dataset->asked[d], *given = dimension->coordinates;
    const phrase held = given ? range_words(given[0], given[dimension->count - 1], dimension->units)
                              : range_words(dimension->low, dimension->high, "");
    char count[48] = "";
    if (given)
        snprintf(count, sizeof count, "%.30s value%s, ", dg_count_words((double)dimension->count).text,
                 dimension->count == 1 ? "" : "s");
    dg_say("             %-10s %s%s%s%s; asked for %s", dimension->name, count, held.text,
           dimension->wraps ? ", round the globe" : "", interpolations[dimension->interpolation],
           asked[0] <= asked[1]   ? range_words(asked[0], asked[1], "").text
           : dataset->calls.count ? "values that are not known yet"
                                  : "none");
}

void dg_report_data(const dg_case *c)
{
    for (const dg_data *dataset = c->datasets; c->n_datasets && dataset < c->datasets + c->n_datasets;
         dataset++) {
        const dg_pages *values = &dataset->values;
        char missing[64] = "";
        if (values->n_missing)
            snprintf(missing, sizeof missing, ", %s missing", dg_count_words((double)values->n_missing).text);
        dg_say("  data       %s: `%s` of %s, %s%s%s", dataset->usage, dataset->variable, dataset->path,
               range_words(values->low, values->high, dataset->units).text, missing,
               dataset->calls.count ? "" : "; no formula calls it");
        for (int d = 0; d < dataset->rank; d++)
            report_dimension(dataset, d);
    }
}
