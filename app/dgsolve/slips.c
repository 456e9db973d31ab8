#include "app/dgsolve/slips.h"

#include "app/dgsolve/console.h"
#include "io/case/usage.h"

#include <math.h>
#include <string.h>

static void advise_on_override(const dg_case *c, const char *assignment)
{
    static const char section[] = "define.";
    if (strncmp(assignment, section, strlen(section)) != 0)
        return;
    char name[DG_MAX_NAME_LENGTH + 1];
    const char *rest = assignment + strlen(section), *meant = NULL;
    snprintf(name, sizeof name, "%.*s", (int)strcspn(rest, ".="), rest);
    if (dg_case_leaves_unused(c, name, &meant))
        dg_complain("warning: --set define.%s has no effect, as `%s` is unused in the case; %s%s%s", name,
                    name, meant ? "did you mean define." : "check its spelling", meant ? meant : "",
                    meant ? "?" : "");
}

void dg_advise_on_slips(const dg_job *job)
{
    const dg_case *c = job->c;
    const char *const *overrides = job->options.overrides.items;
    for (size_t i = 0; i < job->options.overrides.count; i++)
        advise_on_override(c, overrides[i]);
    if (!c->problems->name && dg_case_source_uses(c, "u"))
        dg_complain(
            "warning: the case defines `u`, so in equation.source it is that and not the solution; for "
            "a decay or a reaction, give define.u another name");
    if (!isnan(c->expect.order) && !job->options.meshes)
        dg_say("note: expect.order is unchecked, as that takes --convergence");
}
