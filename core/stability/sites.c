#include "core/stability/sites.h"

#include "core/base/hash.h"
#include "core/mesh/atlas.h"
#include "core/mesh/imported.h"

#include <math.h>

#define N_SITES (DG_N_WATCHED / 4) /* cells or faces, drawn by lot */

static uint64_t scatter(uint64_t key)
{
    return dg_hash(dg_hash(dg_hash(0, key), 1), 1);
}

double dg_fraction(uint64_t key)
{
    return ldexp((double)(scatter(key) >> 11), -53);
}

/* An owned cell, or one of its faces, with the lowest ticket of its site. */
typedef struct {
    int64_t ticket;
    int32_t cell, face;
} winner;

static bool belongs(const dg_mesh *mesh, int32_t cell, int face, int side)
{
    const dg_link *link = dg_mesh_link(mesh, cell, face);
    return side == DG_INSIDE || (link->kind == DG_BOUNDARY && link->neighbour == side);
}

static void draw(const dg_mesh *mesh, int side, winner winners[N_SITES])
{
    for (int site = 0; site < N_SITES; site++)
        winners[site].ticket = INT64_MAX;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        for (int face = 0; face < (side == DG_INSIDE ? 1 : 2 * mesh->dim); face++) {
            if (!belongs(mesh, cell, face, side))
                continue;
            const uint64_t lot = scatter(6 * mesh->cells[cell].index + face);
            const winner entry = {(int64_t)(lot >> 2), cell, side == DG_INSIDE ? DG_INSIDE : face};
            winner *best = &winners[(lot >> 32) % N_SITES];
            *best = entry.ticket < best->ticket ? entry : *best;
        }
}

static void place_point(const dg_mesh *mesh, winner site, int point, dg_sites *sites)
{
    const dg_imported_mesh *imported = mesh->spec.imported;
    if (imported && imported->n_regions > 1)
        sites->region[point] = imported->regions[mesh->cells[site.cell].patch];
    double xi[3];
    for (int d = 0; d < 3; d++)
        xi[d] = site.face != DG_INSIDE && d == site.face / 2 ? site.face % 2 : dg_fraction(3 * point + d);
    dg_mesh_place(mesh, &mesh->cells[site.cell], (const int[]){1, 1, 1},
                  (const double *[]){&xi[0], &xi[1], &xi[2]},
                  (double *[]){&sites->x[0][point], &sites->x[1][point], &sites->x[2][point]}, 1);
}

void dg_choose_sites(const dg_mesh *mesh, int side, dg_sites *sites)
{
    *sites = (dg_sites){0};
    winner own[N_SITES] = {0};
    int64_t lowest[N_SITES];
    draw(mesh, side, own);
    for (int site = 0; site < N_SITES; site++)
        lowest[site] = own[site].ticket;
    MPI_Allreduce(MPI_IN_PLACE, lowest, N_SITES, MPI_INT64_T, MPI_MIN, mesh->comm);
    for (int point = 0, site = 0; point < DG_N_WATCHED; point++) {
        for (int tries = 0; tries < N_SITES && (tries == 0 || lowest[site] == INT64_MAX); tries++)
            site = (site + 1) % N_SITES;
        if (lowest[site] < INT64_MAX && own[site].ticket == lowest[site])
            place_point(mesh, own[site], point, sites);
    }
    MPI_Allreduce(MPI_IN_PLACE, sites, 4 * DG_N_WATCHED, MPI_DOUBLE, MPI_SUM, mesh->comm);
}

/* Takes in the corners of a cell or of one of its faces, and their middles if it may be curved. `reach` holds
 * the largest -x and x. */
static void widen(const dg_mesh *mesh, int32_t cell, int face, double reach[3][2])
{
    static const double along[3] = {0, 1, 0.5};
    int n[3];
    const double *xi[3];
    double x[3][27];
    for (int d = 0; d < 3; d++) {
        const bool across = face != DG_INSIDE && d == face / 2;
        n[d] = across || d >= mesh->dim ? 1 : mesh->shape_degree == 1 ? 2 : 3;
        xi[d] = along + (across ? face % 2 : 0);
    }
    dg_mesh_place(mesh, &mesh->cells[cell], n, xi, (double *[]){x[0], x[1], x[2]}, 1);
    for (int c = 0; c < mesh->dim; c++)
        for (int q = 0; q < n[0] * n[1] * n[2]; q++) {
            reach[c][0] = -x[c][q] > reach[c][0] ? -x[c][q] : reach[c][0];
            reach[c][1] = x[c][q] > reach[c][1] ? x[c][q] : reach[c][1];
        }
}

void dg_find_box(const dg_mesh *mesh, int side, dg_interval box[3])
{
    double reach[3][2] = {{-INFINITY, -INFINITY}, {-INFINITY, -INFINITY}, {-INFINITY, -INFINITY}};
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        for (int face = 0; face < (side == DG_INSIDE ? 1 : 2 * mesh->dim); face++)
            if (belongs(mesh, cell, face, side))
                widen(mesh, cell, side == DG_INSIDE ? DG_INSIDE : face, reach);
    MPI_Allreduce(MPI_IN_PLACE, reach, 6, MPI_DOUBLE, MPI_MAX, mesh->comm);
    for (int c = 0; c < 3; c++)
        box[c] = isfinite(reach[c][0]) ? (dg_interval){-reach[c][0], reach[c][1]} : (dg_interval){0, 0};
}
