#include "core/fused/plan.h"

#include "core/base/assert.h"
#include "core/base/memory.h"
#include "core/halo/ghost_cells.h"

#define MAX_FAMILY 5

/* A coarse face and the fine faces across it. One that this rank does not need has the cell -1. */
typedef struct {
    dg_side sides[MAX_FAMILY];
} family;

typedef struct {
    dg_plan *plan;
    const dg_mesh *mesh;
    int lanes, n_faces;
    dg_source *fluxes;  /* [owned cell][face] */
    int32_t *ghosts;    /* [ghost][face]: 1 + its place among the received faces, or 0 */
    int32_t n_received; /* places given out */
    double
        *places; /* with a window: [owned, then ghost cell][face], the slot times the lanes plus the lane */
    dg_list sends, receives;
} planner;

static size_t face_number(const planner *p, int32_t cell, int face)
{
    return (size_t)cell * p->n_faces + face;
}

/* The lane of this batch that lies across the face with its axes aligned, or -1. */
static int inner_neighbour(const planner *p, int32_t batch, int32_t cell, int face)
{
    const dg_link *link = dg_mesh_link(p->mesh, cell, face);
    if (link->kind != DG_CONFORMING || link->neighbour >= p->mesh->n_owned || link->face != (face ^ 1) ||
        link->orientation)
        return -1;
    const int32_t lane = p->plan->space->cell_place[link->neighbour] - batch * p->lanes;
    return lane >= 0 && lane < p->lanes ? lane : -1;
}

static void plan_exports(planner *p, int32_t batch, bool all_traces)
{
    dg_face_plan *faces = p->plan->faces + face_number(p, batch, 0);
    for (int face = 0; face < p->n_faces; face++) {
        for (int lane = 0; lane < p->lanes; lane++)
            if (inner_neighbour(p, batch, dg_space_cells(p->plan->space, batch)[lane], face) < 0)
                faces[face].exported |= 1U << lane;
        const bool shares = face % 2 && !all_traces && !(faces[face].exported & faces[face - 1].exported);
        faces[face].own = shares ? faces[face - 1].own : p->plan->n_slots++;
    }
}

/* A ghost's trace gets its place on first use, after all other slots. */
static int64_t received_place(planner *p, dg_side side)
{
    int32_t *place = &p->ghosts[face_number(p, side.cell - p->mesh->n_owned, side.face)];
    *place = *place ? *place : ++p->n_received;
    return (int64_t)p->plan->n_slots * p->lanes + *place - 1;
}

/* Where a face's trace lies. */
static dg_source trace_of(planner *p, dg_side side)
{
    if (side.cell < p->mesh->n_owned) {
        const int32_t place = p->plan->space->cell_place[side.cell];
        return (dg_source){dg_plan_faces(p->plan, place / p->lanes)[side.face].own,
                           (uint8_t)(place % p->lanes), side.orientation};
    }
    const dg_cell *cell = &p->mesh->cells[side.cell];
    const bool in_place = dg_window_reaches(&p->plan->window, cell->rank);
    const int64_t place =
        in_place ? (int64_t)p->places[face_number(p, side.cell, side.face)] : received_place(p, side);
    const dg_source source = {(int32_t)(place / p->lanes), (uint8_t)(place % p->lanes), side.orientation};
    const dg_parcel parcel = {dg_face_key(cell, side.face), cell->rank, source.slot - p->plan->window.n_slots,
                              source.lane, in_place};
    dg_list_append(&p->receives, &parcel, sizeof parcel);
    return source;
}

/* Gives the sides a slot for their fluxes. Their traces are planned once all such slots are known. */
static void add_side_batch(planner *p, dg_side_batch *batch, int count, dg_list *list)
{
    batch->fluxes = p->plan->n_slots++;
    for (int lane = 0; lane < p->lanes; lane++) {
        dg_side *side = &batch->sides[lane];
        side->cell = lane < count ? side->cell : -1;
        if (side->cell >= 0 && side->cell < p->mesh->n_owned)
            p->fluxes[face_number(p, side->cell, side->face)] =
                (dg_source){batch->fluxes, (uint8_t)lane, (uint8_t)dg_orient_back(side->orientation)};
    }
    dg_list_append(list, batch, sizeof *batch);
}

/* The owned faces with a link of this kind, batch by batch and face by face: a batch's face then finds its
 * fluxes in few slots. */
