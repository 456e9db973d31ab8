#include "core/equation/ledger.h"

#include "core/base/assert.h"
#include "core/base/list.h"
#include "core/base/memory.h"

#include <math.h>
#include <string.h>

#define ITEMS_FOR_THREADS 20000

static bool list_faces(dg_ledger *ledger)
{
    const dg_mesh *mesh = ledger->space->mesh;
    const size_t n_sides = mesh->n_boundaries ? (size_t)mesh->n_owned * 2 * mesh->dim : 0;
    dg_list boundaries = {0};
    ledger->item_of = dg_allocate(n_sides, sizeof(int32_t));
    for (size_t side = 0; ledger->item_of && side < n_sides; side++)
        if (mesh->links[side].kind == DG_BOUNDARY) {
            ledger->item_of[side] = (int32_t)boundaries.count;
            dg_list_append(&boundaries, &mesh->links[side].neighbour, sizeof(int32_t));
        }
    ledger->boundary = boundaries.items;
    ledger->n_faces = boundaries.count;
    return ledger->item_of && !boundaries.failed;
}

bool dg_ledger_init(dg_ledger *ledger, const dg_space *space, bool with_cells)
{
    *ledger = (dg_ledger){.space = space, .n_accounts = space->mesh->n_boundaries + 1, .opening_mass = NAN};
    ledger->totals = dg_allocate_zeros(ledger->n_accounts, sizeof(dg_exact_sum));
    if (!ledger->totals || !list_faces(ledger))
        return false;
    const size_t n = ledger->n_items = ledger->n_faces + 1 + (with_cells ? space->mesh->n_owned : 0);
    if (!(ledger->rates = dg_allocate_zeros(n, 4 * sizeof(double))))
        return false;
    ledger->u = ledger->rates + n;
    ledger->du = ledger->rates + 2 * n;
    ledger->first_slope = ledger->rates + 3 * n;
    return true;
}

void dg_ledger_release(dg_ledger *ledger)
{
    free(ledger->totals);
    free(ledger->item_of);
    free(ledger->boundary);
    free(ledger->rates);
}

void dg_ledger_note_sources(dg_ledger *ledger, int32_t batch, const double *integrals)
{
    dg_assert(ledger->n_items > ledger->n_faces + 1);
    for (int lane = 0; lane < ledger->space->n_filled[batch]; lane++)
        ledger->rates[ledger->n_faces + 1 + dg_space_cells(ledger->space, batch)[lane]] += integrals[lane];
}

/* The amounts start each step at 0, so saved[0] is 0. */
void dg_ledger_stage(dg_ledger *ledger, const dg_stage *stage, double known_source)
{
    const dg_mesh *mesh = ledger->space->mesh;
    ledger->rates[ledger->n_faces] = mesh->n_owned && mesh->first_index == 0 ? known_source : 0;
#pragma omp parallel for schedule(static) if (ledger->n_items > ITEMS_FOR_THREADS)
    for (size_t i = 0; i < ledger->n_items; i++) {
        const double u = ledger->u[i];
        double du =
            stage->a * (stage->three_term ? u - ledger->du[i] : ledger->du[i]) + stage->dt * ledger->rates[i];
        if (stage->n_saved)
            du += stage->weight_u * u + stage->weight[1] * ledger->first_slope[i];
        ledger->u[i] = u + stage->b * du;
        ledger->du[i] = stage->three_term ? u : du;
        ledger->rates[i] = 0;
    }
}

void dg_ledger_save(dg_ledger *ledger)
{
    memcpy(ledger->first_slope, ledger->du, ledger->n_items * sizeof(double));
}

void dg_ledger_euler_step(dg_ledger *ledger, double dt)
{
    for (size_t i = 0; i < ledger->n_items; i++)
        ledger->u[i] = ledger->du[i] = dt * ledger->first_slope[i];
}

void dg_ledger_end_step(dg_ledger *ledger)
{
    for (size_t i = 0; i < ledger->n_items; i++) {
        if (ledger->u[i] != 0)
            dg_exact_sum_add(
                &ledger->totals[i < ledger->n_faces ? ledger->boundary[i] : ledger->n_accounts - 1],
                ledger->u[i]);
        ledger->u[i] = 0;
    }
}

void dg_ledger_totals(const dg_ledger *ledger, dg_exact_sum *totals)
{
    memcpy(totals, ledger->totals, ledger->n_accounts * sizeof *totals);
    dg_exact_sum_reduce(totals, ledger->n_accounts, ledger->space->mesh->comm);
    for (int i = 0; i < ledger->n_accounts; i++) /* carries, so that the digits too depend on no partition */
        dg_exact_sum_merge(&totals[i], &(dg_exact_sum){0});
}
