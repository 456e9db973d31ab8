/* Holds docs/case-file.md to the parser's own tables. */
#include "core/formula/operations.h"
#include "io/case/boundary.h"
#include "io/case/keys.h"
#include "io/case/values.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static char reference[1 << 16];

static int read_reference(void **state)
{
    (void)state;
    FILE *file = fopen(DG_TEST_DATA "/../../docs/case-file.md", "r");
    return !file || !fread(reference, 1, sizeof reference - 1, file) || fclose(file);
}

__attribute__((format(printf, 2, 3))) static void require(const char *text, const char *format, ...)
{
    char wanted[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(wanted, sizeof wanted, format, arguments);
    va_end(arguments);
    if (!strstr(text, wanted))
        fail_msg("'%s' is missing from: %.200s", wanted, text);
}

/* A row is | `key` | default | meaning | */
static void check_row(const char *name, const dg_key *key)
{
    char start[160], row[1024];
    snprintf(start, sizeof start, "\n| `%s` |", name);
    require(reference, "%s", start);
    const char *found = strstr(reference, start) + 1;
    snprintf(row, sizeof row, "%.*s", (int)strcspn(found, "\n"), found);
    if (key->flags & DG_REQUIRED)
        require(row, "%s required |", start + 1);
    if (key->fallback)
        require(row, "%s `%s` |", start + 1, key->fallback);
    for (int i = 0; key->choices && key->choices[i]; i++)
        require(row, "`%s`", key->choices[i]);
    if (key->read == dg_read_int)
        require(row, "%g to %g", key->least, key->most);
}

/* What stands between a key and the keys inside it. */
static const char *item_of(const dg_key *key)
{
    if (!strcmp(key->name, "refine") || !strcmp(key->name, "point_sources"))
        return "N.";
    if (!strcmp(key->name, "data"))
        return "NAME.";
    return key->read == dg_read_boundary ? "SIDE." : "";
}

/* Returns the number of rows. A mapping of fixed keys has a row for each of them, and none of its own. The
 * keys of a species, and of the flow's wells and sides, have theirs elsewhere. */
static int check_keys(const char *prefix, const dg_key *keys)
{
    int rows = 0;
    for (const dg_key *key = keys; key->name; key++) {
        const char *item = item_of(key);
        const bool elsewhere = !strcmp(key->name, "species") || !strcmp(prefix, "flow.");
        const dg_key *inside = elsewhere ? NULL : key->keys;
        char name[128], inner[160];
        snprintf(name, sizeof name, "%s%s", prefix, key->name);
        snprintf(inner, sizeof inner, "%s.%s", name, item);
        if (!inside || *item) {
            check_row(name, key);
            rows++;
        }
        rows += inside ? check_keys(inner, inside) : 0;
    }
    return rows;
}

static void each_key_has_its_row_and_each_row_its_key(void **state)
{
    (void)state;
    static const char heading[] = "| Key | Default | Meaning |\n";
    int rows = 0;
    for (const char *line = reference; (line = strstr(line, heading));)
        for (line += strlen(heading); *line == '|'; line = strchr(line, '\n') + 1)
            rows += line[2] == '`';
    assert_int_equal(check_keys("", dg_case_keys), rows);
}

static void each_function_is_listed(void **state)
{
    (void)state;
    for (int op = DG_OP_IF; op < DG_N_OPS; op++)
        require(reference, dg_operations[op].arity == 1 ? "`%s`" : "`%s(", dg_operations[op].name);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_key_has_its_row_and_each_row_its_key),
                                       cmocka_unit_test(each_function_is_listed)};
    return cmocka_run_group_tests(tests, read_reference, NULL);
}
