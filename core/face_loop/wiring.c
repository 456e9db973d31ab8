#include "core/face_loop/wiring.h"

#include "core/base/memory.h"

dg_source dg_wiring_trace(const dg_wiring *wiring, dg_side side)
{
    const dg_space *space = wiring->faces->space;
    const int32_t ghost = side.cell - space->mesh->n_owned;
    const int32_t place = ghost < 0 ? space->cell_place[side.cell] : space->n_batches * space->lanes + ghost;
    return (dg_source){place / space->lanes * wiring->n_cell_faces + side.face,
                       (uint8_t)(place % space->lanes), side.orientation};
}

static dg_source *parts_of(const dg_wiring *wiring, int32_t cell, int face)
{
    return wiring->parts + ((size_t)cell * wiring->n_cell_faces + face) * wiring->max_parts;
}

dg_source *dg_wiring_part(const dg_wiring *wiring, const dg_face *face, int side)
{
    const dg_side at = face->side[side];
    const bool coarse = face->kind == DG_FACE_HANGING && side == DG_OUTSIDE;
    return parts_of(wiring, at.cell, at.face) + (coarse ? at.orientation : 0);
}

static void connect(const dg_wiring *wiring, const dg_face *face, int side, int32_t wire, int lane)
{
    if (face->side[side].cell < wiring->faces->space->mesh->n_owned)
        *dg_wiring_part(wiring, face, side) =
            (dg_source){wire, (uint8_t)lane, (uint8_t)dg_orient_back(face->side[side].orientation)};
}

static void connect_all(const dg_wiring *wiring)
{
    const dg_face_set *faces = wiring->faces;
    const int lanes = faces->space->lanes;
    for (int32_t batch = 0; batch < faces->n_batches; batch++)
        for (int lane = 0; lane < faces->batches[batch].count; lane++) {
            const dg_face *face = dg_face_at(faces, batch, lane);
            for (int side = 0; side < dg_face_n_sides(face->kind); side++)
                connect(wiring, face, side, wiring->first_contribution + 2 * batch + side, lane);
        }
    for (int32_t i = 0; i < (int32_t)faces->remote.count; i++)
        for (int side = 0; side < 2; side++)
            connect(wiring, (const dg_face *)faces->remote.items + i, side, wiring->first_remote + i / lanes,
                    i % lanes);
}

static bool has_split_face(const dg_mesh *mesh)
{
    for (size_t i = 0; i < (size_t)mesh->n_owned * 2 * mesh->dim; i++)
        if (mesh->links[i].kind == DG_FINER)
            return true;
    return false;
}

bool dg_wiring_init(dg_wiring *wiring, const dg_face_set *faces)
{
    const dg_space *space = faces->space;
    const dg_mesh *mesh = space->mesh;
    const int lanes = space->lanes;
    *wiring = (dg_wiring){.faces = faces,
                          .n_cell_faces = 2 * space->dim,
                          .max_parts = has_split_face(mesh) ? 1 << (space->dim - 1) : 1,
                          .n_cell_batches = space->n_batches + (mesh->n_ghosts + lanes - 1) / lanes};
    wiring->first_contribution = wiring->n_cell_batches * wiring->n_cell_faces;
    wiring->first_remote = wiring->first_contribution + 2 * faces->n_batches;
    wiring->n_wires = wiring->first_remote + (int32_t)((faces->remote.count + lanes - 1) / lanes);

    const size_t n_parts = (size_t)mesh->n_owned * wiring->n_cell_faces * wiring->max_parts;
    wiring->parts = dg_allocate(n_parts, sizeof(dg_source));
    if (!wiring->parts)
        return false;
    for (size_t i = 0; i < n_parts; i++)
        wiring->parts[i] = (dg_source){.slot = DG_NO_SLOT};
    connect_all(wiring);
    return true;
}

void dg_wiring_face_sources(const dg_wiring *wiring, int32_t batch, int side, dg_source *sources)
{
    for (int lane = 0; lane < wiring->faces->space->lanes; lane++)
        sources[lane] = dg_wiring_trace(wiring, dg_face_at(wiring->faces, batch, lane)->side[side]);
}

bool dg_wiring_cell_sources(const dg_wiring *wiring, int32_t batch, int face, int part, dg_source *sources)
{
    const dg_space *space = wiring->faces->space;
    bool any = false;
    for (int lane = 0; part < wiring->max_parts && lane < space->lanes; lane++) {
        sources[lane] = parts_of(wiring, dg_space_cells(space, batch)[lane], face)[part];
        any |= sources[lane].slot != DG_NO_SLOT;
    }
    return any;
}
