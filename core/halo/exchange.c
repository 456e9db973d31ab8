#include "core/halo/exchange.h"

#include "core/base/memory.h"

#include <omp.h>

#define PARCELS_AHEAD 16

enum { SEND, RECEIVE };

struct dg_exchange {
    MPI_Comm comm;
    MPI_Datatype face_type;
    int slot_size, lanes, number_size;
    dg_list parcels[2];
    char *buffer[2];
    MPI_Request *requests;
    int n_requests, done;
};

static int compare_parcels(const void *left, const void *right)
{
    const dg_parcel *a = left, *b = right;
    return a->rank != b->rank ? a->rank - b->rank : (a->key > b->key) - (a->key < b->key);
}

static size_t face_bytes(const dg_exchange *exchange)
{
    return (size_t)exchange->slot_size * exchange->number_size;
}

/* The end of the run of parcels that share a rank with parcel `first`. */
static size_t message_end(const dg_list *list, size_t first)
{
    const dg_parcel *parcels = list->items;
    size_t end = first;
    while (end < list->count && parcels[end].rank == parcels[first].rank)
        end++;
    return end;
}

dg_exchange *dg_exchange_new(const dg_space *space, int slot_size, dg_list *sends, dg_list *receives)
{
    dg_exchange *exchange = malloc(sizeof *exchange);
    const dg_exchange draft = {.comm = space->mesh->comm,
                               .slot_size = slot_size,
                               .lanes = space->lanes,
                               .number_size = dg_number_bytes(space->precision),
                               .parcels = {*sends, *receives}};
    *sends = *receives = (dg_list){0};
    if (!exchange) {
        free(draft.parcels[SEND].items);
        free(draft.parcels[RECEIVE].items);
        return NULL;
    }
    *exchange = draft;
    MPI_Type_contiguous(slot_size, space->precision == DG_FLOAT ? MPI_FLOAT : MPI_DOUBLE,
                        &exchange->face_type);
    MPI_Type_commit(&exchange->face_type);

    bool complete = true;
    for (int way = SEND; way <= RECEIVE; way++) {
        dg_list *list = &exchange->parcels[way];
        dg_list_sort_unique(list, sizeof(dg_parcel), compare_parcels);
        for (size_t i = 0; i < list->count; i = message_end(list, i))
            exchange->n_requests++;
        exchange->buffer[way] = dg_allocate(list->count, face_bytes(exchange));
        complete &= exchange->buffer[way] && !list->failed;
    }
    exchange->requests = dg_allocate(exchange->n_requests, sizeof(MPI_Request));
    if (complete && exchange->requests)
        return exchange;
    dg_exchange_destroy(exchange);
    return NULL;
}

void dg_exchange_destroy(dg_exchange *exchange)
{
    if (!exchange)
        return;
    MPI_Type_free(&exchange->face_type);
    for (int way = SEND; way <= RECEIVE; way++) {
        free(exchange->parcels[way].items);
        free(exchange->buffer[way]);
    }
    free(exchange->requests);
    free(exchange);
}

int64_t dg_exchange_bytes_sent(const dg_exchange *exchange)
{
    return (int64_t)(exchange->parcels[SEND].count * face_bytes(exchange));
}

static void copy_numbers(const dg_exchange *exchange, const void *from, ptrdiff_t from_stride, void *to,
                         ptrdiff_t to_stride)
{
    const ptrdiff_t n = exchange->slot_size;
    if (exchange->number_size == sizeof(double))
#pragma GCC unroll 4
        for (ptrdiff_t i = 0; i < n; i++)
            ((double *)to)[i * to_stride] = ((const double *)from)[i * from_stride];
    else
#pragma GCC unroll 4
        for (ptrdiff_t i = 0; i < n; i++)
            ((float *)to)[i * to_stride] = ((const float *)from)[i * from_stride];
}

