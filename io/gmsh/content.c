/* No count in the file is trusted: lists grow only as their items are read. */
#include "io/gmsh/content.h"

#include "io/gmsh/element_types.h"
#include "io/gmsh/entities.h"

#include <stdlib.h>
#include <string.h>

typedef enum { MSH_1, MSH_2, MSH_40, MSH_41 } msh_version;

typedef struct {
    dg_gmsh_scanner s;
    msh_version version;
    bool binary;
    dg_gmsh_entities entities;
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
    r->version = !strcmp(version, "4.1")                            ? MSH_41
                 : !strcmp(version, "4") || !strcmp(version, "4.0") ? MSH_40
                                                                    : MSH_2;
    if (r->version == MSH_2 && strcmp(version, "2") != 0 && strncmp(version, "2.", 2) != 0)
        refuse(r, "MSH 1, 2, 4.0 and 4.1 are read, and this is version ", version,
               "save it with `gmsh -format msh41` (Mesh.MshFileVersion = 4.1)");
    if (r->binary && data_size != 8 && !(r->version == MSH_41 && data_size == 4))
        dg_gmsh_damaged(s, "the data size is %d", data_size);
    s->size_bytes = r->version == MSH_2 || data_size == 4 ? 4 : 8;
    s->tag_bytes = r->version == MSH_41 ? s->size_bytes : 4;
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
        const int32_t first = dg_gmsh_int(&r->s);
        const bool has_dim = !dg_gmsh_sees_name(&r->s);
        name.dim = has_dim ? first : DG_GMSH_ANY_DIM;
        name.group = abs(has_dim ? dg_gmsh_int(&r->s) : first);
        dg_gmsh_name(&r->s, name.text, sizeof name.text);
        dg_list_append(&r->content->names, &name, sizeof name);
    }
}

static void read_entities(reader *r, bool partitioned)
{
    dg_gmsh_begin_data(&r->s, r->binary);
    dg_gmsh_read_entities(&r->s, partitioned, r->version == MSH_40, &r->entities);
    r->content->n_partitions = r->entities.n_partitions;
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

/* The number of blocks. The count of items follows it, and in MSH 4.1 the range of their tags. */
static int64_t begin_blocks(reader *r)
{
    dg_gmsh_begin_data(&r->s, r->binary);
    const int64_t n_blocks = dg_gmsh_size(&r->s);
    for (int i = 0; i < (r->version == MSH_41 ? 3 : 1); i++)
        dg_gmsh_size(&r->s);
    return n_blocks;
}

/* MSH 4.0 gives the tag before the dimension. */
static dg_gmsh_entity read_block_entity(reader *r)
{
    const int32_t first = dg_gmsh_int(&r->s), second = dg_gmsh_int(&r->s);
    return r->version == MSH_41 ? dg_gmsh_find_entity(&r->entities, first, second)
                                : dg_gmsh_find_entity(&r->entities, second, first);
}

/* MSH 4.1 lists all tags of a block before its positions. */
static void read_nodes_4(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    dg_list *nodes = &r->content->nodes;
    for (int64_t blocks = begin_blocks(r); blocks > 0 && !s->failed; blocks--) {
        const int32_t dim = read_block_entity(r).dim, n_parameters = dg_gmsh_int(s) ? dim : 0;
        size_t placed = nodes->count;
        for (int64_t n = dg_gmsh_size(s); n > 0 && !s->failed; n--) {
            dg_list_append(nodes, &(dg_gmsh_node){.tag = dg_gmsh_tag(s)}, sizeof(dg_gmsh_node));
            for (; (n == 1 || r->version == MSH_40) && placed < nodes->count && !s->failed; placed++) {
                read_position(s, (dg_gmsh_node *)nodes->items + placed);
                dg_gmsh_skip_reals(s, n_parameters);
            }
        }
    }
}

static void read_tags(dg_gmsh_scanner *s, int64_t count, dg_list *tags)
{
    for (; count > 0 && !s->failed; count--)
        dg_list_append(tags, &(int64_t){dg_gmsh_tag(s)}, sizeof(int64_t));
}

/* Reads its nodes. */
static void add_element(reader *r, dg_gmsh_element *element)
{
    const dg_gmsh_type type = dg_gmsh_type_of(element->type);
    if (!type.degree)
        dg_gmsh_damaged(&r->s, "element %lld has the unknown type %d", (long long)element->tag,
                        element->type);
    element->dim = type.shape.dim;
    element->first_node = r->content->element_nodes.count;
    read_tags(&r->s, type.n_nodes, &r->content->element_nodes);
    dg_list_append(&r->content->elements, element, sizeof *element);
}

static void read_elements_1(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    for (int64_t n = dg_gmsh_size(s); n > 0 && !s->failed; n--) {
        dg_gmsh_element element = {.tag = dg_gmsh_tag(s)};
        element.type = dg_gmsh_int(s);
        element.group = abs(dg_gmsh_int(s));
        element.entity = dg_gmsh_int(s);
        const int32_t n_nodes = dg_gmsh_int(s), expected = dg_gmsh_type_of(element.type).n_nodes;
        if (expected && n_nodes != expected)
            dg_gmsh_damaged(s, "element %lld has %d nodes, not %d", (long long)element.tag, n_nodes,
                            expected);
        add_element(r, &element);
    }
}

/* An element's further tags are a count, its partition, and those in which it is a ghost, which are negative.
 * Other programs keep other things here, and then the count is wrong. */
static int32_t read_partition(reader *r, int64_t n_tags)
{
    const bool counted = n_tags > 0 && dg_gmsh_int(&r->s) == n_tags - 1;
    int32_t owner = 0;
    for (int64_t i = 1; i < n_tags && !r->s.failed; i++) {
        const int32_t partition = abs(dg_gmsh_int(&r->s));
        owner = counted && i == 1 ? partition : owner;
        if (counted && partition > r->content->n_partitions)
            r->content->n_partitions = partition;
    }
    return owner;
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
        element.partition = read_partition(r, (int64_t)n_tags - 2);
        add_element(r, &element);
    }
}

