#include "app/dgbench/arguments.h"

#include "core/base/status.h"
#include "core/kernels/sizes.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An axis has words, or else the numbers from `low` to `high`. */
static const struct {
    const char *option, *preset;
    const char *words[5];
    int low, high;
} axes[DG_N_AXES] = {
    [DG_AXIS_OPERATOR] = {"operator", "advection,laplacian",
                          .words = {"advection", "laplacian", "mass", "inverse_mass"}},
    [DG_AXIS_PART] = {"part", "whole", .words = {"cell", "whole"}},
    [DG_AXIS_DIMENSION] = {"dimension", "3", .low = 2, .high = 3},
    [DG_AXIS_PRECISION] = {"precision", "double", .words = {"double", "single"}},
    [DG_AXIS_BASIS] = {"basis", "hermite", .words = {"gauss", "lobatto", "hermite"}},
    [DG_AXIS_MESH] = {"mesh", "box", .words = {"box", "shell"}},
    [DG_AXIS_GEOMETRY] = {"geometry", "coefficients",
                          .words = {"support_points", "quadrature_points", "jacobians", "coefficients"}},
    [DG_AXIS_EXCHANGE] = {"exchange", "slim", .words = {"slim", "whole"}},
    [DG_AXIS_EXTRA_POINTS] = {"extra-points", "0", .low = 0, .high = DG_MAX_POINTS - 2},
    [DG_AXIS_DEGREE] = {"degree", "1-8", .low = 1, .high = DG_MAX_DEGREE},
};

enum { FIRST_AXIS = 256, UNKNOWNS = FIRST_AXIS + DG_N_AXES, SECONDS, CSV, LIMITS };

static const struct option others[] = {{"unknowns", required_argument, NULL, UNKNOWNS},
                                       {"seconds", required_argument, NULL, SECONDS},
                                       {"csv", required_argument, NULL, CSV},
                                       {"limits", no_argument, NULL, LIMITS},
                                       {"help", no_argument, NULL, 'h'},
                                       {0}};

const char *dg_choice_name(dg_bench_axis axis, int choice)
{
    return axes[axis].words[choice];
}

typedef struct {
    char text[96];
} phrase;

static phrase choices_of(int axis)
{
    phrase p = {{0}};
    const char *const *words = axes[axis].words;
    if (!words[0])
        snprintf(p.text, sizeof p.text, "%d-%d", axes[axis].low, axes[axis].high);
    for (int i = 0; words[i]; i++)
        snprintf(p.text + strlen(p.text), sizeof p.text - strlen(p.text), "%s%s", i ? "," : "", words[i]);
    return p;
}

void dg_bench_help(void)
{
    puts("Usage: dgbench [OPTION]...\n"
         "Times y = A u for every combination of the lists below, beside the machine's limits.\n"
         "Runs alone, under mpirun or under srun; OMP_NUM_THREADS sets the threads.\n");
    for (int axis = 0; axis < DG_N_AXES; axis++)
        printf("  --%-13s any of %s (default %s)\n", axes[axis].option, choices_of(axis).text,
               axes[axis].preset);
    puts("\n  --unknowns N    in all (default, for each thread: 4e6, or 2.4e4 for the cell part)\n"
         "  --seconds S     to time each row for (default 0.2)\n"
         "  --csv FILE      write the rows to this file as well\n"
         "  --limits        print only the streaming bandwidth and the arithmetic peak\n"
         "  -h, --help      print this text");
}

/* The choices that one item of a list stands for; 0 if it is none. */
static uint64_t parse_item(int axis, const char *item, size_t length)
{
    for (int i = 0; axes[axis].words[i]; i++)
        if (strlen(axes[axis].words[i]) == length && strncmp(axes[axis].words[i], item, length) == 0)
            return 1ULL << i;
    char *end;
    const long first = strtol(item, &end, 10);
    const long last = *end == '-' ? strtol(end + 1, &end, 10) : first;
    if (axes[axis].words[0] || !length || end != item + length || first < axes[axis].low || last < first ||
        last > axes[axis].high)
        return 0;
    return (2ULL << last) - (1ULL << first);
}

static dg_status parse_list(int axis, const char *list, uint64_t *chosen, dg_error *error)
{
    *chosen = 0;
    for (const char *item = list;; item++) {
        const size_t length = strcspn(item, ",");
        const uint64_t choices = parse_item(axis, item, length);
        if (!choices)
            return dg_refuse(error, "", "--%s: '%.*s' is no choice; list any of %s", axes[axis].option,
                             (int)length, item, choices_of(axis).text);
        *chosen |= choices;
        item += length;
        if (!*item)
            return DG_OK;
    }
}

static dg_status parse_number(const char *option, const char *text, double low, double high, double *number,
                              dg_error *error)
{
    char *end;
    *number = strtod(text, &end);
    if (end == text || *end || !(*number >= low && *number <= high))
        return dg_refuse(error, "", "--%s: '%s' is no number from %g to %g; give one", option, text, low,
                         high);
    return DG_OK;
}

static dg_status take(dg_bench_arguments *arguments, int code, const char *word, dg_error *error)
{
    switch (code) {
    case UNKNOWNS:
        return parse_number("unknowns", optarg, 1, 1e15, &arguments->unknowns, error);
    case SECONDS:
        return parse_number("seconds", optarg, 0, 3600, &arguments->seconds, error);
    case CSV:
        arguments->csv = optarg;
        return DG_OK;
    case LIMITS:
        arguments->limits_only = true;
        return DG_OK;
    case 'h':
        arguments->help = true;
        return DG_OK;
    case ':':
        return dg_refuse(error, "", "%s: a value must follow; see dgbench --help", word);
    default:
        if (code < FIRST_AXIS)
            return dg_refuse(error, "", "%s: unknown option; see dgbench --help", word);
        return parse_list(code - FIRST_AXIS, optarg, &arguments->chosen[code - FIRST_AXIS], error);
    }
}

dg_status dg_bench_parse(int argc, char **argv, dg_bench_arguments *arguments, dg_error *error)
{
    *arguments = (dg_bench_arguments){.seconds = 0.2};
    struct option known[DG_N_AXES + sizeof others / sizeof *others];
    memcpy(known + DG_N_AXES, others, sizeof others);
    for (int axis = 0; axis < DG_N_AXES; axis++) {
        known[axis] = (struct option){axes[axis].option, required_argument, NULL, FIRST_AXIS + axis};
        parse_list(axis, axes[axis].preset, &arguments->chosen[axis], error);
    }
    bool shapes_rows = false;
    for (int code, at = 1; (code = getopt_long(argc, argv, "-:h", known, NULL)) != -1; at = optind) {
        if (take(arguments, code, argv[at], error))
            return error->status;
        shapes_rows |= code != LIMITS && code != SECONDS && code != 'h';
    }
    if (optind < argc)
        return take(arguments, '?', argv[optind], error);
    if (arguments->limits_only && shapes_rows)
        return dg_refuse(error, "", "--limits: it times no operator; give no other option but --seconds");
    return DG_OK;
}
