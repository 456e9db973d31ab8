#include "core/forest/coarse.h"

#include "core/base/memory.h"
#include "core/mesh/atlas.h"

#include <string.h>

int dg_coarse_depth(const dg_mesh_spec *spec)
{
    uint64_t bits = (uint64_t)1 << 62;
    for (int d = 0; d < spec->dim; d++)
        bits |= (uint64_t)dg_patch_extent(spec, d);
    return __builtin_ctzll(bits);
}

/* Appends a block of trees by halving its longest side, so that any run of them is compact. On a cube of 2^n
 * this is Morton order. Cuts are at even places, which keeps the cells of a batch together. */
static void list_trees(dg_cell first, const int64_t extent[3], dg_coarse_mesh *coarse)
{
    int longest = 0;
    for (int d = 1; d < 3; d++)
        longest = extent[d] >= extent[longest] ? d : longest;
    if (extent[longest] == 1) {
        coarse->trees[coarse->n_trees++] = first;
        return;
    }
    int64_t part[3] = {extent[0], extent[1], extent[2]};
    part[longest] = extent[longest] == 2 ? 1 : (extent[longest] + 1) / 4 * 2;
    list_trees(first, part, coarse);
    first.position[longest] += (int32_t)part[longest];
    part[longest] = extent[longest] - part[longest];
    list_trees(first, part, coarse);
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

bool dg_coarse_build(const dg_patches *patches, int depth, bool with_stars, dg_coarse_mesh *coarse)
{
    const int dim = patches->dim;
    dg_patches roots = *patches;
    size_t n_trees = patches->count;
    int64_t extent[3] = {1, 1, 1};
    for (int d = 0; d < dim; d++)
        n_trees *= extent[d] = roots.extent[d] >>= depth;
    *coarse = (dg_coarse_mesh){.depth = depth, .trees = dg_allocate(n_trees, sizeof(dg_cell))};
    if (!coarse->trees)
        return false;
    for (int32_t patch = 0; patch < patches->count; patch++)
        list_trees((dg_cell){.patch = patch}, extent, coarse);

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

static void release_stars(dg_stars *stars)
{
    free(stars->of_tree);
    free(stars->offsets);
    free(stars->trees);
    free(stars->parts);
}

void dg_coarse_release(dg_coarse_mesh *coarse)
{
    free(coarse->trees);
    free(coarse->neighbours);
    free(coarse->faces);
    release_stars(&coarse->edges);
    release_stars(&coarse->corners);
}
