#include "core/reaction/gauge.h"

#include "core/base/memory.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#define SPENT 1e-6 /* a species' size counts as at least this share of its largest */
#define TRACE 1e-9 /* and so much of that is used in place of less: the slope of sqrt(u) has no bound */

struct dg_gauge {
    dg_kinetics *kinetics;
    void *kept[DG_MAX_SPECIES];
    vec *work;       /* [thread] */
    double *largest; /* [thread]: of each f, of each entry of the Jacobian, and of each bend */
};

static size_t n_figures(const dg_kinetics *k)
{
    return 2 * (size_t)k->n + k->n_entries;
}

static size_t work_size(const dg_kinetics *k)
{
    return (4 * (size_t)k->system->n_species + n_figures(k) + k->n) * k->size;
}

/* What is not a number counts as infinite. */
static void raise_to(double *largest, const dg_space *space, int32_t batch, const vec *values)
{
    for (int first = 0; first < space->n_filled[batch]; first += DG_LANES) {
        vec most = {0}, zero = {0};
        for (size_t i = first; i < dg_batch_size(space); i += space->lanes) {
            most = vec_max(dg_magnitude(values[i / DG_LANES]), most);
            zero += 0 * values[i / DG_LANES];
        }
        for (int l = 0; l < DG_LANES && first + l < space->n_filled[batch]; l++)
            *largest = zero[l] != 0 ? INFINITY : most[l] > *largest ? most[l] : *largest;
    }
}

static void measure_sizes(const dg_gauge *gauge, double *sizes)
{
    const dg_kinetics *k = gauge->kinetics;
    const dg_system *system = k->system;
    for (int s = 0; s < system->n_species; s++) {
        double size = 0;
#pragma omp parallel for schedule(static) reduction(max : size)
        for (int32_t batch = 0; batch < system->space->n_batches; batch++) {
            double *work = (double *)(gauge->work + omp_get_thread_num() * work_size(k));
            raise_to(&size, system->space, batch,
                     (const vec *)dg_field_values(system->space, system->equations[s].u, batch, work));
        }
        sizes[s] = size;
    }
    MPI_Allreduce(MPI_IN_PLACE, sizes, system->n_species, MPI_DOUBLE, MPI_MAX, system->space->mesh->comm);
}

/* Makes u[species] the mean of the kept and the present solution, with the latter's `share`. */
static void blend(const dg_gauge *gauge, int32_t batch, double share, const double *scales, vec *work,
                  const double **u)
{
    const dg_kinetics *k = gauge->kinetics;
    const dg_space *space = k->system->space;
    for (int s = 0; s < k->system->n_species; s++, work += 4 * k->size) {
        u[s] = dg_field_values(space, k->system->equations[s].u, batch, (double *)work);
        if (k->linear)
            continue;
        const vec *now = (const vec *)u[s], trace = vec_all(TRACE * scales[s]);
        const vec *before = share == 1 ? now
                                       : (const vec *)dg_field_values(space, gauge->kept[s], batch,
                                                                      (double *)(work + 2 * k->size));
        for (ptrdiff_t i = 0; i < k->size; i++) {
            const vec value = share * now[i] + (1 - share) * before[i];
            work[i] = vec_select(vec_greater(trace, dg_magnitude(value)), trace, value);
        }
        u[s] = (const double *)work;
    }
}

static void read_batch(const dg_gauge *gauge, int32_t batch, bool bend, const double *scales)
{
    const dg_kinetics *k = gauge->kinetics;
    double *largest = gauge->largest + omp_get_thread_num() * n_figures(k);
    vec *work = gauge->work + omp_get_thread_num() * work_size(k);
    vec *f = work + 4 * k->size * k->system->n_species, *middle = f + (k->n + k->n_entries) * k->size;
    vec *before = middle + k->n * k->size;
    const double *u[DG_MAX_SPECIES];
    blend(gauge, batch, 1, scales, work, u);
    dg_kinetics_linearize(k, batch, u, f);
    if (bend) {
        blend(gauge, batch, 0.5, scales, work, u);
        dg_kinetics_rates(k, batch, u, middle);
        blend(gauge, batch, 0, scales, work, u);
        dg_kinetics_rates(k, batch, u, before);
        for (ptrdiff_t i = 0; i < k->n * k->size; i++)
            middle[i] -= (f[i] + before[i]) / 2;
    }
    for (int i = 0; i < k->n + k->n_entries + (bend ? k->n : 0); i++)
        raise_to(&largest[i], k->system->space, batch, f + i * k->size);
}

/* No eigenvalue of a matrix exceeds the largest (M x)_i / x_i, where M bounds the sizes of its entries and x
 * is positive. Power iteration finds an x that makes this sharp, whatever the species' units. */
