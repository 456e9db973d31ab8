/* Writes JSON objects, a member a line. */
#ifndef DG_IO_RESULTS_JSON_H
#define DG_IO_RESULTS_JSON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Start with the file alone. */
typedef struct {
    FILE *file;
    int depth;
    bool has_members; /* the innermost object does */
} dg_json;

/* The outermost object's key is NULL. */
void dg_json_open(dg_json *json, const char *key);
void dg_json_close(dg_json *json);

void dg_json_text(dg_json *json, const char *key, const char *text);
void dg_json_count(dg_json *json, const char *key, int64_t count);
void dg_json_real(dg_json *json, const char *key, double value); /* null unless it is finite */

#endif
