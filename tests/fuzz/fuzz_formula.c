/* Any text gives a formula that can be differentiated, separated and run, with the same bits in one step as
 * in two; or an error with a message and a place in the text. */
#include "core/formula/program.h"
#include "core/kernels/sizes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define N DG_DOUBLE_LANES

static void check_program(const dg_formula *formula)
{
    _Alignas(DG_SIMD_BYTES) double x[3][N], direct[N], staged[N], prepared[DG_MAX_PREPARED * N];
    for (int q = 0; q < 3 * N; q++)
        x[q / N][q % N] = 0.37 * q - 1.11;
    const double *inputs[] = {x[0], x[1], x[2]};
    dg_program *program = dg_program_new(1, &formula);
    dg_program_prepare(program, N, inputs, prepared);
    dg_program_set_time(program, 0.7);
    dg_program_run(program, N, inputs, (double *[]){direct});
    dg_program_finish(program, N, prepared, (double *[]){staged});
    for (int q = 0; q < N; q++)
        if (direct[q] != staged[q] && !(isnan(direct[q]) && isnan(staged[q])))
            abort();
    dg_program_destroy(program);
}

static void check_formula(const dg_formula *formula)
{
    const dg_formula *space, *time;
    if (dg_formula_separate(formula, &space, &time) &&
        (dg_formula_variables(space) & 1U << DG_T || dg_formula_variables(time) & ~(1U << DG_T)))
        abort();
    check_program(formula);
    check_program(dg_formula_derivative(dg_formula_derivative(formula, DG_X), DG_T));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    dg_formula_pool *pool = dg_formula_pool_new();
    const dg_formula *formula;
    size_t offset;
    dg_error error = {0};
    if (dg_formula_parse(pool, text, 3, &formula, &offset, &error) == DG_OK)
        check_formula(formula);
    else if (offset > strlen(text) || !*error.message)
        abort();
    dg_formula_pool_destroy(pool);
    free(text);
    return 0;
}
