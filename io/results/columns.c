#include "io/results/columns.h"

#include <string.h>

typedef struct {
    FILE *file;
    const char *species; /* or NULL */
    bool header;
} line;

static bool needs_quotes(const char *text)
{
    return text && strpbrk(text, ",\"\r\n;\t");
}

static void print_quoted(FILE *file, const char *text)
{
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', file);
        fputc(*text, file);
    }
}

/* The prefix keeps a user's name apart from the other columns, and from being a formula to a spreadsheet. */
static void column(const line *l, const char *prefix, const char *name, double value)
{
    if (!l->header) {
        fprintf(l->file, ",%.17g", value);
        return;
    }
    const char *quote = needs_quotes(name) || needs_quotes(l->species) ? "\"" : "";
    fprintf(l->file, ",%s%s", quote, prefix);
    print_quoted(l->file, name);
    fputs(l->species ? "_" : "", l->file);
    print_quoted(l->file, l->species ? l->species : "");
    fputs(quote, l->file);
}

static void print_species(const line *l, const dg_case *c, const dg_mesh *mesh, bool exact,
                          const dg_species_figures *f)
{
    column(l, "mass", "", f->norms.mass);
    column(l, "l2_norm", "", f->norms.l2_norm);
    column(l, "min", "", f->norms.min);
    column(l, "max", "", f->norms.max);
    if (exact) {
        column(l, "l2_error", "", f->errors.l2);
        column(l, "linf_error", "", f->errors.linf);
    }
    column(l, "source", "", f->source);
    for (int b = 0; b < mesh->n_boundaries; b++)
        column(l, "flux_", mesh->boundary_names[b], f->boundaries ? f->boundaries[b].flux : 0);
    for (int p = 0; p < c->output.n_probes; p++)
        column(l, "probe_", c->output.probe_names[p], f->probes ? f->probes[p] : 0);
    column(l, "total_source", "", f->total_source);
    for (int b = 0; b < mesh->n_boundaries; b++)
        column(l, "total_flux_", mesh->boundary_names[b], f->total_fluxes ? f->total_fluxes[b] : 0);
    column(l, "budget_error", "", f->budget_error);
    if (exact)
        column(l, "l1_error", "", f->errors.l1);
}

void dg_print_columns(FILE *file, const dg_case *c, const dg_mesh *mesh, const dg_figures *figures)
{
    if (figures)
        fprintf(file, "%.17g,%lld,%.17g", figures->time, (long long)figures->step, figures->dt);
    else
        fputs("time,step,dt", file);
    for (int s = 0; s < c->n_species; s++)
        print_species(&(line){file, c->problems[s].name, !figures}, c, mesh, c->problems[s].exact,
                      figures ? &figures->species[s] : &(dg_species_figures){0});
    if (c->mesh.adapt.levels)
        column(&(line){file, NULL, !figures}, "cells", "", figures ? (double)figures->cells : 0);
    fputc('\n', file);
}
