/* The header is the number of records and three lists: of dimensions, of attributes and of variables. Numbers
 * are big-endian, and names and values are padded to 4 bytes. Sizes are doubles here, which cannot overflow.
 */
#include "io/data/classic.h"

#include "core/base/list.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    FILE *file;
    double size;
    int count_bytes, offset_bytes;
    bool cut;
    dg_list lengths;        /* of the dimensions, as doubles; 0 for that of the records */
    double end, record_end; /* of the last value that is in no record, and of the first record */
    double record_size, unpadded_size;
    int n_record_variables;
} header;

static double number(header *h, int bytes)
{
    double value = 0;
    for (int i = 0; i < bytes && !h->cut; i++) {
        const int byte = fgetc(h->file);
        h->cut = byte == EOF;
        value = 256 * value + byte;
    }
    return h->cut ? 0 : value;
}

static double count(header *h)
{
    return number(h, h->count_bytes);
}

static double padded(double bytes)
{
    return 4 * ceil(bytes / 4);
}

static void skip(header *h, double bytes)
{
    h->cut |= bytes > h->size || fseeko(h->file, (off_t)padded(bytes), SEEK_CUR);
}

static double type_size(header *h)
{
    static const int sizes[] = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const double type = number(h, 4);
    return type < 12 ? sizes[(int)type] : 0;
}

static int64_t items(header *h)
{
    return (int64_t)fmin(count(h), h->size);
}

static int64_t list_length(header *h)
{
    number(h, 4); /* its tag */
    return items(h);
}

static void skip_attributes(header *h)
{
    for (int64_t n = list_length(h); n > 0 && !h->cut; n--) {
        skip(h, count(h));
        const double size = type_size(h);
        skip(h, size * count(h));
    }
}

static void read_variable(header *h)
{
    double bytes = 1;
    bool in_records = false;
    skip(h, count(h));
    for (int64_t n = items(h); n > 0 && !h->cut; n--) {
        const double id = count(h);
        const double length = id < (double)h->lengths.count ? ((double *)h->lengths.items)[(size_t)id] : 1;
        in_records |= length == 0;
        bytes *= fmax(length, 1);
    }
    skip_attributes(h);
    bytes *= type_size(h);
    count(h); /* the same size, unless it is too large */
    double *end = in_records ? &h->record_end : &h->end;
    *end = fmax(*end, number(h, h->offset_bytes) + bytes);
    h->record_size += in_records ? padded(bytes) : 0;
    h->unpadded_size += in_records ? bytes : 0;
    h->n_record_variables += in_records;
}

dg_status dg_classic_check(FILE *file, int64_t size, int version, dg_error *error)
{
    header h = {file, (double)size, version == 5 ? 8 : 4, .offset_bytes = version == 1 ? 4 : 8};
    const double n_records = count(&h);
    for (int64_t n = list_length(&h); n > 0 && !h.cut; n--) {
        skip(&h, count(&h));
        dg_list_append(&h.lengths, &(double){count(&h)}, sizeof(double));
    }
    skip_attributes(&h);
    for (int64_t n = list_length(&h); n > 0 && !h.cut; n--)
        read_variable(&h);
    free(h.lengths.items);
    if (h.lengths.failed)
        return dg_out_of_memory(error);
    const double stride = h.n_record_variables == 1 ? h.unpadded_size : h.record_size;
    const double needed = fmax(h.end, n_records > 0 ? h.record_end + (n_records - 1) * stride : 0);
    if (h.cut)
        return dg_refuse(error, "", "it is truncated or damaged in its header; copy it again");
    if (needed > h.size)
        return dg_refuse(error, "", "it is truncated: it has %.0f of %.0f bytes; copy it again", h.size,
                         needed);
    return DG_OK;
}
