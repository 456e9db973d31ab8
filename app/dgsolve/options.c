#include "app/dgsolve/options.h"

#include "core/base/spelling.h"
#include "core/kernels/sizes.h"
#include "io/case/case.h"
#include "io/case/duration.h"

#include <getopt.h>
#include <hdf5.h>
#include <p4est_config.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

enum { SET = 256, DRY_RUN, RESTART, OVERWRITE, WALLTIME, CONVERGENCE, SCHEMA, VERSION };

static const struct option known[] = {
    {"output", required_argument, NULL, 'o'},
    {"set", required_argument, NULL, SET},
    {"dry-run", no_argument, NULL, DRY_RUN},
    {"restart", no_argument, NULL, RESTART},
    {"overwrite", no_argument, NULL, OVERWRITE},
    {"walltime", required_argument, NULL, WALLTIME},
    {"convergence", required_argument, NULL, CONVERGENCE},
    {"quiet", no_argument, NULL, 'q'},
    {"help", no_argument, NULL, 'h'},
    {"json-schema", no_argument, NULL, SCHEMA},
    {"version", no_argument, NULL, VERSION},
    {NULL, 0, NULL, 0},
};

void dg_print_help(void)
{
    puts("Usage: dgsolve CASE.yaml [OPTION]...\n"
         "Solves du/dt + div(velocity u) = div(diffusivity grad u) + source by a high-order\n"
         "discontinuous Galerkin method. Runs alone, under mpirun or under srun.\n\n"
         "  -o, --output DIR         output folder (default: output.directory, else CASE.out)\n"
         "      --set KEY=VALUE      replace or add one entry: a dotted key and a YAML value\n"
         "      --dry-run            check the case and print its size; write nothing\n"
         "      --restart            continue from the folder's checkpoint, if it has one\n"
         "      --overwrite          replace earlier results; else they move to DIR.1, DIR.2, ...\n"
         "      --walltime DURATION  checkpoint and stop within 90s, 30min, 12h, 1-12:00:00, ...\n"
         "      --convergence N      run N meshes, each twice as fine; print errors and orders\n"
         "  -q, --quiet              print only warnings and errors\n"
         "  -h, --help               print this text\n"
         "      --json-schema        print the keys of a case, for an editor\n"
         "      --version            print the version, the SIMD width and the libraries\n\n"
         "OMP_NUM_THREADS sets the threads. USR1, TERM or INT makes a run checkpoint and stop.\n"
         "Exit status: 0 finished; 1 failed; 2 bad input; 3 an `expect` bound was missed;\n"
         "75 stopped early with a checkpoint.");
}

void dg_print_version(void)
{
    char mpi[MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    MPI_Get_library_version(mpi, &length);
    unsigned hdf5[3];
    H5get_libversion(&hdf5[0], &hdf5[1], &hdf5[2]);
    printf("dgsolve %s\nSIMD: %s, %d bits, %d lanes in double precision and %d in single\n", DGSOLVE_VERSION,
           DG_SIMD_NAME, 8 * DG_SIMD_BYTES, DG_DOUBLE_LANES, DG_MAX_LANES);
    printf("Libraries: %.*s, OpenMP %d, HDF5 %u.%u.%u, p4est %s, libyaml %s\n", (int)strcspn(mpi, ",\n"), mpi,
           _OPENMP, hdf5[0], hdf5[1], hdf5[2], P4EST_VERSION, yaml_get_version_string());
    printf("Compiler: %s\n", DGSOLVE_COMPILER);
}

static dg_status take_case(dg_options *options, const char *path, dg_error *error)
{
    if (options->case_path)
        return dg_refuse(error, "",
                         "dgsolve: both '%s' and '%s' are given as the case; give one, and put an argument "
                         "with spaces in quotes",
                         options->case_path, path);
    options->case_path = path;
    return DG_OK;
}

static dg_status take_meshes(dg_options *options, const char *text, dg_error *error)
{
    char *end;
    const long count = strtol(text, &end, 10);
    if (*end || count < 2 || count > DG_MAX_MESHES)
        return dg_refuse(error, "", "--convergence: '%s' is no number of meshes; give one from 2 to %d", text,
                         DG_MAX_MESHES);
    options->meshes = (int)count;
    return DG_OK;
}

static dg_status take_walltime(dg_options *options, const char *text, dg_error *error)
{
    if (!dg_parse_duration(text, &options->walltime) || options->walltime <= 0)
        return dg_refuse(
            error, "", "--walltime: '%s' is no positive duration; write it as 90s, 30min, 12h or 1-12:00:00",
            text);
    char *unit;
    strtod(text, &unit);
    options->bare_walltime = *unit ? NULL : text;
    return DG_OK;
}

static dg_status refuse_option(const char *word, dg_error *error)
{
    char name[32];
    const char *bare = word + strspn(word, "-");
    snprintf(name, sizeof name, "%.*s", (int)strcspn(bare, "="), bare);
    dg_spelling spelling = {.word = name};
    for (const struct option *option = known; option->name; option++)
        dg_spelling_offer(&spelling, option->name);
    if (spelling.nearest && !strcmp(spelling.nearest, name) && bare == word + 2)
        return dg_refuse(error, "", "%s: this option takes no value; write --%s alone", word, name);
    if (spelling.nearest)
        return dg_refuse(error, "", "%s: unknown option; did you mean --%s?", word, spelling.nearest);
    return dg_refuse(error, "", "%s: unknown option; see dgsolve --help", word);
}

static dg_status take(dg_options *options, int code, const char *word, dg_error *error)
{
    switch (code) {
    case 1:
        return take_case(options, optarg, error);
    case 'o':
        options->output = optarg;
        return *optarg ? DG_OK : dg_refuse(error, "", "--output: the name is empty; give a folder");
    case SET:
        dg_list_append(&options->overrides, &optarg, sizeof optarg);
        return options->overrides.failed ? dg_out_of_memory(error) : DG_OK;
    case WALLTIME:
        return take_walltime(options, optarg, error);
    case CONVERGENCE:
        return take_meshes(options, optarg, error);
    case ':':
        return dg_refuse(error, "", "%s: a value must follow; see dgsolve --help", word);
    case '?':
        return refuse_option(word, error);
    default:
        options->dry_run |= code == DRY_RUN;
        options->restart |= code == RESTART;
        options->overwrite |= code == OVERWRITE;
        options->quiet |= code == 'q';
        options->help |= code == 'h';
        options->schema |= code == SCHEMA;
        options->version |= code == VERSION;
        return DG_OK;
    }
}

dg_status dg_options_parse(int argc, char **argv, dg_options *options, dg_error *error)
{
    *options = (dg_options){0};
    for (int code, at = 1; (code = getopt_long(argc, argv, "-:o:qh", known, NULL)) != -1; at = optind)
        if (take(options, code, argv[at], error))
            return error->status;
    for (; optind < argc; optind++)
        if (take_case(options, argv[optind], error))
            return error->status;
    if (!options->case_path && !options->help && !options->version && !options->schema)
        return dg_refuse(error, "", "dgsolve: no case file is given; see dgsolve --help");
    if (options->meshes && (options->restart || options->walltime > 0))
        return dg_refuse(error, "", "--convergence: a study writes no checkpoints; leave out %s",
                         options->restart ? "--restart" : "--walltime");
    return DG_OK;
}
