/* This is the form that all three of ParaView's readers take: one temporal collection, in which each frame
 * repeats the topology and the geometry, and every item gives its precision. */
#include "io/results/xdmf.h"

#include "io/file/files.h"
#include "io/results/datasets.h"
#include <string.h>

typedef struct {
    const char *folder;
    const dg_case *c;
    const dg_space *space;
    const dg_frame *frames;
    size_t count;
} series;

static void print_escaped(FILE *file, const char *text)
{
    for (; *text; text++)
        if (strchr("&<>\"'", *text))
            fprintf(file, "&#%d;", *text);
        else
            fputc(*text, file);
}

static void print_item(FILE *file, const char *type, int bytes, int64_t rows, int columns, const char *path,
                       const char *dataset)
{
    fprintf(file, "   <DataItem Format=\"HDF\" NumberType=\"%s\" Precision=\"%d\" Dimensions=\"%lld", type,
            bytes, (long long)rows);
    if (columns > 1)
        fprintf(file, " %d", columns);
    fprintf(file, "\">%s:/", path);
    print_escaped(file, dataset);
    fputs("</DataItem>\n", file);
}

static void print_frame(FILE *file, const dg_case *c, const dg_space *space, const dg_frame *frame)
{
    const bool own = frame->cells > 0;
    const dg_drawing drawing = dg_drawing_of(space, own ? (int64_t)frame->cells : space->mesh->n_global);
    const dg_path name = dg_frame_name((long long)frame->number);
    const char *mesh_file = own ? name.text : DG_MESH_FILE;
    static const char *const types[] = {"\"Polyline\" NodesPerElement=\"2\"", "\"Quadrilateral\"",
                                        "\"Hexahedron\""};
    fprintf(file, " <Grid Name=\"solution\" GridType=\"Uniform\">\n  <Time Value=\"%.17g\"/>\n", frame->time);
    fprintf(file, "  <Topology TopologyType=%s NumberOfElements=\"%lld\">\n", types[drawing.dim - 1],
            (long long)drawing.cells);
    print_item(file, "Int", drawing.index_bytes, drawing.cells, 1 << drawing.dim, mesh_file,
               own ? "mesh/cells" : "cells");
    fputs("  </Topology>\n  <Geometry GeometryType=\"XYZ\">\n", file);
    print_item(file, "Float", sizeof(double), drawing.points, 3, mesh_file, own ? "mesh/points" : "points");
    fputs("  </Geometry>\n", file);
    for (dg_dataset d = {0}; dg_next_dataset(c, (unsigned)frame->fields, &d);) {
        fputs("  <Attribute Name=\"", file);
        print_escaped(file, d.name);
        fprintf(file, "\" AttributeType=\"%s\" Center=\"Node\">\n", d.components > 1 ? "Vector" : "Scalar");
        print_item(file, "Float", (int)frame->real_bytes, drawing.points, d.components, name.text, d.name);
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
            print_frame(file, s->c, s->space, &s->frames[i]);
    fputs("</Grid>\n</Domain>\n</Xdmf>\n", file);
}

dg_status dg_xdmf_write(const char *folder, const dg_case *c, const dg_space *space, const dg_frame *frames,
                        size_t count, dg_error *error)
{
    while (count && !is_present(folder, &frames[count - 1]))
        count--;
    if (!count)
        return dg_file_remove(folder, DG_SERIES_FILE, error);
    return dg_file_print(folder, DG_SERIES_FILE, print_series, &(series){folder, c, space, frames, count},
                         error);
}
