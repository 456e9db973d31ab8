/* Turns a text file, however it was saved, into UTF-8 that libyaml accepts. */
#ifndef DG_IO_CASE_ENCODING_H
#define DG_IO_CASE_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

/* Stands for what is no printable character. In a comment it does no harm. */
#define DG_UNREADABLE "\ufffd"

/* Lines and columns stay as an editor shows them. Release with free(); NULL if memory runs out. */
char *dg_clean_text(const char *bytes, size_t size);

bool dg_is_printable_utf8(const char *text);

#endif
