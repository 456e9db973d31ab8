#include "core/checks/sample.h"

#include "core/base/hash.h"

#include <string.h>

#define UNBOUNDED_OVER_CENTRE 10 /* stands in for the size where no bound is known */

static double lot_of(const dg_cell *cell, int face)
{
    const uint64_t hash = dg_hash(dg_hash(dg_hash(1, (uint64_t)cell->index), (uint64_t)face + 2), 1);
    return ((double)(int64_t)(hash >> 11) + 1) * 0x1p-53;
}

/* The priority to beat. */
static double threshold(const dg_sample *sample)
{
    return sample->count > DG_SAMPLE_SIZE ? sample->drawn[DG_SAMPLE_SIZE].priority : 0;
}

static void offer(dg_sample *sample, const dg_drawn *drawn)
{
    if (!(drawn->priority > threshold(sample)))
        return;
    sample->count += sample->count <= DG_SAMPLE_SIZE;
    int i = sample->count - 1;
    for (; i > 0 && sample->drawn[i - 1].priority < drawn->priority; i--)
        sample->drawn[i] = sample->drawn[i - 1];
    sample->drawn[i] = *drawn;
}

static void draw_from_group(const dg_groups *groups, int32_t group, const double *volumes, dg_gauge *gauge,
                            int boundary, dg_sample *sample)
{
    const dg_mesh *mesh = groups->mesh;
    double most = -1;
    for (int32_t cell = group * DG_GROUP; cell < dg_group_end(groups, group); cell++)
        for (int face = DG_WHOLE_CELL; face < (boundary == DG_ALL_CELLS ? 0 : 2 * mesh->dim); face++) {
            if (!dg_is_part_of(mesh, cell, face, boundary))
                continue;
            most = most < 0 ? dg_largest_size(dg_gauge_within(gauge, &groups->extents[group])) : most;
            const double lot = lot_of(&mesh->cells[cell], face);
            if (volumes[cell] * most <= threshold(sample) * lot)
                continue;
            dg_drawn drawn = {.piece = dg_piece_of(mesh, cell, face)};
            const double size = dg_largest_size(dg_gauge_range(gauge, &drawn.piece));
            drawn.weight =
                volumes[cell] *
                (isfinite(size) ? size : UNBOUNDED_OVER_CENTRE * fabs(dg_gauge_centre(gauge, &drawn.piece)));
            drawn.priority = drawn.weight / lot;
            if (isfinite(drawn.priority))
                offer(sample, &drawn);
        }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the types */
static void merge(void *in, void *inout, int *length, MPI_Datatype *type)
{
    (void)type;
    for (int n = 0; n < *length; n++) {
        dg_sample from, to;
        memcpy(&from, (char *)in + n * sizeof from, sizeof from);
        memcpy(&to, (char *)inout + n * sizeof to, sizeof to);
        for (int i = 0; i < from.count; i++)
            offer(&to, &from.drawn[i]);
        memcpy((char *)inout + n * sizeof to, &to, sizeof to);
    }
}

static void merge_ranks(dg_sample *sample, MPI_Comm comm)
{
    MPI_Datatype type;
    MPI_Op operation;
    MPI_Type_contiguous(sizeof *sample, MPI_BYTE, &type);
    MPI_Type_commit(&type);
    MPI_Op_create(merge, false, &operation);
    MPI_Allreduce(MPI_IN_PLACE, sample, 1, type, operation, comm);
    MPI_Op_free(&operation);
    MPI_Type_free(&type);
}

void dg_draw_sample(const dg_groups *groups, const double *volumes, dg_gauge *gauge, int boundary,
                    dg_sample *sample)
{
    *sample = (dg_sample){0};
    for (int32_t group = 0; group < groups->count; group++)
        draw_from_group(groups, group, volumes, gauge, boundary, sample);
    merge_ranks(sample, groups->mesh->comm);
    const double least = threshold(sample);
    sample->count -= sample->count > DG_SAMPLE_SIZE;
    for (dg_drawn *drawn = sample->drawn; drawn && drawn < sample->drawn + sample->count; drawn++)
        drawn->chance = drawn->weight >= least ? 1 : drawn->weight / least;
}