static void read_elements_4(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    for (int64_t blocks = begin_blocks(r); blocks > 0 && !s->failed; blocks--) {
        const dg_gmsh_entity e = read_block_entity(r);
        const int32_t type = dg_gmsh_int(s);
        for (int64_t n = dg_gmsh_size(s); n > 0 && !s->failed; n--) {
            dg_gmsh_element element = {
                .tag = dg_gmsh_tag(s), .type = type, .entity = e.parent, .partition = e.partition};
            element.group = dg_gmsh_group_of(&r->entities, &e, 0);
            add_element(r, &element);
            for (size_t i = 1; (element.group = dg_gmsh_group_of(&r->entities, &e, i)); i++)
                dg_list_append(&r->content->elements, &element, sizeof element);
        }
    }
}

static int64_t count_affine_values(reader *r)
{
    if (r->version == MSH_41)
        return dg_gmsh_size(&r->s);
    return (r->s.binary ? dg_gmsh_accept_minus_one(&r->s) : dg_gmsh_accept(&r->s, "Affine")) ? 16 : 0;
}

/* In MSH 2.2 this section is always text. */
static void read_periodic(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    dg_gmsh_begin_data(s, r->binary && r->version >= MSH_40);
    for (int64_t n = dg_gmsh_tag(s); n > 0 && !s->failed; n--) {
        dg_gmsh_periodic link = {.dim = dg_gmsh_int(s), .first_node = r->content->periodic_nodes.count};
        link.entity = dg_gmsh_int(s);
        link.master = dg_gmsh_int(s);
        const int64_t n_values = count_affine_values(r);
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
    else if (r->version >= MSH_40 && (!strcmp(name, "$Entities") || !strcmp(name, "$PartitionedEntities")))
        read_entities(r, name[1] == 'P');
    else if (r->version >= MSH_40 && !strcmp(name, "$Nodes"))
        read_nodes_4(r);
    else if (!strcmp(name, "$Nodes") || !strcmp(name, "$ParametricNodes") || !strcmp(name, "$NOD") ||
             !strcmp(name, "$NOE"))
        read_nodes_2(r, name[1] == 'P');
    else if (!strcmp(name, "$Elements"))
        (r->version >= MSH_40 ? read_elements_4 : read_elements_2)(r);
    else if (!strcmp(name, "$ELM"))
        read_elements_1(r);
    else if (!strcmp(name, "$Periodic"))
        read_periodic(r);
    else
        return false;
    return true;
}

/* MSH 1 has none, and starts with its nodes. */
static void read_header(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    while (dg_gmsh_accept(s, "$Comments")) {
        strcpy(s->section, "$Comments");
        dg_gmsh_end_section(s, true);
    }
    dg_gmsh_scanner ahead = *s;
    s->upper_case = dg_gmsh_accept(&ahead, "$NOD") || dg_gmsh_accept(&ahead, "$NOE");
    if (s->upper_case)
        return;
    strcpy(s->section, "$MeshFormat");
    if (!dg_gmsh_accept(s, s->section))
        refuse(r, "this is no MSH file: it does not start with ", s->section,
               "make one from a .geo file with `gmsh -2 -format msh41`, or -3 for a volume");
    read_format(r);
    dg_gmsh_end_section(s, false);
}

/* As in Gmsh, words between sections are remarks. */
static void read_sections(reader *r)
{
    dg_gmsh_scanner *s = &r->s;
    read_header(r);
    for (char word[DG_GMSH_WORD]; dg_gmsh_word(s, word), *word;)
        if (*word == '$') {
            memcpy(s->section, word, sizeof word);
            dg_gmsh_end_section(s, !read_section(r, word));
        }
}

dg_status dg_gmsh_scan(const char *bytes, size_t size, dg_gmsh_content *content, dg_error *error)
{
    *content = (dg_gmsh_content){0};
    const size_t mark = size >= 3 && !memcmp(bytes, "\xEF\xBB\xBF", 3) ? 3 : 0;
    reader r = {.s = {.start = bytes,
                      .at = bytes + mark,
                      .end = bytes + size,
                      .size_bytes = 4,
                      .tag_bytes = 4,
                      .error = error},
                .content = content};
    read_sections(&r);
    dg_gmsh_release_entities(&r.entities);
    if (r.entities.all.failed || r.entities.groups.failed || content->nodes.failed ||
        content->elements.failed || content->names.failed || content->periodic.failed ||
        content->element_nodes.failed || content->periodic_nodes.failed)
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
