#include "core/adapt/snapshot.h"

#include "core/base/memory.h"

#include <string.h>

static size_t count_accounts(const dg_system *system)
{
    return (size_t)system->equations->ledger->n_accounts;
}

static bool allocate(dg_snapshot *snapshot, const dg_system *system)
{
    bool allocated =
        (snapshot->totals = dg_allocate(system->n_species, count_accounts(system) * sizeof(dg_exact_sum)));
    for (int s = 0; allocated && s < system->n_species; s++)
        allocated = (snapshot->fields[s] = dg_field_new(system->space));
    return allocated;
}

dg_status dg_snapshot_take(dg_snapshot *snapshot, const dg_system *system, dg_error *error)
{
    if (!snapshot->totals && dg_agree_on_memory(system->space->mesh->comm, allocate(snapshot, system), error))
        return error->status;
    const size_t n = count_accounts(system);
    for (int s = 0; s < system->n_species; s++) {
        dg_field_copy(system->space, snapshot->fields[s], system->equations[s].u);
        memcpy(snapshot->totals + s * n, system->equations[s].ledger->totals, n * sizeof(dg_exact_sum));
    }
    return DG_OK;
}

void dg_snapshot_restore(const dg_snapshot *snapshot, dg_system *system)
{
    const size_t n = count_accounts(system);
    for (int s = 0; s < system->n_species; s++) {
        dg_field_copy(system->space, system->equations[s].u, snapshot->fields[s]);
        memcpy(system->equations[s].ledger->totals, snapshot->totals + s * n, n * sizeof(dg_exact_sum));
    }
}

void dg_snapshot_release(dg_snapshot *snapshot)
{
    for (int s = 0; s < DG_MAX_SPECIES; s++)
        free(snapshot->fields[s]);
    free(snapshot->totals);
    *snapshot = (dg_snapshot){0};
}
