/* No count in the file is trusted: lists grow only as their items are read. */
#include "io/gmsh/content.h"

#include "io/gmsh/element_types.h"
#include "io/gmsh/scanner.h"

#include <stdlib.h>
#include <string.h>

#define MAX_GROUPS 2 /* of an entity that are kept: a boundary face in two is refused anyway */

/* MSH 4.1 gives physical groups to entities, not to elements. */
typedef struct {
    int32_t dim, tag;
    int32_t parent; /* the entity that it is a partition of, or itself */
    int32_t groups[MAX_GROUPS];
} entity;

typedef struct {
    dg_gmsh_scanner s;
    bool version_4, binary;
    dg_list entities;
    dg_gmsh_content *content;
} reader;

static void refuse(reader *r, const char *fault, const char *word, const char *advice)
{
    if (!r->s.failed)
        dg_refuse(r->s.error, "mesh.file", "%s%s; %s", fault, word, advice);
    r->s.failed = true;
}

static void read_format(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    char version[DG_GMSH_WORD];
    dg_gmsh_word(s, version);
    r->binary = dg_gmsh_int(s) != 0;
    const int32_t data_size = dg_gmsh_int(s);
    r->version_4 = !strcmp(version, "4.1");
    if (!r->version_4 && strcmp(version, "2") != 0 && strncmp(version, "2.", 2) != 0)
        refuse(r, "only MSH 2.2 and 4.1 are read, and this is version ", version,
               "save it with `gmsh -format msh41` (Mesh.MshFileVersion = 4.1)");
    if (r->binary && data_size != 8 && !(r->version_4 && data_size == 4))
        dg_gmsh_damaged(s, "the data size is %d", data_size);
    s->size_bytes = r->version_4 ? data_size : 4;
    dg_gmsh_begin_data(s, r->binary);
    const int32_t one = r->binary ? dg_gmsh_int(s) : 1;
    s->swapped = one == 1 << 24;
    if (one != 1 && !s->swapped)
        dg_gmsh_damaged(s, "the mark of the byte order is missing");
}

static void read_names(reader *r)
{
    for (int64_t n = dg_gmsh_size(&r->s); n > 0 && !r->s.failed; n--) {
        dg_gmsh_group_name name;
        name.dim = dg_gmsh_int(&r->s);
        name.group = abs(dg_gmsh_int(&r->s));
        dg_gmsh_name(&r->s, name.text, sizeof name.text);
        dg_list_append(&r->content->names, &name, sizeof name);
    }
}

static int compare_entities(const void *left, const void *right)
{
    const entity *a = left, *b = right;
    return a->dim != b->dim ? (a->dim > b->dim) - (a->dim < b->dim) : (a->tag > b->tag) - (a->tag < b->tag);
}

static void read_entity(reader *r, int dim, bool partitioned)
{
    dg_gmsh_scanner *s = &r->s;
    entity e = {.dim = dim, .tag = dg_gmsh_int(s)};
    e.parent = e.tag;
    if (partitioned) {
        dg_gmsh_int(s); /* the parent's dimension */
        e.parent = dg_gmsh_int(s);
        dg_gmsh_skip_ints(s, dg_gmsh_size(s)); /* partitions */
    }
    dg_gmsh_skip_reals(s, dim ? 6 : 3); /* its bounding box */
    for (int64_t i = 0, n = dg_gmsh_size(s); i < n && !s->failed; i++) {
        const int32_t group = abs(dg_gmsh_int(s)); /* the sign is an orientation */
        if (group != e.groups[0])
            e.groups[e.groups[0] != 0] = group;
    }
    if (dim)
        dg_gmsh_skip_ints(s, dg_gmsh_size(s)); /* what bounds it */
    dg_list_append(&r->entities, &e, sizeof e);
}

static void read_entities(reader *r, bool partitioned)
{
    dg_gmsh_scanner *s = &r->s;
    dg_gmsh_begin_data(s, r->binary);
    if (partitioned) {
        dg_gmsh_size(s);                           /* partitions */
        dg_gmsh_skip_ints(s, 2 * dg_gmsh_size(s)); /* ghost entities */
    }
    int64_t counts[4];
    for (int dim = 0; dim < 4; dim++)
        counts[dim] = dg_gmsh_size(s);
    for (int dim = 0; dim < 4; dim++)
        for (; counts[dim] > 0 && !s->failed; counts[dim]--)
            read_entity(r, dim, partitioned);
    dg_list_sort_unique(&r->entities, sizeof(entity), compare_entities);
}

