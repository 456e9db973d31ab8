/* This is the form that all three of ParaView's readers take: one temporal collection, in which each frame
 * repeats the topology and the geometry, and every item gives its precision. No text of the user's enters. */
#include "io/results/xdmf.h"

#include "io/file/files.h"

typedef struct {
    const char *folder;
    const dg_drawing *drawing;
    const dg_frame *frames;
    size_t count;
} series;

static void print_item(FILE *file, const char *type, int bytes, int64_t rows, int columns, const char *path,
                       const char *dataset)
{
    fprintf(file, "   <DataItem Format=\"HDF\" NumberType=\"%s\" Precision=\"%d\" Dimensions=\"%lld", type,
            bytes, (long long)rows);
    if (columns > 1)
        fprintf(file, " %d", columns);
    fprintf(file, "\">%s:/%s</DataItem>\n", path, dataset);
}

static void print_frame(FILE *file, const dg_drawing *drawing, const dg_frame *frame)
{
    fprintf(file, " <Grid Name=\"solution\" GridType=\"Uniform\">\n  <Time Value=\"%.17g\"/>\n", frame->time);
    fprintf(file, "  <Topology TopologyType=\"%s\" NumberOfElements=\"%lld\">\n",
            drawing->dim == 3 ? "Hexahedron" : "Quadrilateral", (long long)drawing->cells);
    print_item(file, "Int", drawing->index_bytes, drawing->cells, 1 << drawing->dim, DG_MESH_FILE, "cells");
    fputs("  </Topology>\n  <Geometry GeometryType=\"XYZ\">\n", file);
    print_item(file, "Float", sizeof(double), drawing->points, 3, DG_MESH_FILE, "points");
    fputs("  </Geometry>\n", file);
    for (int f = 0; f < DG_N_FIELDS; f++) {
        if (!dg_frame_has(frame, f))
            continue;
        fprintf(file, "  <Attribute Name=\"%s\" AttributeType=\"%s\" Center=\"Node\">\n", dg_field_names[f],
                dg_field_components(f) > 1 ? "Vector" : "Scalar");
        print_item(file, "Float", (int)frame->real_bytes, drawing->points, dg_field_components(f),
                   dg_frame_name((long long)frame->number).text, dg_field_names[f]);
        fputs("  </Attribute>\n", file);
    }
    fputs(" </Grid>\n", file);
}

static bool is_present(const char *folder, const dg_frame *frame)
{
    return dg_file_exists(folder, dg_frame_name((long long)frame->number).text);
}

static void print_series(FILE *file, const void *content)
{
    const series *s = content;
    fputs(DG_XDMF_OPENING "<Xdmf Version=\"3.0\">\n<Domain>\n"
                          "<Grid Name=\"series\" GridType=\"Collection\" CollectionType=\"Temporal\">\n",
          file);
    for (size_t i = 0; i < s->count; i++)
        if (is_present(s->folder, &s->frames[i]))
            print_frame(file, s->drawing, &s->frames[i]);
    fputs("</Grid>\n</Domain>\n</Xdmf>\n", file);
}

dg_status dg_xdmf_write(const char *folder, const dg_drawing *drawing, const dg_frame *frames, size_t count,
                        dg_error *error)
{
    while (count && !is_present(folder, &frames[count - 1]))
        count--;
    if (!count)
        return dg_file_remove(folder, DG_SERIES_FILE, error);
    return dg_file_print(folder, DG_SERIES_FILE, print_series, &(series){folder, drawing, frames, count},
                         error);
}
