#include "io/data/rows.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_QUOTE 10000 /* bytes */

/* By the byte-order mark, or by the zeros of a first character that is ASCII. */
static const char *encoding_of(const char *bytes, size_t size)
{
    unsigned char b[4] = {1, 1, 1, 1};
    memcpy(b, bytes, size < sizeof b ? size : sizeof b);
    if ((b[0] == 0xff && b[1] == 0xfe) || (b[0] && !b[1]))
        return b[2] || b[3] ? "UTF-16LE" : "UTF-32LE";
    return (b[0] == 0xfe && b[1] == 0xff) || (!b[0] && b[1]) ? "UTF-16BE" : !b[0] ? "UTF-32BE" : "UTF-8";
}

/* The length of the result, or -1. */
static ptrdiff_t convert(const char *encoding, const char *bytes, size_t size, char *text)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == (iconv_t)-1)
        return -1;
    char *from = (char *)bytes, *to = text;
    size_t room = 3 * size;
    const bool done = iconv(converter, &from, &size, &to, &room) != (size_t)-1;
    iconv_close(converter);
    return done ? to - text : -1;
}

static void tidy(char *text)
{
    static const char *const changes[][2] = {
        {"\r\r\n", "\n"}, {"\r\n", "\n"},  {"\r", "\n"},    {"\ufeff", ""},  {"\u200b", ""}, {"\x1a", ""},
        {"\u00a0", " "},  {"\u202f", " "}, {"\u2009", " "}, {"\u2212", "-"}, {"\u2019", "'"}};
    const size_t n_changes = sizeof changes / sizeof *changes;
    char *to = text;
    while (*text) {
        size_t c = *text >= ' ' && *text < 0x7f ? n_changes : 0;
        while (c < n_changes && strncmp(text, changes[c][0], strlen(changes[c][0])) != 0)
            c++;
        if (c == n_changes) {
            *to++ = *text++;
            continue;
        }
        text += strlen(changes[c][0]);
        to = mempcpy(to, changes[c][1], strlen(changes[c][1]));
    }
    *to = 0;
}

char *dg_decode_text(const char *bytes, size_t size)
{
    const char *encoding = encoding_of(bytes, size);
    char *text = malloc(3 * size + 1);
    ptrdiff_t length = text ? convert(encoding, bytes, size, text) : -1;
    for (int attempt = 0; text && length < 0 && attempt < 2 && !strcmp(encoding, "UTF-8"); attempt++)
        length = convert(attempt ? "ISO-8859-1" : "WINDOWS-1252", bytes, size, text);
    if (length < 0 || memchr(text, 0, length)) {
        free(text);
        return NULL;
    }
    text[length] = 0;
    tidy(text);
    return text;
}

static bool is_blank(const dg_rows *rows, char c)
{
    return c == ' ' || (c == '\t' && rows->separator != '\t');
}

static bool ends_field(const dg_rows *rows, char c)
{
    return !c || c == '\n' || c == rows->separator || (rows->separator == ' ' && c == '\t');
}

static const char *skip_blanks(const dg_rows *rows, const char *at)
{
    while (is_blank(rows, *at))
        at++;
    return at;
}

/* The quote that closes the one at `at` and ends the field, or NULL. Two quotes stand for one. */
static const char *closing_quote(const dg_rows *rows, const char *at)
{
    for (const char *c = at + 1; *c && c - at < LONGEST_QUOTE; c++) {
        if (*c == '\n' && (rows->comment || *at == '\''))
            break;
        if (*c == *at && *++c != *at)
            return ends_field(rows, *c) || ends_field(rows, *skip_blanks(rows, c)) ? c - 1 : NULL;
    }
    return NULL;
}

/* Returns where the field ends. */
static const char *take_field(dg_rows *rows, const char *at)
{
    const char *quote = *at == '"' || *at == '\'' ? closing_quote(rows, at) : NULL;
    const char *start = quote ? at + 1 : at, *end = quote ? quote : at;
    while (!quote && !ends_field(rows, *end))
        end++;
    for (const char *c = start; c < end; c++)
        rows->lines_read += *c == '\n';
    const char *after = quote ? quote + 1 : end;
    while (start < end && strchr(" \t\n", *start))
        start++;
    while (start < end && strchr(" \t\n", end[-1]))
        end--;
    dg_list_append(&rows->fields, &(dg_field_text){start, (int)(end - start)}, sizeof(dg_field_text));
    rows->n_filled = end > start ? rows->fields.count : rows->n_filled;
    return skip_blanks(rows, after);
}

bool dg_rows_next(dg_rows *rows)
{
    for (rows->n_filled = 0; !rows->n_filled && *rows->next && !rows->fields.failed;) {
        const char *at = skip_blanks(rows, rows->next);
        rows->line = ++rows->lines_read;
        rows->fields.count = 0;
        rows->comment = (*at == '#' && strncmp(at, "#N/A", 4) != 0) || *at == '%' || !strncmp(at, "//", 2);
        at += rows->comment ? strspn(at, "#%/") : 0;
        for (;; at += *at == rows->separator) {
            at = take_field(rows, skip_blanks(rows, at));
            if (!*at || *at == '\n')
                break;
        }
        rows->next = at + (*at == '\n');
    }
    return rows->n_filled && !rows->fields.failed;
}

dg_field_text dg_rows_field(const dg_rows *rows, size_t column)
{
    return column < rows->fields.count ? ((const dg_field_text *)rows->fields.items)[column]
                                       : (dg_field_text){"", 0};
}
