/* Times the operators over the axes of experiment.h, beside the machine's limits. */
#include "app/dgbench/arguments.h"
#include "app/dgbench/limits.h"
#include "app/start/launch.h"
#include "app/start/processor.h"
#include "core/base/status.h"
#include "core/kernels/sizes.h"

#include <errno.h>
#include <omp.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    dg_bench_arguments arguments;
    int rank, ranks;
    double stream, peak[2]; /* in 1e9 a second; the peak by precision */
    FILE *csv;
} bench;

/* Steps through all combinations like an odometer. False after the last. */
static bool advance(const uint64_t *chosen, int *choice)
{
    for (int axis = DG_N_AXES - 1; axis >= 0; axis--) {
        const uint64_t later = chosen[axis] >> choice[axis] >> 1;
        choice[axis] = later ? choice[axis] + 1 + __builtin_ctzll(later) : __builtin_ctzll(chosen[axis]);
        if (later)
            return true;
    }
    return false;
}

static dg_experiment first_of(const uint64_t *chosen)
{
    dg_experiment experiment = {0};
    for (int axis = 0; axis < DG_N_AXES; axis++)
        experiment.choice[axis] = __builtin_ctzll(chosen[axis]);
    return experiment;
}

/* Combinations that make no sense are left out, unless that leaves none. */
static dg_status check_rows(const bench *s, dg_error *error)
{
    dg_experiment experiment = first_of(s->arguments.chosen);
    const char *fault = NULL;
    int sound = 0, faulty = 0;
    do {
        const char *found = dg_experiment_fault(&experiment);
        fault = found ? found : fault;
        *(found ? &faulty : &sound) += 1;
    } while (advance(s->arguments.chosen, experiment.choice));
    if (!sound)
        return dg_refuse(error, "", "dgbench: no row is left: %s", fault);
    if (faulty && s->rank == 0)
        fprintf(stderr, "dgbench: %d rows are left out, such as where %s\n", faulty, fault);
    return DG_OK;
}

static dg_status measure_limits(bench *s, dg_error *error)
{
    s->stream = dg_stream_limit(s->arguments.seconds) / 1e9;
    s->peak[DG_DOUBLE] = dg_arithmetic_limit(s->arguments.seconds) / 1e9;
    s->peak[DG_FLOAT] = 2 * s->peak[DG_DOUBLE]; /* the same instructions a second, on twice the lanes */
    return s->stream > 0 ? DG_OK : dg_out_of_memory(error);
}

static void print_heading(const bench *s)
{
    printf("Ranks x threads: %d x %d, %s. Limits: %.1f GB/s, %.1f GFLOP/s in double precision\n\n", s->ranks,
           omp_get_max_threads(), DG_SIMD_NAME, s->stream, s->peak[DG_DOUBLE]);
    puts("operator     part  dim degree points precision basis   mesh  geometry          exchange   unknowns"
         "  million/s  GFLOP/s  peak    GB/s stream");
    if (s->csv)
        fputs("operator,part,dimension,degree,points,precision,basis,mesh,geometry,exchange,ranks,threads,"
              "unknowns,"
              "seconds,unknowns_per_second,gflops,gbytes_per_second,peak_gflops,stream_gbytes_per_second\n",
              s->csv);
}

static void print_choices(FILE *file, bool aligned, const int *c)
{
    fprintf(
        file, aligned ? "%-12s %-5s %3d %6d %6d %-9s %-7s %-5s %-17s %-8s" : "%s,%s,%d,%d,%d,%s,%s,%s,%s,%s",
        dg_choice_name(DG_AXIS_OPERATOR, c[DG_AXIS_OPERATOR]), dg_choice_name(DG_AXIS_PART, c[DG_AXIS_PART]),
        c[DG_AXIS_DIMENSION], c[DG_AXIS_DEGREE], c[DG_AXIS_DEGREE] + 1 + c[DG_AXIS_EXTRA_POINTS],
        dg_choice_name(DG_AXIS_PRECISION, c[DG_AXIS_PRECISION]),
        dg_choice_name(DG_AXIS_BASIS, c[DG_AXIS_BASIS]), dg_choice_name(DG_AXIS_MESH, c[DG_AXIS_MESH]),
        dg_choice_name(DG_AXIS_GEOMETRY, c[DG_AXIS_GEOMETRY]),
        dg_choice_name(DG_AXIS_EXCHANGE, c[DG_AXIS_EXCHANGE]));
}

