#include "app/dgsolve/console.h"

#include "app/start/launch.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static struct {
    FILE *out, *err; /* NULL where nothing is to be printed */
    bool terminal, showing;
} console;

void dg_console_start(bool first_rank, bool quiet)
{
    const char *kind = getenv("TERM");
    console.out = first_rank && !quiet ? stdout : NULL;
    console.err = first_rank ? stderr : NULL;
    /* mpirun gives standard output a terminal of its own, even when it leads to a file. */
    console.terminal = isatty(STDOUT_FILENO) && (!dg_is_launched() || isatty(STDERR_FILENO)) &&
                       !(kind && !strcmp(kind, "dumb"));
}

bool dg_console_is_terminal(void)
{
    return console.terminal;
}

static void print_line(FILE *stream, const char *format, va_list arguments)
{
    if (!stream)
        return;
    if (console.showing) {
        fputs("\r\033[K", stdout);
        fflush(stdout);
        console.showing = false;
    }
    vfprintf(stream, format, arguments);
    fputc('\n', stream);
    fflush(stream);
}

void dg_say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line(console.out, format, arguments);
    va_end(arguments);
}

void dg_complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line(console.err, format, arguments);
    va_end(arguments);
}

void dg_show(const char *format, ...)
{
    if (!console.out)
        return;
    char line[200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    struct winsize window; /* a line that wraps could not be replaced */
    const int width = !ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) && window.ws_col ? window.ws_col : 80;
    printf("\r%.*s\033[K", width - 1, line);
    fflush(stdout);
    console.showing = true;
}

dg_words dg_count_words(double count)
{
    dg_words words;
    char digits[24];
    const int length = snprintf(digits, sizeof digits, count < 1e15 ? "%.0f" : "%.3g", count);
    char *next = words.text;
    for (int i = 0; i < length; i++) {
        if (count < 1e15 && i && (length - i) % 3 == 0)
            *next++ = ',';
        *next++ = digits[i];
    }
    *next = '\0';
    return words;
}

dg_words dg_size_words(double bytes)
{
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
    int unit = 0;
    for (; bytes >= 999.5 && unit < 5; unit++)
        bytes /= 1000;
    dg_words words;
    snprintf(words.text, sizeof words.text, "%.3g %s", bytes, units[unit]);
    return words;
}

dg_words dg_time_words(double seconds)
{
    dg_words words;
    const double whole = round(seconds), minutes = floor(whole / 60);
    if (whole < 60)
        snprintf(words.text, sizeof words.text, "%.*f s", seconds < 10, seconds);
    else if (minutes < 60)
        snprintf(words.text, sizeof words.text, "%.0f min %02.0f s", minutes, fmod(whole, 60));
    else
        snprintf(words.text, sizeof words.text, "%g h %02.0f min", floor(minutes / 60), fmod(minutes, 60));
    return words;
}
