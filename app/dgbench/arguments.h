/* dgbench's command line. */
#ifndef DG_APP_DGBENCH_ARGUMENTS_H
#define DG_APP_DGBENCH_ARGUMENTS_H

#include "app/dgbench/experiment.h"

#include <stdint.h>

typedef struct {
    uint64_t chosen[DG_N_AXES]; /* bit c stands for choice c */
    double unknowns, seconds;
    const char *csv;
    bool limits_only, help;
} dg_bench_arguments;

dg_status dg_bench_parse(int argc, char **argv, dg_bench_arguments *arguments, dg_error *error);
void dg_bench_help(void);

/* The word for a choice, along an axis that has words. */
const char *dg_choice_name(dg_bench_axis axis, int choice);

#endif
