#include "core/steady/poles.h"

#include "core/base/memory.h"

#include <math.h>
#include <omp.h>

/* A batch at one end of the step. The program's outputs are the slopes, and then the reactions. */
typedef struct {
    const double *species[DG_MAX_SPECIES];
    double *outputs;
} end;

static void evaluate(const dg_jacobian *j, int32_t batch, const end *at)
{
    const size_t count = j->slopes.count + j->n_species;
    double **outputs = j->outputs + omp_get_thread_num() * count;
    for (size_t i = 0; i < count; i++)
        outputs[i] = at->outputs + i * j->program.batch_size;
    dg_nodal_program_run(&j->program, batch, at->species, outputs);
}

static bool leaps(const dg_jacobian *j, const end *ends, int row, size_t output, size_t point)
{
    const size_t size = j->program.batch_size;
    const dg_slope *slopes = j->slopes.items;
    double foreseen[2] = {0};
    for (size_t i = 0; i < j->slopes.count; i++)
        for (int e = 0; slopes[i].row == row && e < 2; e++)
            foreseen[e] += ends[e].outputs[i * size + point] * (ends[1].species[slopes[i].column][point] -
                                                                ends[0].species[slopes[i].column][point]);
    const double before = ends[0].outputs[output * size + point],
                 after = ends[1].outputs[output * size + point];
    return !isfinite(after) || (fabs(after - before) > 1e-12 * fabs(before) &&
                                (after - before) * foreseen[0] < 0 && (after - before) * foreseen[1] < 0);
}

static bool guard_batch(const dg_jacobian *j, int32_t batch, const double *u, double *step, double *work)
{
    const size_t size = j->program.batch_size, n_outputs = j->slopes.count + j->n_species;
    end ends[2] = {{.outputs = work}, {.outputs = work + n_outputs * size}};
    for (size_t s = 0; s < (size_t)j->n_species; s++) {
        const size_t first = s * j->vectors.field_size + batch * size;
        double *moved = work + (2 * n_outputs + s) * size;
        for (size_t i = 0; i < size; i++)
            moved[i] = u[first + i] + step[first + i];
        ends[0].species[s] = u + first;
        ends[1].species[s] = moved;
    }
    evaluate(j, batch, &ends[0]);
    evaluate(j, batch, &ends[1]);
    const dg_slope *slopes = j->slopes.items;
    bool stopped = false;
    for (const dg_slope *slope = slopes; slope && slope < slopes + j->slopes.count; slope++) {
        size_t output = j->slopes.count;
        for (int s = 0; s < slope->row; s++)
            output += j->system->equations[s].problem.reaction != NULL;
        for (size_t i = 0; i < size; i++) {
            const double from = ends[0].species[slope->column][i];
            if (from * ends[1].species[slope->column][i] >= 0 || !leaps(j, ends, slope->row, output, i))
                continue;
            step[slope->column * j->vectors.field_size + batch * size + i] = -from;
            stopped |= i % j->system->space->lanes < j->system->space->n_filled[batch];
        }
    }
    return stopped;
}

dg_status dg_stop_short_of_poles(const dg_jacobian *jacobian, const double *u, double *step, bool *stopped,
                                 dg_error *error)
{
    const dg_space *space = jacobian->system->space;
    const size_t size = (2 * jacobian->slopes.count + (size_t)3 * jacobian->n_species) * dg_batch_size(space);
    double *work = dg_allocate(omp_get_max_threads(), size * sizeof *work);
    const dg_status status = dg_agree_on_memory(space->mesh->comm, work, error);
    bool any = false;
#pragma omp parallel for schedule(static) reduction(|| : any)
    for (int32_t batch = 0; batch < (status ? 0 : space->n_batches); batch++)
        any |= guard_batch(jacobian, batch, u, step, work + omp_get_thread_num() * size);
    MPI_Allreduce(&any, stopped, 1, MPI_C_BOOL, MPI_LOR, space->mesh->comm);
    free(work);
    return status;
}
