#include "io/data/fields.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define LONGEST 80
#define DIGITS "0123456789"

static bool copy(dg_field_text field, char text[LONGEST + 1])
{
    if (field.length > LONGEST)
        return false;
    memcpy(text, field.start, field.length);
    text[field.length] = 0;
    return true;
}

bool dg_field_number(dg_field_text field, char mark, double *number)
{
    char text[LONGEST + 1], plain[LONGEST + 1];
    if (!copy(field, text))
        return false;
    const char *at = text + (*text == '+' || *text == '-');
    const size_t leading = strspn(at, DIGITS);
    const char group = at[leading];
    const bool grouped =
        leading >= 1 && leading <= 3 && *at != '0' && group && group != mark && strchr(".,' ", group);
    char *to = mempcpy(plain, text, at + leading - text);
    for (at += leading; grouped && *at == group && strspn(at + 1, DIGITS) == 3; at += 4)
        to = mempcpy(to, at + 1, 3);
    for (; *at; at++) {
        if (*at != mark && !strchr(DIGITS "+-eEdD", *at))
            return false;
        *to++ = (char)(*at == mark ? '.' : isalpha((unsigned char)*at) ? 'e' : *at);
    }
    *to = 0;
    char *end;
    *number = strtod(plain, &end);
    return end > plain && !*end && isfinite(*number);
}

bool dg_field_is_missing(dg_field_text field)
{
    static const char *const words[] = {"",     "NA",   "N/A", "#N/A", "NaN", "-nan",
                                        "null", "None", "-",   "--",   "\\N"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (strlen(words[i]) == (size_t)field.length && !strncasecmp(field.start, words[i], field.length))
            return true;
    return false;
}

/* Each of these moves on only if it finds what it looks for. */

static bool take(const char **at, const char *word)
{
    const bool found = !strncasecmp(*at, word, strlen(word));
    *at += found ? strlen(word) : 0;
    return found;
}

static bool take_digits(const char **at, size_t fewest, size_t most, int *value)
{
    const size_t length = strspn(*at, DIGITS);
    *value = 0;
    for (size_t i = 0; length >= fewest && i < length && i < most; i++)
        *value = 10 * *value + (*(*at)++ - '0');
    return length >= fewest;
}

static bool take_day(const char **at, struct tm *day)
{
    if (strspn(*at, DIGITS) < 4)
        return take_digits(at, 1, 2, &day->tm_mday) && take(at, ".") && take_digits(at, 1, 2, &day->tm_mon) &&
               take(at, ".") && take_digits(at, 4, 4, &day->tm_year);
    take_digits(at, 4, 4, &day->tm_year);
    const char *sign = **at == '/' ? "/" : "-";
    day->tm_mday = 1; /* of a month alone */
    return take(at, sign) && take_digits(at, 1, 2, &day->tm_mon) &&
           (!**at || (take(at, sign) && take_digits(at, 1, 2, &day->tm_mday)));
}

static bool take_time(const char **at, dg_date *date)
{
    int hour = 0, minute = 0, second = 0;
    if (!take_digits(at, 1, 2, &hour) || (take(at, ":") && !take_digits(at, 2, 2, &minute)) ||
        (take(at, ":") && !take_digits(at, 2, 2, &second)))
        return false;
    if (strspn(*at - 3, ":") && (*at)[-6] == ':' && (take(at, ".") || take(at, ",")))
        for (int place = 1; isdigit((unsigned char)**at); place++)
            date->fraction += (*(*at)++ - '0') / pow(10, place);
    *at += strspn(*at, " ");
    const bool morning = take(at, "AM"), afternoon = !morning && take(at, "PM");
    if (morning || afternoon)
        hour = hour > 12 ? 99 : hour % 12 + 12 * afternoon;
    date->seconds += 3600 * hour + 60 * minute + second;
    return minute < 60 && second < 60 && (hour < 24 || (hour == 24 && !minute && !second));
}

static bool take_zone(const char **at, dg_date *date)
{
    *at += strspn(*at, " ");
    date->zoned = take(at, "Z") || take(at, "UTC") || take(at, "GMT");
    const int sign = take(at, "+") ? 1 : take(at, "-") ? -1 : 0;
    int hours = 0, minutes = 0;
    if (sign &&
        (!take_digits(at, 1, 2, &hours) || ((take(at, ":") || **at) && !take_digits(at, 2, 2, &minutes))))
        return false;
    date->zoned |= sign != 0;
    date->seconds -= sign * (3600 * hours + 60 * minutes);
    return hours < 24 && minutes < 60;
}

bool dg_field_date(dg_field_text field, dg_date *date)
{
    char text[LONGEST + 1];
    const char *at = text;
    struct tm day = {0};
    if (!copy(field, text) || !take_day(&at, &day))
        return false;
    const int month = --day.tm_mon;
    day.tm_year -= 1900;
    *date = (dg_date){(double)timegm(&day), 0, false};
    if (day.tm_mon != month) /* as on 30 February */
        return false;
    const bool timed = take(&at, "T") || take(&at, " ");
    return (!timed || (take_time(&at, date) && take_zone(&at, date))) && !*at;
}
