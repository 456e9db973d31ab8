/* Any bytes give an error of one line that starts with its place, or a case whose text as run reads back to
 * the same identity. What follows the last `@` is an override. No file is opened. */
#include "io/case/boundary.h"
#include "io/case/interpret.h"
#include "io/case/keys.h"
#include "io/case/locate.h"
#include "io/case/read.h"
#include "io/case/record.h"

#include <stdlib.h>
#include <string.h>

/* NULL if it is refused, or needs a Gmsh file. */
static dg_case *read_case(const char *bytes, size_t size, const char *override)
{
    dg_case *c;
    dg_error error = {0};
    dg_status status = dg_case_open("case.yaml", bytes, size, override != NULL, &override, &c, &error);
    if (status == DG_OK && !c->mesh_file && (status = dg_case_interpret(c, &error)) == DG_OK)
        return c;
    const bool placed = strstr(error.message, "case.yaml:") == error.message ||
                        strstr(error.message, "--set ") == error.message;
    if (status != DG_OK && (status != DG_BAD_INPUT || !placed || strchr(error.message, '\n')))
        abort();
    dg_case_destroy(c);
    return NULL;
}

static void check_case(dg_case *c)
{
    dg_error error = {0};
    if (dg_case_bind(c, 2, (const char *[]){"xmin", "xmax"}, &error))
        dg_case_locate(c, &error);
    char *text = dg_case_text(c), *identity = dg_case_identity(c);
    dg_case *again = read_case(text, strlen(text), NULL);
    if (!again || dg_case_check_identity(again, identity, &error))
        abort();
    dg_case_destroy(again);
    free(identity);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *bytes = (const char *)data, *mark = memrchr(bytes, '@', size);
    char *override = mark ? strndup(mark + 1, (size_t)(bytes + size - mark - 1)) : NULL;
    dg_case *c = read_case(bytes, mark ? (size_t)(mark - bytes) : size, override);
    if (c)
        check_case(c);
    dg_case_destroy(c);
    free(override);
    return 0;
}
