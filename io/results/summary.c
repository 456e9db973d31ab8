#include "io/results/summary.h"

#include "io/case/parameters.h"
#include "io/file/files.h"
#include "io/results/json.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    char *const *summaries;
    int count;
} study;

static void print_by_name(dg_json *json, const dg_summary *s, const dg_species_figures *f)
{
    dg_json_open(json, "fluxes");
    for (int b = 0; b < s->mesh->n_boundaries; b++)
        dg_json_real(json, s->mesh->boundary_names[b], f->boundaries[b].flux);
    dg_json_close(json);
    dg_json_open(json, "total_fluxes");
    for (int b = 0; b < s->mesh->n_boundaries; b++)
        dg_json_real(json, s->mesh->boundary_names[b], f->total_fluxes[b]);
    dg_json_close(json);
    dg_json_open(json, "probes");
    for (int p = 0; p < s->c->output.n_probes; p++)
        dg_json_real(json, s->c->output.probe_names[p], f->probes[p]);
    dg_json_close(json);
}

static void print_species(dg_json *json, const dg_summary *s, int species)
{
    const dg_species_figures *f = &s->figures[species];
    const bool exact = s->c->problems[species].exact;
    dg_json_real(json, "mass", f->norms.mass);
    dg_json_real(json, "mass_drift", f->mass_drift);
    dg_json_real(json, "mass_moved", s->mass_moved[species]);
    dg_json_real(json, "l2_norm", f->norms.l2_norm);
    dg_json_real(json, "min", f->norms.min);
    dg_json_real(json, "max", f->norms.max);
    dg_json_real(json, "field_min", f->field_range[0]);
    dg_json_real(json, "field_max", f->field_range[1]);
    if (exact) {
        dg_json_real(json, "l1_error", f->errors.l1);
        dg_json_real(json, "l2_error", f->errors.l2);
        dg_json_real(json, "linf_error", f->errors.linf);
    }
    if (s->orders && !exact)
        dg_json_real(json, "l2_difference", s->l2_differences[species]);
    if (s->orders)
        dg_json_real(json, "order", s->orders[species]);
    dg_json_real(json, "budget_error", f->budget_error);
    dg_json_real(json, "source", f->source);
    dg_json_real(json, "total_source", f->total_source);
    print_by_name(json, s, f);
}

/* With the worst budget and order of all. */
static void print_named_species(dg_json *json, const dg_summary *s)
{
    double budget_error = 0, order = NAN;
    dg_json_open(json, "species");
    for (int species = 0; species < s->c->n_species; species++) {
        dg_json_open(json, s->c->problems[species].name);
        print_species(json, s, species);
        dg_json_close(json);
        const double own = s->figures[species].budget_error;
        budget_error = own > budget_error || isnan(own) ? own : budget_error;
        order = s->orders ? fmin(order, s->orders[species]) : order;
    }
    dg_json_close(json);
    dg_json_real(json, "budget_error", budget_error);
    if (s->orders)
        dg_json_real(json, "order", order);
}

static void print_parameter(void *json, const char *name, double value)
{
    dg_json_real(json, name, value);
}

static void print_object(FILE *file, const dg_summary *s)
{
    static const char *const outcomes[] = {"finished", "stopped", "failed"};
    dg_json *json = &(dg_json){.file = file};
    dg_json_open(json, NULL);
    dg_json_text(json, "program", "dgsolve");
    dg_json_text(json, "version", s->version);
    dg_json_text(json, "status", outcomes[s->outcome]);
    if (s->message)
        dg_json_text(json, "message", s->message);
    dg_json_count(json, "cells", s->cells);
    dg_json_count(json, "dofs", s->dofs);
    dg_json_count(json, "steps", s->steps);
    dg_json_count(json, "stages", s->stages);
    dg_json_count(json, "iterations", s->iterations);
    if (s->c->time.steady)
        dg_json_real(json, "residual", s->residual);
    dg_json_real(json, "time", s->time);
    dg_json_real(json, "step", s->step);
    if (s->c->problems->name)
        print_named_species(json, s);
    else
        print_species(json, s, 0);
    dg_json_open(json, "parameters");
    dg_case_visit_parameters(s->c, print_parameter, json);
    dg_json_close(json);
    dg_json_count(json, "ranks", s->ranks);
    dg_json_count(json, "threads", s->threads);
    dg_json_count(json, "simd_lanes", s->simd_lanes);
    dg_json_count(json, "ghost_bytes_per_stage", s->ghost_bytes_per_stage);
    dg_json_count(json, "ghost_bytes_in_place", s->ghost_bytes_in_place);
    dg_json_real(json, "seconds_setup", s->seconds.setup);
    dg_json_real(json, "seconds_stepping", s->seconds.stepping);
    dg_json_real(json, "seconds_output", s->seconds.output);
    dg_json_close(json);
}

static void print_summary(FILE *file, const void *summary)
{
    print_object(file, summary);
    fputc('\n', file);
}

dg_status dg_summary_write(const char *folder, const dg_summary *summary, dg_error *error)
{
    return dg_file_print(folder, DG_SUMMARY_FILE, print_summary, summary, error);
}

char *dg_summary_text(const dg_summary *summary)
{
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return NULL;
    print_object(stream, summary);
    const bool whole = !ferror(stream);
    if (!fclose(stream) && whole)
        return text;
    free(text);
    return NULL;
}

static void print_study(FILE *file, const void *content)
{
    const study *s = content;
    for (int i = 0; i < s->count; i++)
        fprintf(file, "%s%s", i ? ", " : "[", s->summaries[i]);
    fputs("]\n", file);
}

dg_status dg_convergence_write(const char *folder, char *const *summaries, int count, dg_error *error)
{
    return dg_file_print(folder, DG_CONVERGENCE_FILE, print_study, &(study){summaries, count}, error);
}
