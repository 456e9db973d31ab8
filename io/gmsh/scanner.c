#include "io/gmsh/scanner.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void dg_gmsh_damaged(dg_gmsh_scanner *s, const char *format, ...)
{
    if (s->failed)
        return;
    s->failed = true;
    char fault[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault, sizeof fault, format, arguments);
    va_end(arguments);
    size_t line = 1;
    for (const char *c = s->start; c < s->at; c++)
        line += *c == '\n';
    dg_refuse(s->error, "mesh.file",
              "%s %zu, in %s: %s; the file is truncated or corrupt, so write it again with Gmsh",
              s->binary ? "byte" : "line", s->binary ? (size_t)(s->at - s->start) : line, s->section,
              s->at == s->end ? "the file ends too early" : fault);
}

static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

void dg_gmsh_word(dg_gmsh_scanner *s, char word[DG_GMSH_WORD])
{
    size_t length = 0;
    while (!s->failed && s->at < s->end && is_space(*s->at))
        s->at++;
    for (; !s->failed && s->at < s->end && !is_space(*s->at); s->at++)
        if (length < DG_GMSH_WORD - 1)
            word[length++] = (char)(*s->at > ' ' && *s->at <= '~' ? *s->at : '?');
        else
            word[length - 1] = '?';
    word[length] = 0;
}

bool dg_gmsh_accept(dg_gmsh_scanner *s, const char *word)
{
    const char *before = s->at;
    char next[DG_GMSH_WORD];
    dg_gmsh_word(s, next);
    const bool found = !strcmp(next, word);
    s->at = found ? s->at : before;
    return found;
}

bool dg_gmsh_accept_minus_one(dg_gmsh_scanner *s)
{
    const int64_t ones = -1;
    const bool found = s->end - s->at >= s->size_bytes && !memcmp(s->at, &ones, s->size_bytes);
    s->at += found ? s->size_bytes : 0;
    return found;
}

bool dg_gmsh_sees_name(dg_gmsh_scanner *s)
{
    while (s->at < s->end && is_space(*s->at))
        s->at++;
    return s->at < s->end && *s->at == '"';
}

/* The value must start as 0. */
static void read_bytes(dg_gmsh_scanner *s, void *value, int size)
{
    if (!s->failed && s->end - s->at < size) {
        s->at = s->end;
        dg_gmsh_damaged(s, "a number is missing");
    }
    for (int i = 0; !s->failed && i < size; i++)
        ((char *)value)[s->swapped ? size - 1 - i : i] = *s->at++;
}

static int64_t read_integer(dg_gmsh_scanner *s, int bytes, int64_t least, int64_t most)
{
    int64_t value = 0;
    int32_t narrow = 0;
    if (!s->binary) {
        char word[DG_GMSH_WORD], *end;
        dg_gmsh_word(s, word);
        errno = 0;
        value = strtoll(word, &end, 10);
        if (end == word || *end || errno)
            dg_gmsh_damaged(s, "\"%s\" is not a whole number", word);
    } else if (bytes == sizeof value)
        read_bytes(s, &value, sizeof value);
    else {
        read_bytes(s, &narrow, sizeof narrow);
        value = narrow;
    }
    if (value < least || value > most)
        dg_gmsh_damaged(s, "the number %lld is out of range", (long long)value);
    return s->failed ? 0 : value;
}

int32_t dg_gmsh_int(dg_gmsh_scanner *s)
{
    return (int32_t)read_integer(s, sizeof(int32_t), -INT32_MAX, INT32_MAX);
}

int64_t dg_gmsh_size(dg_gmsh_scanner *s)
{
    return read_integer(s, s->size_bytes, 0, INT64_MAX / 2);
}

int64_t dg_gmsh_tag(dg_gmsh_scanner *s)
{
    return read_integer(s, s->tag_bytes, 0, INT64_MAX / 2);
}

double dg_gmsh_real(dg_gmsh_scanner *s)
{
    double value = 0;
    if (s->binary)
        read_bytes(s, &value, sizeof value);
    else {
        char word[DG_GMSH_WORD], *end;
        dg_gmsh_word(s, word);
        value = strtod(word, &end);
        if (end == word || *end)
            dg_gmsh_damaged(s, "\"%s\" is not a number", word);
    }
    return s->failed ? 0 : value;
}

void dg_gmsh_skip_ints(dg_gmsh_scanner *s, int64_t count)
{
    for (; count > 0 && !s->failed; count--)
        dg_gmsh_int(s);
}

void dg_gmsh_skip_reals(dg_gmsh_scanner *s, int64_t count)
{
    for (; count > 0 && !s->failed; count--)
        dg_gmsh_real(s);
}

static const char *line_end(const dg_gmsh_scanner *s)
{
    const char *end = memchr(s->at, '\n', s->end - s->at);
    return end ? end : s->end;
}

void dg_gmsh_name(dg_gmsh_scanner *s, char *name, size_t size)
{
    const char *first = s->at, *last = s->at = line_end(s);
    while (first < last && is_space(*first))
        first++;
    while (first < last && is_space(last[-1]))
        last--;
    const bool quoted = last - first >= 2 && *first == '"' && last[-1] == '"';
    const size_t length = last - first - (quoted ? 2 : 0);
    memset(name, 0, size);
    if (length >= size)
        dg_gmsh_damaged(s, "a name is longer than %zu bytes", size - 1);
    else
        memcpy(name, first + quoted, length);
}

void dg_gmsh_begin_data(dg_gmsh_scanner *s, bool binary)
{
    if (binary) {
        s->at = line_end(s);
        s->at += s->at < s->end;
    }
    s->binary = binary;
}

void dg_gmsh_end_section(dg_gmsh_scanner *s, bool skip)
{
    char closing[DG_GMSH_WORD + 4];
    const bool upper_case = s->upper_case && strcmp(s->section, "$Periodic") != 0;
    snprintf(closing, sizeof closing, "%s%s", upper_case ? "$END" : "$End", s->section + 1);
    if (skip) {
        const char *found = memmem(s->at, s->end - s->at, closing, strlen(closing));
        s->at = found ? found : s->end;
    }
    char word[DG_GMSH_WORD];
    dg_gmsh_word(s, word);
    if (strcmp(word, closing) != 0)
        dg_gmsh_damaged(s, "%s should come here", closing);
    s->binary = false;
}
