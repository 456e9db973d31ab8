#include "io/case/encoding.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { REPLACEMENT = 0xfffd, BYTE_ORDER_MARK = 0xfeff, END_OF_FILE_MARK = 0x1a };

typedef struct {
    const unsigned char *at, *end;
    int width; /* of a code unit: 1, 2 or 4 for UTF-8, UTF-16 or UTF-32 */
    bool big_endian;
} decoder;

/* As YAML prescribes: the text starts with a byte-order mark or with an ASCII character. */
static decoder decoder_of(const char *bytes, size_t size)
{
    unsigned char b[4] = {1, 1, 1, 1};
    memcpy(b, bytes, size < sizeof b ? size : sizeof b);
    const bool little = (b[0] == 0xff && b[1] == 0xfe) || (b[0] && !b[1]),
               big = (b[0] == 0xfe && b[1] == 0xff) || !b[0];
    const bool wide = (little && !b[2] && !b[3]) || (big && !b[1]);
    const unsigned char *start = (const unsigned char *)bytes;
    return (decoder){start, start + size, wide ? 4 : little || big ? 2 : 1, big};
}

static uint32_t next_unit(decoder *d)
{
    uint32_t unit = 0;
    for (int i = 0; i < d->width && d->at < d->end; i++)
        unit |= (uint32_t)*d->at++ << 8 * (d->big_endian ? d->width - 1 - i : i);
    return unit;
}

/* A byte that starts no valid sequence is one unreadable character. */
static uint32_t rest_of_utf8(decoder *d, uint32_t first)
{
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    const int more = first >= 0xf8 ? 0 : first >= 0xf0 ? 3 : first >= 0xe0 ? 2 : first >= 0xc0;
    uint32_t code = first & (0x3fU >> more);
    for (int i = 0; i < more; i++) {
        if (d->end - d->at <= i || (d->at[i] & 0xc0) != 0x80)
            return REPLACEMENT;
        code = code << 6 | (d->at[i] & 0x3fU);
    }
    d->at += more;
    return more && code >= smallest[more] ? code : REPLACEMENT;
}

static uint32_t next_character(decoder *d)
{
    uint32_t c = next_unit(d);
    if (d->width == 1 && c >= 0x80)
        c = rest_of_utf8(d, c);
    decoder ahead = *d;
    const uint32_t low = d->width == 2 && c >> 10 == 0xd800 >> 10 ? next_unit(&ahead) : 0;
    if (low >> 10 == 0xdc00 >> 10) {
        c = 0x10000 + ((c & 0x3ff) << 10 | (low & 0x3ff));
        *d = ahead;
    }
    if (c == END_OF_FILE_MARK && d->at == d->end)
        return '\n';
    const bool printable = c == '\t' || c == '\n' || c == '\r' || (c >= ' ' && c < 0x7f) ||
                           (c >= 0xa0 && c < 0xd800) || (c >= 0xe000 && c < REPLACEMENT) ||
                           (c >= 0x10000 && c < 0x110000);
    return printable ? c : REPLACEMENT;
}

static char *put_utf8(char *to, uint32_t c)
{
    const int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
    *to++ = (char)(more ? 0xff80U >> more | c >> 6 * more : c);
    for (int i = more - 1; i >= 0; i--)
        *to++ = (char)(0x80 | (c >> 6 * i & 0x3f));
    return to;
}

static bool looks_like_a_space(uint32_t c)
{
    return c == 0xa0 || (c >= 0x2000 && c <= 0x200a) || c == 0x2028 || c == 0x2029 || c == 0x202f ||
           c == 0x3000;
}

static bool is_one_of(uint32_t c, const char *set)
{
    return c < 0x80 && strchr(set, (int)c);
}

/* libyaml takes a tab for indentation even on a line that has nothing to indent. */
static void blank_idle_tabs(char *text)
{
    for (char *line = text; *line; line += strspn(line, "\r\n")) {
        const size_t indent = strspn(line, " \t");
        if (strchr("#\r\n", line[indent]))
            memset(line, ' ', indent);
        line += strcspn(line, "\r\n");
    }
}

/* Pasted spaces become plain ones and invisible marks go, but text in quotes stays as it is. */
char *dg_clean_text(const char *bytes, size_t size)
{
    char *text = malloc(size * strlen(DG_UNREADABLE) + 1), *to = text;
    if (!text)
        return NULL;
    uint32_t quote = 0, last_visible = '\n';
    for (decoder d = decoder_of(bytes, size); d.at < d.end;) {
        uint32_t c = next_character(&d);
        if (c == BYTE_ORDER_MARK || (!quote && c == 0x200b))
            continue;
        if (c == quote || c == '\n' || c == '\r')
            quote = 0;
        else if (!quote && is_one_of(c, "'\"") && is_one_of(last_visible, "\n\r:,-[{'"))
            quote = c;
        c = !quote && looks_like_a_space(c) ? ' ' : c;
        last_visible = c == ' ' || c == '\t' ? last_visible : c;
        to = put_utf8(to, c);
    }
    *to = 0;
    blank_idle_tabs(text);
    return text;
}

bool dg_is_printable_utf8(const char *text)
{
    decoder d = {(const unsigned char *)text, (const unsigned char *)text + strlen(text), 1, false};
    while (d.at < d.end)
        if (next_character(&d) == REPLACEMENT)
            return false;
    return true;
}
