#include "io/results/json.h"

#include <locale.h>
#include <math.h>
#include <string.h>
#include <wchar.h>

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

static void print_key(dg_json *json, const char *key)
{
    fprintf(json->file, "%s\n%*s\"", json->has_members ? "," : "", 2 * json->depth, "");
    print_escaped(json->file, key);
    fputs("\": ", json->file);
    json->has_members = true;
}

void dg_json_open(dg_json *json, const char *key)
{
    if (key)
        print_key(json, key);
    fputc('{', json->file);
    json->depth++;
    json->has_members = false;
}

void dg_json_close(dg_json *json)
{
    json->depth--;
    if (json->has_members)
        fprintf(json->file, "\n%*s", 2 * json->depth, "");
    fputc('}', json->file);
    json->has_members = true;
}

void dg_json_text(dg_json *json, const char *key, const char *text)
{
    print_key(json, key);
    fputc('"', json->file);
    print_escaped(json->file, text);
    fputc('"', json->file);
}

void dg_json_count(dg_json *json, const char *key, int64_t count)
{
    print_key(json, key);
    fprintf(json->file, "%lld", (long long)count);
}

void dg_json_real(dg_json *json, const char *key, double value)
{
    print_key(json, key);
    if (isfinite(value))
        fprintf(json->file, "%.17g", value);
    else
        fputs("null", json->file);
}
