/* Any bytes give a table whose coordinates are in order, or an error of one line. Seeds: tests/data/csv. */
#include "core/data/function.h"
#include "io/data/csv.h"

#include <stdlib.h>
#include <string.h>

static void check_table(dg_data *table)
{
    double value;
    dg_error error = {0};
    if (table->rank != 1 || table->values.count != table->dimensions->count ||
        dg_dimension_prepare(table->dimensions, DG_CUBIC, false, false, &error) ||
        table->values.source.read(table->values.source.context, table->values.count - 1, 1, &value, &error))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const dg_data_request request = {.variable = "level", .n_axes = size % 5 == 0, .axes = {"time"}};
    dg_data table = {0};
    dg_error error = {0};
    if (dg_csv_parse((const char *)data, size, &request, &table, &error) == DG_OK)
        check_table(&table);
    else if (error.status != DG_BAD_INPUT || !*error.message || strchr(error.message, '\n'))
        abort();
    dg_data_release(&table);
    return 0;
}
