#include "core/steady/poles.h"

#include "core/base/memory.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#define MOST_LOOKS 60
#define SETTLED 0.1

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

static size_t count_outputs(const dg_jacobian *j)
{
    return j->slopes.count + j->n_species + 2 * j->dividing.count;
}

/* Takes a share of the step. For a species that turns negative it is a share of the part below 0, where poles
 * lie close together. */
static void move_end(const dg_jacobian *j, const end *from, const double *step, double length, end *to)
{
    const size_t size = j->program.batch_size;
    for (size_t s = 0; s < (size_t)j->n_species; s++) {
        double *moved = to->outputs + (count_outputs(j) + s) * size;
        for (size_t i = 0; i < size; i++) {
            const double start = from->species[s][i], change = step[s * j->vectors.field_size + i];
            moved[i] = start > 0 && start + change < 0 ? length * (start + change) : start + length * change;
        }
        to->species[s] = moved;
    }
}

static void evaluate_divisors(const dg_jacobian *j, int32_t batch, const end *at, double **outputs)
{
    for (size_t d = 0; d < j->dividing.count; d++)
        outputs[d] = at->outputs + d * j->program.batch_size;
    dg_nodal_program_run(&j->divisors, batch, at->species, outputs);
}

/* What is found at one point. */
typedef struct {
    double share;    /* of the step, at which the last look saw a leap; or 0 */
    uint64_t blamed; /* the species in the divisors that leapt, as bits */
    bool settled;
} finding;

/* A step may pass two poles. So it is halved until the divisors hardly change any more. */
static void look_along(const dg_jacobian *j, int32_t batch, end *ends, const double *step, finding *found,
                       double **outputs)
{
    const size_t size = j->program.batch_size, count = j->dividing.count;
    double *last = ends[0].outputs + count * size;
    evaluate_divisors(j, batch, &ends[0], outputs);
    bool all_settled = false;
    for (int look = 0; look < MOST_LOOKS && !all_settled; look++) {
        move_end(j, &ends[0], step, ldexp(1, -look), &ends[1]);
        evaluate_divisors(j, batch, &ends[1], outputs);
        all_settled = true;
        for (size_t i = 0; i < size; i++) {
            bool settled = look > 0;
            for (size_t d = 0, entry = i; !found[i].settled && d < count; d++, entry += size) {
                const double divisor = ends[1].outputs[entry];
                if (divisor * ends[0].outputs[entry] < 0)
                    found[i] = (finding){ldexp(1, -look),
                                         found[i].blamed | ((const uint64_t *)j->dividing.items)[d], false};
                settled = settled && !(fabs(divisor - last[entry]) > SETTLED * fabs(divisor));
                last[entry] = divisor;
            }
            all_settled &= found[i].settled |= settled;
        }
    }
}

/* All species are cut alike, which keeps the proportions in which they react: where the first that is to
 * blame reaches 0, or else well before the pole. One that is negative already goes back to 0. */
static void cut_short(const dg_jacobian *j, const end *from, finding found, size_t i, double *step)
{
    const size_t stride = j->vectors.field_size;
    double share = 1;
    for (int s = 0; s < j->n_species; s++)
        if (found.blamed >> s & 1 && from->species[s][i] > 0 && from->species[s][i] + step[s * stride] < 0)
            share = fmin(share, -from->species[s][i] / step[s * stride]);
    share = share < 1 ? share : found.share / 4;
    for (int s = 0; s < j->n_species; s++) {
        const double start = from->species[s][i];
        step[s * stride] =
            found.blamed >> s & 1 && start <= 0 && step[s * stride] < 0 ? -start : share * step[s * stride];
    }
}

static bool guard_divisors(const dg_jacobian *j, int32_t batch, end *ends, double *step, finding *found,
                           double **outputs)
{
    memset(found, 0, j->program.batch_size * sizeof *found);
    look_along(j, batch, ends, step, found, outputs);
    bool stopped = false;
    for (size_t i = 0; i < j->program.batch_size; i++)
        if (found[i].blamed) {
            cut_short(j, &ends[0], found[i], i, step + i);
            stopped |= i % j->system->space->lanes < j->system->space->n_filled[batch];
        }
    return stopped;
}

static bool guard_rates(const dg_jacobian *j, int32_t batch, const end *ends, double *step)
{
    const size_t size = j->program.batch_size;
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
            step[slope->column * j->vectors.field_size + i] = -from;
            stopped |= i % j->system->space->lanes < j->system->space->n_filled[batch];
        }
    }
    return stopped;
}

static size_t work_size(const dg_jacobian *j)
{
    return (2 * count_outputs(j) + j->n_species) * j->program.batch_size;
}

static bool guard_batch(const dg_jacobian *j, int32_t batch, const double *u, double *step, double *work,
                        finding *found, double **outputs)
{
    const size_t size = j->program.batch_size;
    end ends[2] = {{.outputs = work}, {.outputs = work + count_outputs(j) * size}};
    for (int s = 0; s < j->n_species; s++)
        ends[0].species[s] = u + s * j->vectors.field_size + batch * size;
    step += batch * size;
    const bool cut = j->dividing.count && guard_divisors(j, batch, ends, step, found, outputs);
    move_end(j, &ends[0], step, 1, &ends[1]);
    return guard_rates(j, batch, ends, step) || cut;
}

dg_status dg_stop_short_of_poles(const dg_jacobian *jacobian, const double *u, double *step, bool *stopped,
                                 dg_error *error)
{
    const dg_space *space = jacobian->system->space;
    const size_t size = work_size(jacobian), n_divisors = jacobian->dividing.count;
    double *work = dg_allocate(omp_get_max_threads(), size * sizeof *work);
    double **outputs = dg_allocate(omp_get_max_threads(), n_divisors * sizeof *outputs);
    finding *found = dg_allocate(omp_get_max_threads(), dg_batch_size(space) * sizeof *found);
    const dg_status status = dg_agree_on_memory(space->mesh->comm, work && found && outputs, error);
    if (n_divisors)
        dg_program_set_time(jacobian->divisors.program, jacobian->time);
    bool any = false;
#pragma omp parallel for schedule(static) reduction(|| : any)
    for (int32_t batch = 0; batch < (status ? 0 : space->n_batches); batch++)
        any |= guard_batch(jacobian, batch, u, step, work + omp_get_thread_num() * size,
                           found + omp_get_thread_num() * dg_batch_size(space),
                           outputs + omp_get_thread_num() * n_divisors);
    MPI_Allreduce(&any, stopped, 1, MPI_C_BOOL, MPI_LOR, space->mesh->comm);
    free(outputs);
    free(found);
    free(work);
    return status;
}
