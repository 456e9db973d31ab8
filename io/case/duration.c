
#include "io/case/duration.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };

static const struct {
    const char *names; /* each between spaces */
    double seconds;
} units[] = {{" ms ", 1e-3},
             {" s sec secs second seconds ", 1},
             {" m min mins minute minutes ", MINUTE},
             {" h hr hrs hour hours ", HOUR},
             {" d day days ", DAY}};

/* As SLURM reads it: minutes:seconds, hours:minutes:seconds, or days-hours[:minutes[:seconds]]. */
static bool read_clock(const char *text, double *seconds)
{
    static const double scales[] = {DAY, HOUR, MINUTE, 1};
    const bool has_days = text[strspn(text, "0123456789")] == '-';
    double fields[4];
    int count = 0;
    do {
        if (count == 3 + has_days || !isdigit((unsigned char)*text))
            return false;
        for (fields[count] = 0; isdigit((unsigned char)*text); text++)
            fields[count] = 10 * fields[count] + (*text - '0');
        count++;
    } while (*text == (has_days && count == 1 ? '-' : ':') && text++);
    *seconds = 0;
    for (int f = 0; f < count; f++)
        *seconds += fields[f] * scales[has_days ? f : 4 - count + f];
    return !*text;
}

/* The seconds in the unit at *text, which it moves past; 0 if there is none. */
static double take_unit(const char **text)
{
    char word[16] = " ";
    size_t length = 1;
    for (*text += strspn(*text, " "); isalpha((unsigned char)**text) && length < sizeof word - 2; ++*text)
        word[length++] = (char)tolower((unsigned char)**text);
    word[length] = ' ';
    *text += strspn(*text, " ");
    for (size_t u = 0; u < sizeof units / sizeof *units; u++)
        if (strstr(units[u].names, word))
            return units[u].seconds;
    return 0;
}

static bool read_with_units(const char *text, double *seconds)
{
    *seconds = 0;
    for (const char *at = text; *at;) {
        char *end;
        const double number = strtod(at, &end);
        if (end == at || !strchr("0123456789.", *at))
            return false;
        const bool bare = at == text && !*end;
        at = end;
        const double unit = bare ? 1 : take_unit(&at);
        if (unit == 0)
            return false;
        *seconds += number * unit;
    }
    return *text != 0;
}

bool dg_parse_duration(const char *text, double *seconds)
{
    return (read_clock(text, seconds) || read_with_units(text, seconds)) && isfinite(*seconds);
}