static bool is_in_place(const dg_exchange *exchange, int way, size_t i)
{
    return ((const dg_parcel *)exchange->parcels[way].items)[i].in_place;
}

int64_t dg_exchange_bytes_in_place(const dg_exchange *exchange)
{
    size_t count = 0;
    for (size_t i = 0; i < exchange->parcels[SEND].count; i++)
        count += is_in_place(exchange, SEND, i);
    return (int64_t)(count * face_bytes(exchange));
}

static size_t slot_offset(const dg_exchange *exchange, int way, size_t i)
{
    const dg_parcel *parcel = (const dg_parcel *)exchange->parcels[way].items + i;
    return (size_t)parcel->slot * exchange->slot_size * DG_SIMD_BYTES +
           (size_t)parcel->lane * exchange->number_size;
}

/* The slots lie far apart, and mostly outside the cache. */
static void fetch_ahead(const dg_exchange *exchange, int way, size_t i, const char *slots)
{
    if (i + PARCELS_AHEAD >= exchange->parcels[way].count)
        return;
    const dg_parcel *parcel = (const dg_parcel *)exchange->parcels[way].items + i + PARCELS_AHEAD;
    const size_t bytes = (size_t)exchange->slot_size * DG_SIMD_BYTES;
    for (size_t byte = 0; !parcel->in_place && parcel->slot != parcel[-1].slot && byte < bytes;
         byte += DG_CACHE_LINE)
        __builtin_prefetch(slots + parcel->slot * bytes + byte);
}

static void post_messages(dg_exchange *exchange)
{
    MPI_Request *request = exchange->requests;
    for (int way = RECEIVE; way >= SEND; way--) {
        const dg_list *list = &exchange->parcels[way];
        for (size_t first = 0, end; first < list->count; first = end) {
            end = message_end(list, first);
            char *message = exchange->buffer[way] + first * face_bytes(exchange);
            const dg_parcel *parcel = (const dg_parcel *)list->items + first;
            const int rank = parcel->rank, count = parcel->in_place ? 0 : (int)(end - first);
            if (way == SEND)
                MPI_Isend(message, count, exchange->face_type, rank, 0, exchange->comm, request++);
            else
                MPI_Irecv(message, count, exchange->face_type, rank, 0, exchange->comm, request++);
        }
    }
    exchange->done = 0;
}

void dg_exchange_start(dg_exchange *exchange, const void *slots)
{
    if (!exchange->n_requests)
        return;
#pragma omp for schedule(static)
    for (size_t i = 0; i < exchange->parcels[SEND].count; i++) {
        if (is_in_place(exchange, SEND, i))
            continue;
        fetch_ahead(exchange, SEND, i, slots);
        copy_numbers(exchange, (const char *)slots + slot_offset(exchange, SEND, i), exchange->lanes,
                     exchange->buffer[SEND] + i * face_bytes(exchange), 1);
    }
    if (omp_get_thread_num() == 0)
        post_messages(exchange);
}

void dg_exchange_advance(dg_exchange *exchange)
{
    if (exchange->n_requests && !exchange->done)
        MPI_Testall(exchange->n_requests, exchange->requests, &exchange->done, MPI_STATUSES_IGNORE);
}

void dg_exchange_finish(dg_exchange *exchange, void *slots)
{
    if (!exchange->n_requests)
        return;
    if (omp_get_thread_num() == 0)
        MPI_Waitall(exchange->n_requests, exchange->requests, MPI_STATUSES_IGNORE);
#pragma omp barrier
#pragma omp for schedule(static) nowait
    for (size_t i = 0; i < exchange->parcels[RECEIVE].count; i++) {
        if (is_in_place(exchange, RECEIVE, i))
            continue;
        fetch_ahead(exchange, RECEIVE, i, slots);
        copy_numbers(exchange, exchange->buffer[RECEIVE] + i * face_bytes(exchange), 1,
                     (char *)slots + slot_offset(exchange, RECEIVE, i), exchange->lanes);
    }
}