static void read_position(dg_gmsh_scanner *s, dg_gmsh_node *node)
{
    for (int c = 0; c < 3; c++)
        node->x[c] = dg_gmsh_real(s);
}

static void read_nodes_2(reader *r, bool parametric)
{
    dg_gmsh_scanner *s = &r->s;
    int64_t n = dg_gmsh_size(s);
    dg_gmsh_begin_data(s, r->binary);
    for (; n > 0 && !s->failed; n--) {
        dg_gmsh_node node = {.tag = dg_gmsh_size(s)};
        read_position(s, &node);
        if (parametric) {
            const int32_t dim = dg_gmsh_int(s);
            dg_gmsh_int(s); /* the entity */
            dg_gmsh_skip_reals(s, dim % 3);
        }
        dg_list_append(&r->content->nodes, &node, sizeof node);
    }
}

/* The number of blocks. The count of items and the range of their tags follow it. */
static int64_t begin_blocks(reader *r)
{
    dg_gmsh_begin_data(&r->s, r->binary);
    const int64_t n_blocks = dg_gmsh_size(&r->s);
    for (int i = 0; i < 3; i++)
        dg_gmsh_size(&r->s);
    return n_blocks;
}

static void read_nodes_4(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    dg_list *nodes = &r->content->nodes;
    for (int64_t blocks = begin_blocks(r); blocks > 0 && !s->failed; blocks--) {
        const int32_t dim = dg_gmsh_int(s);
        dg_gmsh_int(s); /* the entity */
        const bool parametric = dg_gmsh_int(s);
        const size_t first = nodes->count;
        for (int64_t n = dg_gmsh_size(s); n > 0 && !s->failed; n--)
            dg_list_append(nodes, &(dg_gmsh_node){.tag = dg_gmsh_size(s)}, sizeof(dg_gmsh_node));
        for (size_t i = first; i < nodes->count && !s->failed; i++) {
            read_position(s, (dg_gmsh_node *)nodes->items + i);
            dg_gmsh_skip_reals(s, parametric ? dim : 0);
        }
    }
}

static void read_tags(dg_gmsh_scanner *s, int64_t count, dg_list *tags)
{
    for (; count > 0 && !s->failed; count--)
        dg_list_append(tags, &(int64_t){dg_gmsh_size(s)}, sizeof(int64_t));
}

/* Reads its nodes. */
static void add_element(reader *r, dg_gmsh_element *element)
{
    const dg_gmsh_type type = dg_gmsh_type_of(element->type);
    if (!type.name)
        dg_gmsh_damaged(&r->s, "element %lld has the unknown type %d", (long long)element->tag,
                        element->type);
    element->dim = type.dim;
    element->first_node = r->content->element_nodes.count;
    read_tags(&r->s, type.n_nodes, &r->content->element_nodes);
    dg_list_append(&r->content->elements, element, sizeof *element);
}

static void read_elements_2(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    int64_t n = dg_gmsh_size(s), in_block = 0;
    dg_gmsh_begin_data(s, r->binary);
    for (int32_t type = 0, n_tags = 0; n > 0 && !s->failed; n--, in_block--) {
        while (r->binary && !in_block && !s->failed) {
            type = dg_gmsh_int(s);
            in_block = dg_gmsh_size(s);
            n_tags = dg_gmsh_int(s);
        }
        dg_gmsh_element element = {.tag = dg_gmsh_size(s)};
        element.type = r->binary ? type : dg_gmsh_int(s);
        n_tags = r->binary ? n_tags : dg_gmsh_int(s);
        element.group = n_tags > 0 ? abs(dg_gmsh_int(s)) : 0;
        element.entity = n_tags > 1 ? dg_gmsh_int(s) : 0;
        dg_gmsh_skip_ints(s, (int64_t)n_tags - 2);
        add_element(r, &element);
    }
}