static dg_list sides_of_kind(const planner *p, dg_link_kind kind)
{
    const dg_space *space = p->plan->space;
    dg_list sides = {0};
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        for (int face = 0; face < p->n_faces; face++)
            for (int lane = 0; lane < space->n_filled[batch]; lane++) {
                const dg_side side = {dg_space_cells(space, batch)[lane], (uint8_t)face, 0};
                if (dg_mesh_link(p->mesh, side.cell, face)->kind == kind)
                    dg_list_append(&sides, &side, sizeof side);
            }
    return sides;
}

static bool plan_boundaries(planner *p)
{
    const dg_list found = sides_of_kind(p, DG_BOUNDARY);
    const dg_side *sides = found.items;
    for (int boundary = 0; boundary < p->mesh->n_boundaries; boundary++) {
        dg_side_batch batch = {0};
        int count = 0;
        for (size_t i = 0; i < found.count; i++) {
            if (dg_mesh_link(p->mesh, sides[i].cell, sides[i].face)->neighbour == boundary)
                batch.sides[count++] = sides[i];
            if (count == p->lanes || (count && i + 1 == found.count)) {
                add_side_batch(p, &batch, count, &p->plan->boundary);
                count = 0;
            }
        }
        p->plan->boundary_start[boundary + 1] = (int32_t)p->plan->boundary.count;
    }
    free(found.items);
    return !found.failed;
}

static family empty_family(int32_t coarse_cell, uint8_t coarse_face)
{
    family f = {{{coarse_cell, coarse_face, 0}}};
    for (int member = 1; member < MAX_FAMILY; member++)
        f.sides[member].cell = -1;
    return f;
}

static void find_owned_families(const planner *p, dg_list *families)
{
    const dg_list found = sides_of_kind(p, DG_FINER);
    const dg_side *sides = found.items;
    for (size_t i = 0; i < found.count; i++) {
        const dg_link *link = dg_mesh_link(p->mesh, sides[i].cell, sides[i].face);
        family f = empty_family(sides[i].cell, sides[i].face);
        const int32_t *fine;
        for (int subface = dg_link_neighbours(p->mesh, link, &fine); subface-- > 0;)
            f.sides[1 + subface] = (dg_side){fine[subface], link->face, link->orientation};
        dg_list_append(families, &f, sizeof f);
    }
    families->failed |= found.failed;
    free(found.items);
}

/* Both ranks compute the flux of a hanging face between them, so that a stage needs only one exchange. */
static void find_ghost_families(const planner *p, dg_list *families)
{
    const dg_list found = sides_of_kind(p, DG_COARSER);
    const dg_side *sides = found.items;
    size_t *numbers = dg_allocate_zeros(face_number(p, p->mesh->n_ghosts, 0), sizeof *numbers);
    families->failed |= found.failed || !numbers;
    for (size_t i = 0; numbers && i < found.count; i++) {
        const dg_link *link = dg_mesh_link(p->mesh, sides[i].cell, sides[i].face);
        if (link->neighbour < p->mesh->n_owned)
            continue;
        size_t *number = &numbers[face_number(p, link->neighbour - p->mesh->n_owned, link->face)];
        if (!*number) {
            const family f = empty_family(link->neighbour, link->face);
            dg_list_append(families, &f, sizeof f);
            *number = families->count;
        }
        if (!families->failed)
            ((family *)families->items)[*number - 1].sides[1 + link->subface] =
                (dg_side){sides[i].cell, sides[i].face, (uint8_t)dg_orient_back(link->orientation)};
    }
    free(numbers);
    free(found.items);
}

static bool plan_hanging_faces(planner *p)
{
    dg_list found = {0};
    find_owned_families(p, &found);
    find_ghost_families(p, &found);
    const family *families = found.items;
    for (size_t first = 0; first < found.count; first += p->lanes)
        for (int member = 0; member <= 1 << (p->mesh->dim - 1); member++) {
            dg_side_batch batch = {0};
            int count = 0;
            for (; count < p->lanes && first + count < found.count; count++)
                batch.sides[count] = families[first + count].sides[member];
            add_side_batch(p, &batch, count, &p->plan->hanging);
        }
    free(found.items);
    return !found.failed;
}

static void plan_side_traces(planner *p, const dg_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        dg_side_batch *batch = (dg_side_batch *)list->items + i;
        dg_source sources[DG_MAX_LANES];
        for (int lane = 0; lane < p->lanes; lane++) {
            dg_side *side = &batch->sides[lane];
            sources[lane] = side->cell < 0 ? (dg_source){.slot = DG_NO_SLOT} : trace_of(p, *side);
            if (side->cell < 0)
                *side = lane ? side[-1] : (dg_side){0};
        }
        batch->traces = dg_gather_plan(&p->plan->gathers, sources);
    }
}

