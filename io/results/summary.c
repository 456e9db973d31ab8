#include "io/results/summary.h"

#include "io/file/files.h"

#include <locale.h>
#include <math.h>
#include <string.h>
#include <wchar.h>

typedef struct {
    const dg_summary *summaries;
    int count;
} study;

/* A path, or a message that was cut short, need not be valid UTF-8, and JSON must be. */
static void print_escaped(FILE *file, const char *text)
{
    const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL), before = uselocale(utf8);
    while (*text) {
        wchar_t letter;
        const size_t left = strlen(text), size = mbrtowc(&letter, text, left, &(mbstate_t){0});
        const bool valid = size <= left && letter <= 0x10ffff;
        if (!valid)
            fputs("\\ufffd", file);
        else if (letter < ' ' || letter == '"' || letter == '\\')
            fprintf(file, "\\u%04x", (unsigned)letter);
        else
            fwrite(text, 1, size, file);
        text += valid ? size : 1;
    }
    uselocale(before);
    if (utf8)
        freelocale(utf8);
}

static void print_text(FILE *file, const char *key, const char *text)
{
    fprintf(file, ",\n  \"%s\": \"", key);
    print_escaped(file, text);
    fputc('"', file);
}

static void print_count(FILE *file, const char *key, int64_t count)
{
    fprintf(file, ",\n  \"%s\": %lld", key, (long long)count);
}

static void print_real(FILE *file, const char *key, double value)
{
    if (isfinite(value))
        fprintf(file, ",\n  \"%s\": %.17g", key, value);
    else
        fprintf(file, ",\n  \"%s\": null", key);
}

static void print_members(FILE *file, const dg_summary *s)
{
    static const char *const outcomes[] = {"finished", "stopped", "failed"};
    fputs("  " DG_SUMMARY_SIGNATURE, file);
    print_text(file, "version", s->version);
    print_text(file, "status", outcomes[s->outcome]);
    if (s->message)
        print_text(file, "message", s->message);
    print_count(file, "cells", s->cells);
    print_count(file, "dofs", s->dofs);
    print_count(file, "steps", s->steps);
    print_count(file, "stages", s->stages);
    print_real(file, "time", s->time);
    print_real(file, "step", s->step);
    print_real(file, "mass", s->norms.mass);
    print_real(file, "mass_drift", s->mass_drift);
    print_real(file, "l2_norm", s->norms.l2_norm);
    print_real(file, "min", s->norms.min);
    print_real(file, "max", s->norms.max);
    if (s->has_exact) {
        print_real(file, "l2_error", s->norms.l2_error);
        print_real(file, "linf_error", s->norms.linf_error);
    }
    print_count(file, "ranks", s->ranks);
    print_count(file, "threads", s->threads);
    print_count(file, "simd_lanes", s->simd_lanes);
    print_count(file, "ghost_bytes_per_stage", s->ghost_bytes_per_stage);
    print_real(file, "seconds_setup", s->seconds.setup);
    print_real(file, "seconds_stepping", s->seconds.stepping);
    print_real(file, "seconds_output", s->seconds.output);
}

static void print_summary(FILE *file, const void *summary)
{
    fputs("{\n", file);
    print_members(file, summary);
    fputs("\n}\n", file);
}

static void print_study(FILE *file, const void *content)
{
    const study *s = content;
    for (int i = 0; i < s->count; i++) {
        const dg_summary *summary = &s->summaries[i];
        fputs(i ? "\n}, {\n" : "[{\n", file);
        print_members(file, summary);
        if (i && !summary->has_exact)
            print_real(file, "l2_difference", summary->l2_difference);
        if (i)
            print_real(file, "order", summary->order);
    }
    fputs("\n}]\n", file);
}

dg_status dg_summary_write(const char *folder, const dg_summary *summary, dg_error *error)
{
    return dg_file_print(folder, DG_SUMMARY_FILE, print_summary, summary, error);
}

dg_status dg_convergence_write(const char *folder, const dg_summary *summaries, int count, dg_error *error)
{
    return dg_file_print(folder, DG_CONVERGENCE_FILE, print_study, &(study){summaries, count}, error);
}