static void read_elements_4(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    for (int64_t blocks = begin_blocks(r); blocks > 0 && !s->failed; blocks--) {
        entity key = {.dim = dg_gmsh_int(s)};
        key.tag = key.parent = dg_gmsh_int(s);
        const entity *found = r->entities.count ? bsearch(&key, r->entities.items, r->entities.count,
                                                          sizeof key, compare_entities)
                                                : NULL;
        const entity *e = found ? found : &key;
        const int32_t type = dg_gmsh_int(s);
        for (int64_t n = dg_gmsh_size(s); n > 0 && !s->failed; n--) {
            dg_gmsh_element element = {
                .tag = dg_gmsh_size(s), .type = type, .entity = e->parent, .group = e->groups[0]};
            add_element(r, &element);
            element.group = e->groups[1];
            if (element.group)
                dg_list_append(&r->content->elements, &element, sizeof element);
        }
    }
}

/* In MSH 2.2 this section is always text. */
static void read_periodic(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    dg_gmsh_begin_data(s, r->binary && r->version_4);
    for (int64_t n = dg_gmsh_size(s); n > 0 && !s->failed; n--) {
        dg_gmsh_periodic link = {.dim = dg_gmsh_int(s), .first_node = r->content->periodic_nodes.count};
        link.entity = dg_gmsh_int(s);
        link.master = dg_gmsh_int(s);
        const int64_t n_values = r->version_4 ? dg_gmsh_size(s) : dg_gmsh_accept(s, "Affine") ? 16 : 0;
        link.has_affine = n_values == 16;
        for (int i = 0; link.has_affine && i < 16; i++)
            link.affine[i / 4][i % 4] = dg_gmsh_real(s);
        dg_gmsh_skip_reals(s, link.has_affine ? 0 : n_values);
        link.n_pairs = dg_gmsh_size(s);
        read_tags(s, 2 * (int64_t)link.n_pairs, &r->content->periodic_nodes);
        dg_list_append(&r->content->periodic, &link, sizeof link);
    }
}

/* False if it is none that matters. */
static bool read_section(reader *r, const char *name)
{
    if (!strcmp(name, "$PhysicalNames"))
        read_names(r);
    else if (r->version_4 && (!strcmp(name, "$Entities") || !strcmp(name, "$PartitionedEntities")))
        read_entities(r, name[1] == 'P');
    else if (r->version_4 && !strcmp(name, "$Nodes"))
        read_nodes_4(r);
    else if (!strcmp(name, "$Nodes") || !strcmp(name, "$ParametricNodes"))
        read_nodes_2(r, name[1] == 'P');
    else if (!strcmp(name, "$Elements"))
        (r->version_4 ? read_elements_4 : read_elements_2)(r);
    else if (!strcmp(name, "$Periodic"))
        read_periodic(r);
    else
        return false;
    return true;
}

static void read_sections(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    while (dg_gmsh_accept(s, "$Comments")) {
        strcpy(s->section, "$Comments");
        dg_gmsh_end_section(s, true);
    }
    strcpy(s->section, "$MeshFormat");
    if (!dg_gmsh_accept(s, s->section))
        refuse(r, "this is no MSH file of version 2.2 or 4.1: it does not start with ", s->section,
               "make one from a .geo file with `gmsh -2 -format msh41`, or -3 for a volume");
    read_format(r);
    dg_gmsh_end_section(s, false);
    for (char word[DG_GMSH_WORD]; dg_gmsh_word(s, word), *word;) {
        if (*word != '$')
            dg_gmsh_damaged(s, "\"%s\" follows its end", word);
        memcpy(s->section, word, sizeof word);
        dg_gmsh_end_section(s, !read_section(r, word));
    }
}

dg_status dg_gmsh_scan(const char *bytes, size_t size, dg_gmsh_content *content, dg_error *error)
{
    *content = (dg_gmsh_content){0};
    const size_t mark = size >= 3 && !memcmp(bytes, "\xEF\xBB\xBF", 3) ? 3 : 0;
    reader r = {.s = {.start = bytes, .at = bytes + mark, .end = bytes + size, .error = error},
                .content = content};
    read_sections(&r);
    free(r.entities.items);
    if (r.entities.failed || content->nodes.failed || content->elements.failed || content->names.failed ||
        content->periodic.failed || content->element_nodes.failed || content->periodic_nodes.failed)
        return dg_out_of_memory(error);
    return r.s.failed ? DG_BAD_INPUT : DG_OK;
}

void dg_gmsh_release(dg_gmsh_content *content)
{
    free(content->nodes.items);
    free(content->elements.items);
    free(content->names.items);
    free(content->periodic.items);
    free(content->element_nodes.items);
    free(content->periodic_nodes.items);
}