/* Keeps the ghosts across one face of a batch in one slot. */
static void make_room_for_ghosts(planner *p, int32_t batch, int face)
{
    int count = 0;
    for (int lane = 0; lane < p->plan->space->n_filled[batch]; lane++) {
        const dg_link *link = dg_mesh_link(p->mesh, dg_space_cells(p->plan->space, batch)[lane], face);
        count += link->kind == DG_CONFORMING && link->neighbour >= p->mesh->n_owned &&
                 !dg_window_reaches(&p->plan->window, p->mesh->cells[link->neighbour].rank);
    }
    if (p->n_received % p->lanes + count > p->lanes)
        p->n_received += p->lanes - p->n_received % p->lanes;
}

/* The slot that holds all the sources as they are needed, or DG_NO_SLOT. They must keep off the `busy` lanes.
 */
static int32_t common_slot(const planner *p, const dg_face_plan *face, const dg_source *sources,
                           unsigned busy)
{
    const int32_t slot = face->exported ? sources[__builtin_ctz(face->exported)].slot : face->own;
    for (const dg_source *s = sources; s < sources + p->lanes; s++)
        if (s->slot != DG_NO_SLOT && (s->slot != slot || s->orientation || busy >> s->lane & 1))
            return DG_NO_SLOT;
    return slot;
}

/* Plans a gather into lanes that are not busy, and points the sources there. */
static dg_gather gather_aside(planner *p, dg_source *sources, unsigned busy)
{
    dg_source placed[DG_MAX_LANES];
    for (int lane = 0; lane < p->lanes; lane++)
        placed[lane] = (dg_source){.slot = DG_NO_SLOT};
    for (int lane = 0; lane < p->lanes; lane++) {
        if (sources[lane].slot == DG_NO_SLOT)
            continue;
        const int place = __builtin_ctz(~busy);
        dg_assert(place < p->lanes);
        busy |= 1U << place;
        placed[place] = sources[lane];
        sources[lane].lane = (uint8_t)place;
    }
    return dg_gather_plan(&p->plan->gathers, placed);
}

static void plan_route(planner *p, dg_source *sources, dg_face_plan *plan)
{
    unsigned busy = 0;
    for (int lane = 0; DG_CROSSINGS_PAY && lane < p->lanes; lane++)
        busy |= (unsigned)(sources[lane].slot == DG_NO_SLOT) << sources[lane].lane;
    plan->outer = common_slot(p, plan, sources, busy);
    if (plan->outer == DG_NO_SLOT)
        plan->gather = gather_aside(p, sources, busy);
    for (int lane = 0; lane < p->lanes; lane++) {
        const bool outer = sources[lane].slot != DG_NO_SLOT;
        plan->from[lane] = (uint8_t)(outer * p->lanes + sources[lane].lane);
        plan->taken |= (unsigned)outer << sources[lane].lane;
    }
}

static void plan_imports(planner *p, int32_t batch, int face)
{
    dg_face_plan *plan = &p->plan->faces[face_number(p, batch, face)];
    dg_source sources[DG_MAX_LANES] = {0};
    make_room_for_ghosts(p, batch, face);
    for (int lane = 0; lane < p->lanes; lane++) {
        const int32_t cell = dg_space_cells(p->plan->space, batch)[lane];
        const dg_link *link = dg_mesh_link(p->mesh, cell, face);
        plan->given |= (unsigned)(link->kind != DG_CONFORMING) << lane;
        plan->coarse |= (unsigned)(link->kind == DG_FINER) << lane;
        if (!(plan->exported >> lane & 1))
            sources[lane] = (dg_source){DG_NO_SLOT, (uint8_t)inner_neighbour(p, batch, cell, face), 0};
        else if (link->kind == DG_CONFORMING)
            sources[lane] = trace_of(p, (dg_side){link->neighbour, link->face, link->orientation});
        else
            sources[lane] = p->fluxes[face_number(p, cell, face)];
    }
    plan_route(p, sources, plan);
}

static void plan_sends(planner *p)
{
    for (int32_t cell = 0; cell < p->mesh->n_owned; cell++)
        for (int face = 0; face < p->n_faces; face++) {
            const int32_t *across;
            for (int i = dg_link_neighbours(p->mesh, dg_mesh_link(p->mesh, cell, face), &across); i-- > 0;) {
                if (across[i] < p->mesh->n_owned)
                    continue;
                const dg_source trace = trace_of(p, (dg_side){cell, (uint8_t)face, 0});
                const int rank = p->mesh->cells[across[i]].rank;
                const dg_parcel parcel = {dg_face_key(&p->mesh->cells[cell], face), rank, trace.slot,
                                          trace.lane, dg_window_reaches(&p->plan->window, rank)};
                dg_list_append(&p->sends, &parcel, sizeof parcel);
            }
        }
}