static double bound_eigenvalues(const dg_kinetics *k, const double *sizes)
{
    double x[DG_MAX_SPECIES], bound = INFINITY;
    for (int i = 0; i < k->n; i++)
        x[i] = 1;
    for (int iteration = 0; iteration < 40; iteration++) {
        double y[DG_MAX_SPECIES] = {0}, ratio = 0;
        for (int e = 0; e < k->n_entries; e++)
            y[k->entries[e].row] += sizes[e] * x[k->entries[e].column];
        for (int i = 0; i < k->n; i++)
            ratio = fmax(ratio, y[i] / x[i]);
        bound = fmin(bound, ratio);
        if (!(ratio > 0 && isfinite(ratio)))
            break;
        for (int i = 0; i < k->n; i++)
            x[i] = 0.9 * y[i] / ratio + 0.1 * x[i];
    }
    return bound;
}

static void read_nodes(dg_gauge *gauge, bool bend, const double *scales)
{
    const dg_space *space = gauge->kinetics->system->space;
    const size_t n = n_figures(gauge->kinetics), n_threads = omp_get_max_threads();
    memset(gauge->largest, 0, n_threads * n * sizeof(double));
#pragma omp parallel
    {
        const uint64_t mode = dg_flush_denormals();
#pragma omp for schedule(static)
        for (int32_t batch = 0; batch < space->n_batches; batch++)
            read_batch(gauge, batch, bend, scales);
        dg_restore_denormals(mode);
    }
    for (size_t i = n; i < n_threads * n; i++)
        gauge->largest[i % n] = fmax(gauge->largest[i % n], gauge->largest[i]);
    MPI_Allreduce(MPI_IN_PLACE, gauge->largest, (int)n, MPI_DOUBLE, MPI_MAX, space->mesh->comm);
}

dg_reading dg_gauge_read(dg_gauge *gauge, double t, bool bend, double *scales)
{
    const dg_kinetics *k = gauge->kinetics;
    double sizes[DG_MAX_SPECIES];
    measure_sizes(gauge, sizes);
    for (int s = 0; s < k->system->n_species; s++)
        scales[s] = fmax(scales[s], sizes[s]);
    dg_kinetics_set_time(gauge->kinetics, t);
    read_nodes(gauge, bend && !k->linear, scales);

    const double *f = gauge->largest, *bends = f + k->n + k->n_entries;
    dg_reading reading = {.rate = bound_eigenvalues(k, f + k->n)};
    for (int i = 0; i < k->n; i++) {
        const double size = fmax(sizes[k->species[i]], SPENT * scales[k->species[i]]);
        if (f[i] > 0)
            reading.activity = fmax(reading.activity, fmin(1, f[i] / (reading.rate * size)));
        if (bend && (bends[i] > 0 || isinf(f[i])))
            reading.bend = isinf(size + f[i]) ? INFINITY : fmax(reading.bend, bends[i] / size);
    }
    return reading;
}

void dg_gauge_keep(dg_gauge *gauge)
{
    const dg_system *system = gauge->kinetics->system;
    for (int s = 0; s < system->n_species; s++)
        dg_field_copy(system->space, gauge->kept[s], system->equations[s].u);
}

void dg_gauge_restore(dg_gauge *gauge, dg_system *system)
{
    for (int s = 0; s < system->n_species; s++)
        dg_field_copy(system->space, system->equations[s].u, gauge->kept[s]);
    dg_system_undo_stages(system);
}

dg_status dg_gauge_new(dg_kinetics *kinetics, dg_gauge **gauge, dg_error *error)
{
    const dg_system *system = kinetics->system;
    dg_gauge *g = malloc(sizeof *g);
    if (g)
        *g = (dg_gauge){kinetics,
                        .work = dg_allocate(omp_get_max_threads(), work_size(kinetics) * sizeof(vec)),
                        .largest = dg_allocate(omp_get_max_threads(), n_figures(kinetics) * sizeof(double))};
    bool made = g && g->work && g->largest;
    for (int s = 0; made && !kinetics->constant && s < system->n_species; s++)
        made = (g->kept[s] = dg_field_new(system->space)) != NULL;
    const dg_status status = dg_agree_on_memory(system->space->mesh->comm, made, error);
    if (status != DG_OK)
        dg_gauge_destroy(g);
    *gauge = status == DG_OK ? g : NULL;
    return status;
}

void dg_gauge_destroy(dg_gauge *gauge)
{
    if (!gauge)
        return;
    for (int s = 0; s < DG_MAX_SPECIES; s++)
        free(gauge->kept[s]);
    free(gauge->work);
    free(gauge->largest);
    free(gauge);
}
