
#include "io/case/record.h"

#include "io/case/emit.h"
#include "io/case/keys.h"

#include <stdlib.h>
#include <string.h>

static void put_field(FILE *stream, const char *text, size_t longest, char end)
{
    for (size_t i = 0; text[i] && (i < longest || (text[i] & 0xc0) == 0x80); i++)
        fputc((unsigned char)text[i] < ' ' ? ' ' : text[i], stream);
    fputs(strlen(text) > longest ? "..." : "", stream);
    fputc(end, stream);
}

static const char *as_written(const dg_entry *entry)
{
    if (entry->kind == DG_MAPPING)
        return "{...}";
    return entry->kind == DG_SCALAR && !dg_entry_says(entry, "auto") ? entry->text : entry->meaning;
}

static void put_meanings(FILE *stream, const dg_entry *entry)
{
    if (entry->meaning) {
        put_field(stream, dg_name_of(entry).text, SIZE_MAX, '\t');
        put_field(stream, entry->meaning, SIZE_MAX, '\t');
        put_field(stream, as_written(entry), 100, '\n');
        return;
    }
    for (const dg_entry *child = entry->first; child; child = child->next)
        put_meanings(stream, child);
}

static void put_section(FILE *stream, const dg_entry *section, const dg_key *keys)
{
    for (const dg_key *key = keys; key && key->name; key++) {
        const dg_entry *entry = dg_entry_find(section, key->name);
        if (entry && key->flags & DG_IDENTITY)
            put_meanings(stream, entry);
        else if (entry)
            put_section(stream, entry, key->keys);
    }
}

/* Their order is that of a checkpoint's fields. */
static void put_species_names(FILE *stream, const dg_case *c)
{
    fputs("species", stream);
    for (int field = 0; field < 2; field++)
        for (int s = 0; s < c->n_species; s++)
            fprintf(stream, "%s%s", s ? ", " : "\t", c->problems[s].name);
    fputc('\n', stream);
}

static char *finish_text(FILE *stream, char **text, bool good)
{
    good = !ferror(stream) && good;
    if (!fclose(stream) && good)
        return *text;
    free(*text);
    return NULL;
}

char *dg_case_identity(const dg_case *c)
{
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (!stream)
        return NULL;
    if (c->problems[0].name)
        put_species_names(stream, c);
    if (c->time.steady) /* so that a run in time can go on from it */
        fputs("time.start\t0\t0\n", stream);
    put_section(stream, c->source->tree.root, dg_case_keys);
    return finish_text(stream, &text, true);
}

char *dg_case_text(const dg_case *c)
{
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    return stream ? finish_text(stream, &text, dg_tree_emit(&c->source->tree, stream)) : NULL;
}

typedef struct {
    const char *text;
    int length;
} span;

typedef struct {
    span key, meaning, written;
} line;

static span take_field(const char **at, const char *ends)
{
    const span field = {*at, (int)strcspn(*at, ends)};
    *at += field.length + ((*at)[field.length] == '\t');
    return field;
}

static line take_line(const char **at)
{
    line taken;
    taken.key = take_field(at, "\t\n");
    taken.meaning = take_field(at, "\t\n");
    taken.written = take_field(at, "\n");
    *at += **at == '\n';
    return taken;
}

static bool equal(span a, span b)
{
    return a.length == b.length && !strncmp(a.text, b.text, (size_t)a.length);
}

static line line_for(const char *identity, span key)
{
    static const char missing[] = "not given";
    while (*identity) {
        const line candidate = take_line(&identity);
        if (equal(candidate.key, key))
            return candidate;
    }
    return (line){key, {"", 0}, {missing, sizeof missing - 1}};
}

static dg_status refuse_change(line now, line before, dg_error *error)
{
    static const char advice[] = "undo the change, or run without --restart";
    char key[sizeof error->subject];
    snprintf(key, sizeof key, "%.*s", now.key.length, now.key.text);
    if (equal(now.written, before.written))
        return dg_refuse(error, key,
                         "`%s` is not what it was at the checkpoint: what `%.*s` refers to has changed; %s",
                         key, now.written.length, now.written.text, advice);
    return dg_refuse(error, key, "`%s` is %.*s, but was %.*s at the checkpoint; %s", key, now.written.length,
                     now.written.text, before.written.length, before.written.text, advice);
}

/* Compares the keys that `keys` has. */
static dg_status compare(const char *keys, const char *current, const char *stored, dg_error *error)
{
    while (*keys) {
        const span key = take_line(&keys).key;
        const line now = line_for(current, key), before = line_for(stored, key);
        if (!equal(now.meaning, before.meaning))
            return refuse_change(now, before, error);
    }
    return DG_OK;
}

dg_status dg_case_check_identity(const dg_case *c, const char *stored, dg_error *error)
{
    char *current = dg_case_identity(c);
    if (!current)
        return dg_out_of_memory(error);
    dg_status status = compare(current, current, stored, error);
    if (status == DG_OK)
        status = compare(stored, current, stored, error);
    free(current);
    return status;
}
