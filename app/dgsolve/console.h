/* What the user reads. Any rank may call these; only the first prints. */
#ifndef DG_APP_DGSOLVE_CONSOLE_H
#define DG_APP_DGSOLVE_CONSOLE_H

#include <stdbool.h>

#define DG_PRINTF __attribute__((format(printf, 1, 2)))

void dg_console_start(bool first_rank, bool quiet);
bool dg_console_is_terminal(void);

/* A line on standard output, unless quiet. */
void dg_say(const char *format, ...) DG_PRINTF;

/* The same on a terminal, where the next text takes its place. */
void dg_show(const char *format, ...) DG_PRINTF;

/* A line on standard error. */
void dg_complain(const char *format, ...) DG_PRINTF;

/* Quantities as people read them: "1,250,000", "3.4 GB", "2 h 05 min". */
typedef struct {
    char text[40];
} dg_words;

dg_words dg_count_words(double count);
dg_words dg_size_words(double bytes);
dg_words dg_time_words(double seconds);

#endif