static void print_row(const bench *s, const dg_experiment *e)
{
    const double rate = e->unknowns / e->seconds, peak = s->peak[e->choice[DG_AXIS_PRECISION]];
    const double gflops = e->operations / e->seconds / 1e9, gbytes = e->bytes / e->seconds / 1e9;
    print_choices(stdout, true, e->choice);
    printf(" %10.0f %10.0f %8.1f %4.0f%% %7.1f %5.0f%%\n", e->unknowns, rate / 1e6, gflops,
           100 * gflops / peak, gbytes, 100 * gbytes / s->stream);
    fflush(stdout);
    if (!s->csv)
        return;
    print_choices(s->csv, false, e->choice);
    fprintf(s->csv, ",%d,%d,%.0f,%.6g,%.6g,%.6g,%.6g,%.6g,%.6g\n", s->ranks, omp_get_max_threads(),
            e->unknowns, e->seconds, rate, gflops, gbytes, peak, s->stream);
    fflush(s->csv);
}

static dg_status run_rows(bench *s, dg_error *error)
{
    if (measure_limits(s, error))
        return error->status;
    if (s->rank == 0)
        print_heading(s);
    dg_experiment experiment = first_of(s->arguments.chosen);
    do {
        if (dg_experiment_fault(&experiment))
            continue;
        if (dg_experiment_run(&experiment, s->arguments.unknowns, s->arguments.seconds, error))
            return error->status;
        if (s->rank == 0)
            print_row(s, &experiment);
    } while (advance(s->arguments.chosen, experiment.choice));
    return DG_OK;
}

static dg_status cannot_write(const char *path, dg_error *error)
{
    return dg_fail(error, "%s: cannot write it: %s; choose another --csv file", path, strerror(errno));
}

static dg_status run_with_file(bench *s, dg_error *error)
{
    const char *path = s->rank == 0 ? s->arguments.csv : NULL;
    s->csv = path ? fopen(path, "we") : NULL;
    dg_status status = dg_agree(MPI_COMM_WORLD, path && !s->csv ? cannot_write(path, error) : DG_OK, error);
    if (status == DG_OK)
        status = run_rows(s, error);
    const bool lost = s->csv && ferror(s->csv);
    if (s->csv && (fclose(s->csv) != 0 || lost) && status == DG_OK)
        status = cannot_write(path, error);
    return dg_agree(MPI_COMM_WORLD, status, error);
}

static dg_status run(bench *s, dg_error *error)
{
    if (s->arguments.help) {
        if (s->rank == 0)
            dg_bench_help();
        return DG_OK;
    }
    if (!s->arguments.limits_only)
        return check_rows(s, error) ? error->status : run_with_file(s, error);
    const dg_status status = measure_limits(s, error);
    if (status == DG_OK && s->rank == 0)
        printf("stream_gbytes_per_second %.4g\npeak_gflops_double %.4g\npeak_gflops_single %.4g\n", s->stream,
               s->peak[DG_DOUBLE], s->peak[DG_FLOAT]);
    return status;
}

int dg_main(int argc, char **argv)
{
    dg_launch();
    bench s = {0};
    MPI_Comm_rank(MPI_COMM_WORLD, &s.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &s.ranks);
    dg_error error = {0};
    dg_status status = dg_bench_parse(argc, argv, &s.arguments, &error);
    if (status == DG_OK)
        status = run(&s, &error);
    if (status != DG_OK && s.rank == 0)
        fprintf(stderr, "%s\n", error.message);
    MPI_Finalize();
    return (int)status;
}
