#include "core/forest/post.h"

#include "core/base/memory.h"

/* One direction of the exchange. */
typedef struct {
    int *counts, *offsets; /* [rank] */
    size_t total;
    dg_cell *cells;
} bundle;

static bool on_all_ranks(MPI_Comm comm, bool here)
{
    int all = here;
    MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_LAND, comm);
    return here && all;
}

static bool make_room(int ranks, bundle *b)
{
    for (int rank = 0; rank < ranks && b->total <= INT32_MAX; rank++) {
        b->offsets[rank] = (int)b->total;
        b->total += b->counts[rank];
    }
    b->cells = b->total <= INT32_MAX ? dg_allocate(b->total, sizeof *b->cells) : NULL;
    return b->cells != NULL;
}

/* The cells for one rank keep their order. */
static void pack(const dg_list *list, int sender, int ranks, const bundle *out)
{
    for (size_t i = 0; i < list->count; i++) {
        const dg_cell *cell = (const dg_cell *)list->items + i;
        dg_cell *packed = &out->cells[out->offsets[cell->rank]++];
        *packed = *cell;
        packed->rank = sender;
    }
    for (int rank = 0; rank < ranks; rank++)
        out->offsets[rank] -= out->counts[rank];
}

static bool exchange(MPI_Comm comm, int ranks, const dg_list *list, bundle *out, bundle *in)
{
    for (size_t i = 0; i < list->count; i++)
        out->counts[((const dg_cell *)list->items)[i].rank]++;
    MPI_Alltoall(out->counts, 1, MPI_INT, in->counts, 1, MPI_INT, comm);
    if (!on_all_ranks(comm, make_room(ranks, out) && make_room(ranks, in)))
        return false;
    int rank;
    MPI_Comm_rank(comm, &rank);
    pack(list, rank, ranks, out);
    MPI_Datatype type;
    MPI_Type_contiguous(sizeof(dg_cell), MPI_BYTE, &type);
    MPI_Type_commit(&type);
    MPI_Alltoallv(out->cells, out->counts, out->offsets, type, in->cells, in->counts, in->offsets, type,
                  comm);
    MPI_Type_free(&type);
    return true;
}

bool dg_post_cells(MPI_Comm comm, dg_list *cells)
{
    int ranks;
    MPI_Comm_size(comm, &ranks);
    const size_t n = ranks;
    int *numbers = dg_allocate_zeros(4 * n, sizeof *numbers);
    bundle out = {0}, in = {0};
    bool sent = on_all_ranks(comm, numbers && !cells->failed && cells->count <= INT32_MAX);
    if (sent) {
        out = (bundle){numbers, .offsets = numbers + n};
        in = (bundle){numbers + 2 * n, .offsets = numbers + 3 * n};
        sent = exchange(comm, ranks, cells, &out, &in);
    }
    free(numbers);
    free(out.cells);
    free(cells->items);
    *cells = (dg_list){in.cells, sent ? in.total : 0, sent ? in.total : 0, !sent};
    return sent;
}
