#include "core/forest/coarse.h"

#include "core/base/memory.h"
#include "core/forest/order.h"
#include "core/mesh/atlas.h"

#include <string.h>

int dg_coarse_depth(const dg_mesh_spec *spec)
{
    uint64_t bits = (uint64_t)1 << 62;
    for (int d = 0; d < spec->dim; d++)
        bits |= (uint64_t)dg_patch_extent(spec, d);
    return __builtin_ctzll(bits);
}

double dg_coarse_count(const dg_mesh_spec *spec)
{
    double count = dg_patch_count(spec);
    for (int d = 0; d < spec->dim; d++)
        count *= (double)(dg_patch_extent(spec, d) >> dg_coarse_depth(spec));
    return count;
}

/* p4est's orientation is the corner of the higher face that meets the first corner of the lower one. */
static bool code_faces(int dim, const dg_link *links, dg_coarse_mesh *coarse)
{
    const int n_faces = 2 * dim;
    coarse->neighbours = dg_allocate(coarse->n_trees, n_faces * sizeof *coarse->neighbours);
    coarse->faces = dg_allocate(coarse->n_trees, n_faces * sizeof *coarse->faces);
    if (!coarse->neighbours || !coarse->faces)
        return false;
    for (int32_t tree = 0, i = 0; tree < coarse->n_trees; tree++)
        for (int face = 0; face < n_faces; face++, i++) {
            const dg_link link = links[i];
            const int upwards = face <= link.face ? link.orientation : dg_orient_back(link.orientation);
            const bool alone = link.kind == DG_BOUNDARY;
            coarse->neighbours[i] = alone ? tree : link.neighbour;
            coarse->faces[i] = (int8_t)(alone ? face : link.face + n_faces * dg_orient(upwards, 2, 0));
        }
    return true;
}

/* An edge is known by its two corners in order, and a corner by itself twice. Edge 4 d + q runs along d. */
static int end_of(bool edges, int part, int end)
{
    return edges ? dg_face_corner(part % 12 / 4 * 2 + (end ^ part / 12), part % 4) : part;
}

static int part_between(int from, int to)
{
    if (from == to)
        return from;
    int part = 0;
    while (end_of(true, part, 0) != from || end_of(true, part, 1) != to)
        part++;
    return part;
}

static void join_star(dg_stars *stars, int n_parts, int32_t tree, int part)
{
    int32_t *star = &stars->of_tree[tree * n_parts + part % 12];
    if (*star >= 0)
        return;
    *star = stars->count;
    const int32_t entry = stars->offsets[stars->count + 1]++;
    stars->trees[entry] = tree;
    stars->parts[entry] = (int8_t)part;
}

/* A star is all that can be reached through the faces that touch it, so periodic sides need no care. */
static bool find_stars(int dim, int32_t n_trees, const dg_link *links, bool edges, dg_stars *stars)
{
    const int n_parts = edges ? 12 : 1 << dim;
    const int32_t n_entries = n_trees * n_parts;
    stars->of_tree = dg_allocate(n_entries, sizeof(int32_t));
    stars->offsets = dg_allocate((size_t)n_entries + 1, sizeof(int32_t));
    stars->trees = dg_allocate(n_entries, sizeof(int32_t));
    stars->parts = dg_allocate(n_entries, sizeof(int8_t));
    if (!stars->of_tree || !stars->offsets || !stars->trees || !stars->parts)
        return false;
    memset(stars->of_tree, -1, n_entries * sizeof(int32_t));
    stars->offsets[0] = 0;
    for (int32_t seed = 0, entry = 0; seed < n_entries; seed++) {
        if (stars->of_tree[seed] >= 0)
            continue;
        stars->offsets[stars->count + 1] = entry;
        join_star(stars, n_parts, seed / n_parts, seed % n_parts);
        for (; entry < stars->offsets[stars->count + 1]; entry++) {
            const int from = end_of(edges, stars->parts[entry], 0),
                      to = end_of(edges, stars->parts[entry], 1);
            for (int d = 0; d < dim; d++) {
                const int face = 2 * d + (from >> d & 1);
                const dg_link *link = &links[stars->trees[entry] * 2 * dim + face];
                if (link->kind != DG_BOUNDARY && !((from ^ to) >> d & 1))
                    join_star(
                        stars, n_parts, link->neighbour,
                        part_between(dg_corner_across(link, face, from), dg_corner_across(link, face, to)));
            }
        }
        stars->count++;
    }
    return true;
}

static bool build(const dg_patches *patches, int depth, bool with_stars, dg_coarse_mesh *coarse)
{
    const int dim = patches->dim;
    dg_patches roots = *patches;
    *coarse = (dg_coarse_mesh){.depth = depth, .n_trees = patches->count};
    for (int d = 0; d < dim; d++)
        coarse->n_trees *= roots.extent[d] >>= depth;
    if (!(coarse->trees = dg_allocate(coarse->n_trees, sizeof(dg_cell))))
        return false;
    dg_list_cells(&roots, 0, 0, 0, coarse->n_trees, coarse->trees);

    dg_link *links;
    int32_t *fine_cells;
    bool built =
        dg_link_cells(&roots, coarse->trees, coarse->n_trees, coarse->n_trees, &links, &fine_cells) &&
        code_faces(dim, links, coarse);
    if (built && with_stars)
        built = find_stars(dim, coarse->n_trees, links, false, &coarse->corners) &&
                (dim == 2 || find_stars(dim, coarse->n_trees, links, true, &coarse->edges));
    free(links);
    free(fine_cells);
    return built;
}

dg_coarse_mesh *dg_coarse_new(const dg_patches *patches, int depth, bool with_stars)
{
    dg_coarse_mesh *coarse = malloc(sizeof *coarse);
    if (!coarse || build(patches, depth, with_stars, coarse))
        return coarse;
    dg_coarse_destroy(coarse);
    return NULL;
}

static void release_stars(dg_stars *stars)
{
    free(stars->of_tree);
    free(stars->offsets);
    free(stars->trees);
    free(stars->parts);
}

void dg_coarse_destroy(dg_coarse_mesh *coarse)
{
    if (!coarse)
        return;
    free(coarse->trees);
    free(coarse->neighbours);
    free(coarse->faces);
    release_stars(&coarse->edges);
    release_stars(&coarse->corners);
    free(coarse);
}
