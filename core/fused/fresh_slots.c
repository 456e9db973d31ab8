#include "core/fused/fresh_slots.h"

#include "core/base/memory.h"

/* For so many batches a slot is taken to stay in cache. Anything from 8 to 256 does as well. */
#define CACHED_BATCHES 64

typedef struct {
    dg_fresh_slots *fresh;
    int32_t batch, n_shared; /* no run goes on from the window's slots to the others */
    int32_t *forgotten;      /* [slot]: the first batch that finds it out of cache */
} survey;

static void note_read(survey *s, int32_t slot)
{
    const bool cached = s->batch < s->forgotten[slot];
    s->forgotten[slot] = s->batch + CACHED_BATCHES;
    if (cached)
        return;
    dg_list *runs = &s->fresh->runs;
    dg_slot_run *last =
        runs->count > s->fresh->start[s->batch] ? (dg_slot_run *)runs->items + runs->count - 1 : NULL;
    if (last && last->first + last->count == slot && slot != s->n_shared)
        last->count++;
    else
        dg_list_append(runs, &(dg_slot_run){slot, 1}, sizeof(dg_slot_run));
}

static void note_batch(survey *s, const dg_plan *plan, bool reads_own)
{
    const dg_face_plan *faces = dg_plan_faces(plan, s->batch);
    const dg_gather_step *steps = plan->gathers.steps.items;
    for (int face = 0; face < 2 * plan->space->dim; face++) {
        if (faces[face].outer != DG_NO_SLOT)
            note_read(s, faces[face].outer);
        for (int i = 0; i < 2 * faces[face].gather.count; i++)
            note_read(s, steps[faces[face].gather.first + i / 2].slot[i % 2]);
    }
    for (int face = 0; reads_own && face < 2 * plan->space->dim; face++)
        note_read(s, faces[face].own);
}

bool dg_fresh_slots_init(dg_fresh_slots *fresh, const dg_plan *plan, bool reads_own)
{
    const int32_t n_batches = plan->space->n_batches;
    *fresh = (dg_fresh_slots){.start = dg_allocate_zeros((size_t)n_batches + 1, sizeof(size_t))};
    survey s = {fresh, 0, plan->window.n_slots, dg_allocate_zeros(plan->n_slots, sizeof(int32_t))};
    const bool allocated = fresh->start && s.forgotten;
    for (; allocated && s.batch < n_batches; s.batch++) {
        note_batch(&s, plan, reads_own);
        fresh->start[s.batch + 1] = fresh->runs.count;
    }
    free(s.forgotten);
    return allocated && !fresh->runs.failed;
}

void dg_fresh_slots_release(dg_fresh_slots *fresh)
{
    free(fresh->runs.items);
    free(fresh->start);
}
