/* The numbers and words of an MSH file. After the first fault every read gives 0, so a loop needs one test.
 */
#ifndef DG_IO_GMSH_SCANNER_H
#define DG_IO_GMSH_SCANNER_H

#include "core/base/status.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DG_GMSH_WORD 64

typedef struct {
    const char *start, *at, *end;
    char section[DG_GMSH_WORD]; /* the one being read, for messages */
    bool binary;                /* whether numbers are, just now */
    bool swapped;               /* the file has the other byte order */
    int size_bytes, tag_bytes;  /* of a count, and of the tag of a node or element, in binary */
    bool upper_case;            /* MSH 1 closes its own sections with $END */
    bool failed;
    dg_error *error;
} dg_gmsh_scanner;

/* Refuses the file as damaged at the current place, unless it has been refused already. */
void dg_gmsh_damaged(dg_gmsh_scanner *s, const char *format, ...) __attribute__((format(printf, 2, 3)));

int32_t dg_gmsh_int(dg_gmsh_scanner *s);
int64_t dg_gmsh_size(dg_gmsh_scanner *s); /* not negative */
int64_t dg_gmsh_tag(dg_gmsh_scanner *s);  /* likewise */
double dg_gmsh_real(dg_gmsh_scanner *s);
void dg_gmsh_skip_ints(dg_gmsh_scanner *s, int64_t count);
void dg_gmsh_skip_reals(dg_gmsh_scanner *s, int64_t count);

/* The next word of text, cut to fit; empty at the end of the file. */
void dg_gmsh_word(dg_gmsh_scanner *s, char word[DG_GMSH_WORD]);

/* Passes the word if it comes next. */
bool dg_gmsh_accept(dg_gmsh_scanner *s, const char *word);

/* The same for a binary count of -1. */
bool dg_gmsh_accept_minus_one(dg_gmsh_scanner *s);

/* Whether a name in quotes comes next. */
bool dg_gmsh_sees_name(dg_gmsh_scanner *s);

/* The rest of the line, without any quotes around it. */
void dg_gmsh_name(dg_gmsh_scanner *s, char *name, size_t size);

/* Says whether the numbers that follow are binary. If so, they start on the next line. */
void dg_gmsh_begin_data(dg_gmsh_scanner *s, bool binary);

/* Passes the section's closing word, which must come next unless the rest is to be skipped. */
void dg_gmsh_end_section(dg_gmsh_scanner *s, bool skip);

#endif