/* Moves the frontier's slots into the window, and tells the other ranks where they are. */
static dg_status share_frontier(planner *p, dg_error *error)
{
    dg_plan *plan = p->plan;
    const dg_space *space = plan->space;
    if (!dg_window_open(&plan->window, p->mesh->comm, plan->n_slots, (size_t)plan->slot_size * DG_SIMD_BYTES))
        return DG_OK;
    p->places = dg_allocate_zeros(face_number(p, p->mesh->n_owned + p->mesh->n_ghosts, 0), sizeof(double));
    if (dg_agree_on_memory(p->mesh->comm, p->places, error))
        return error->status;
    for (int32_t batch = 0; plan->window.n_slots && batch < space->n_frontier; batch++)
        for (int face = 0; face < p->n_faces; face++) {
            const int32_t slot = plan->faces[face_number(p, batch, face)].own += plan->window.first;
            for (int lane = 0; lane < space->n_filled[batch]; lane++)
                p->places[face_number(p, dg_space_cells(space, batch)[lane], face)] =
                    (double)slot * p->lanes + lane;
        }
    plan->n_slots = plan->window.n_slots ? plan->window.n_slots : plan->n_slots;
    return dg_fill_ghost_cells(p->mesh, p->n_faces, p->places, error);
}

static bool plan_the_rest(planner *p, bool all_traces)
{
    dg_plan *plan = p->plan;
    for (int32_t batch = plan->space->n_frontier; batch < plan->space->n_batches; batch++)
        plan_exports(p, batch, all_traces);
    if (!plan_boundaries(p) || !plan_hanging_faces(p))
        return false;
    for (int32_t batch = 0; batch < plan->space->n_batches; batch++)
        for (int face = 0; face < p->n_faces; face++)
            plan_imports(p, batch, face);
    plan_side_traces(p, &plan->boundary);
    plan_side_traces(p, &plan->hanging);
    plan_sends(p);
    plan->n_slots += (p->n_received + p->lanes - 1) / p->lanes;
    plan->exchange = dg_exchange_new(plan->space, plan->slot_size, &p->sends, &p->receives);
    return plan->exchange && !plan->boundary.failed && !plan->hanging.failed && !plan->gathers.steps.failed;
}

static dg_status plan_all(planner *p, bool all_traces, dg_error *error)
{
    for (int32_t batch = 0; batch < p->plan->space->n_frontier; batch++)
        plan_exports(p, batch, all_traces);
    return share_frontier(p, error) ? error->status
                                    : dg_agree_on_memory(p->mesh->comm, plan_the_rest(p, all_traces), error);
}

dg_status dg_plan_init(dg_plan *plan, const dg_space *space, int n_components, bool all_traces,
                       dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    planner p = {.plan = plan, .mesh = mesh, .lanes = space->lanes, .n_faces = 2 * space->dim};
    *plan = (dg_plan){.space = space,
                      .n_components = n_components,
                      .slot_size = n_components * space->n_face_nodes,
                      .faces = dg_allocate_spread(space->n_batches, p.n_faces * sizeof(dg_face_plan)),
                      .boundary_start = dg_allocate_zeros(mesh->n_boundaries + 1, sizeof(int32_t))};
    p.fluxes = dg_allocate(face_number(&p, mesh->n_owned, 0), sizeof *p.fluxes);
    p.ghosts = dg_allocate_zeros(face_number(&p, mesh->n_ghosts, 0), sizeof *p.ghosts);
    const bool allocated = plan->faces && plan->boundary_start && p.fluxes && p.ghosts &&
                           dg_gather_table_init(&plan->gathers, space->dim, space->k, space->lanes);
    dg_status status = dg_agree_on_memory(mesh->comm, allocated, error);
    if (status == DG_OK && allocated)
        status = plan_all(&p, all_traces, error);
    free(p.fluxes);
    free(p.ghosts);
    free(p.places);
    return status;
}

void dg_plan_release(dg_plan *plan)
{
    free(plan->faces);
    free(plan->boundary.items);
    free(plan->boundary_start);
    free(plan->hanging.items);
    dg_gather_table_release(&plan->gathers);
    dg_exchange_destroy(plan->exchange);
    dg_window_close(&plan->window);
}
