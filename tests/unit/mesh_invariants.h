/* What holds for every mesh, whatever its type and partition. */
#ifndef DG_TESTS_MESH_INVARIANTS_H
#define DG_TESTS_MESH_INVARIANTS_H

#include "core/forest/build.h"
#include "core/mesh/atlas.h"
#include "core/mesh/polynomial.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

/* Point q of an uneven but symmetric 4 x 4 grid on a face, or on one of its subfaces. */
static inline void face_point(const dg_mesh *mesh, int32_t cell, int face, int subface, int q, double x[3])
{
    static const double grid[] = {0, 0.3, 0.7, 1};
    double xi[3] = {0};
    xi[face / 2] = face % 2;
    for (int t = 0; t < mesh->dim - 1; t++) {
        const double s = grid[t ? q / 4 : q % 4];
        xi[t + (t >= face / 2)] = subface < 0 ? s : (s + (subface >> t & 1)) / 2;
    }
    dg_mesh_point(mesh, &mesh->cells[cell], xi, x);
}

/* Up to whole periods; a period of 0 is none. */
static inline bool coincide(const double a[3], const double b[3], const double period[3])
{
    for (int c = 0; c < 3; c++)
        if (!(fabs(period[c] ? remainder(a[c] - b[c], period[c]) : a[c] - b[c]) < 1e-11))
            return false;
    return true;
}

/* Both sides place the same points. */
static inline void check_side(const dg_mesh *mesh, const double period[3], int32_t cell, int face,
                              int subface)
{
    const dg_link *link = dg_mesh_link(mesh, cell, face);
    const int32_t other = subface < 0 ? link->neighbour : mesh->fine_cells[link->neighbour + subface];
    assert_in_range(other, 0, mesh->n_owned + mesh->n_ghosts - 1);
    assert_int_equal(mesh->dim > 1 ? mesh->cells[other].level - mesh->cells[cell].level : 0,
                     (link->kind == DG_FINER) - (link->kind == DG_COARSER));
    for (int q = 0; q < 1 << 2 * (mesh->dim - 1); q++) {
        double ours[3], theirs[3];
        face_point(mesh, cell, face, subface, q, ours);
        face_point(mesh, other, link->face, link->kind == DG_COARSER ? link->subface : -1,
                   dg_orient(link->orientation, 4, q), theirs);
        assert_true(coincide(ours, theirs, period));
    }
    if (other >= mesh->n_owned)
        return;
    const dg_link *back = dg_mesh_link(mesh, other, link->face);
    assert_int_equal(back->face, face);
    assert_int_equal(back->orientation, dg_orient_back(link->orientation));
    assert_int_equal(
        link->kind == DG_COARSER ? mesh->fine_cells[back->neighbour + link->subface] : back->neighbour, cell);
    assert_true(subface < 0 || (back->kind == DG_COARSER && back->subface == subface));
}

static inline void check_handedness(const dg_mesh *mesh, const dg_cell *cell)
{
    static const double ends[] = {0, 1}, inner[] = {0.49, 0.51};
    const int n = 1 << mesh->dim;
    double x[3 * 8];
    dg_mesh_place(mesh, cell, (const int[]){2, 2, 2}, (const double *const[]){inner, inner, inner},
                  (double *const[]){x, x + n, x + n + n}, 1);
    double det[9];
    dg_polynomial_dets(&(dg_polynomial){mesh->dim, 2, ends, x}, 1, &(double){0.5}, det);
    assert_true(det[0] > 0);
}

/* If finer cells broke the 2:1 rule, one of them would have a corner at a corner of the coarse cell's
 * children. It is enough to look at the corner of each fine cell that is also its parent's. */
static inline void check_balance(const dg_mesh *whole, const double period[3])
{
    double(*corners)[3] = calloc(whole->n_owned, sizeof *corners);
    for (int32_t i = 0; i < whole->n_owned; i++) {
        const int32_t *at = whole->cells[i].position;
        dg_mesh_point(whole, &whole->cells[i], (const double[]){at[0] % 2, at[1] % 2, at[2] % 2}, corners[i]);
    }
    for (const dg_cell *coarse = whole->cells; coarse < whole->cells + whole->n_owned; coarse++) {
        double x[27][3];
        for (int q = 0; q < 27; q++) {
            const int at[3] = {q % 3, q / 3 % 3, q / 9};
            dg_mesh_point(whole, coarse, (const double[]){at[0] / 2.0, at[1] / 2.0, at[2] / 2.0}, x[q]);
        }
        for (int32_t i = 0; i < whole->n_owned; i++)
            for (int q = 0; whole->cells[i].level > coarse->level + 1 && q < 27; q++)
                assert_false(coincide(x[q], corners[i], period));
    }
    free(corners);
}

/* The same cells, in the same order and with the same neighbours, as when one rank has them all. */
static inline void check_partition(const dg_mesh *mesh, const double period[3])
{
    dg_mesh *whole;
    dg_error error = {0};
    assert_int_equal(dg_mesh_new(MPI_COMM_SELF, &mesh->spec, &whole, &error), DG_OK);
    assert_int_equal(whole->n_owned, mesh->n_global);
    bool *touched = calloc(mesh->n_owned + mesh->n_ghosts + 1, sizeof *touched);
    for (int32_t i = 0; i < mesh->n_owned * 2 * mesh->dim; i++) {
        const int32_t *ours, *theirs;
        const int count = dg_link_neighbours(mesh, &mesh->links[i], &ours);
        assert_int_equal(
            dg_link_neighbours(whole, &whole->links[mesh->first_index * 2 * mesh->dim + i], &theirs), count);
        for (int s = 0; s < count; s++) {
            assert_int_equal(mesh->cells[ours[s]].index, theirs[s]);
            touched[ours[s]] = true;
        }
    }
    for (int32_t i = 0; i < mesh->n_owned + mesh->n_ghosts; i++) {
        dg_cell cell = mesh->cells[i];
        assert_true(i < mesh->n_owned ? cell.index == mesh->first_index + i : touched[i]);
        assert_true(i <= mesh->n_owned || cell.index > mesh->cells[i - 1].index);
        cell.rank = 0;
        assert_memory_equal(&cell, &whole->cells[cell.index], sizeof cell);
    }
    free(touched);
    check_balance(whole, period);
    dg_mesh_destroy(whole);
}

/* Returns the mesh, for the caller to destroy. */
static inline dg_mesh *checked_mesh(const dg_mesh_spec *spec, const double period[3])
{
    dg_mesh *mesh;
    dg_error error = {0};
    if (dg_mesh_new(MPI_COMM_WORLD, spec, &mesh, &error))
        fail_msg("%s", error.message);
    for (int32_t cell = 0; cell < mesh->n_owned; cell++) {
        check_handedness(mesh, &mesh->cells[cell]);
        for (int face = 0; face < 2 * mesh->dim; face++) {
            const dg_link *link = dg_mesh_link(mesh, cell, face);
            if (link->kind == DG_BOUNDARY)
                assert_in_range(link->neighbour, 0, mesh->n_boundaries - 1);
            else if (link->kind != DG_FINER)
                check_side(mesh, period, cell, face, -1);
            for (int s = 0; link->kind == DG_FINER && s < 1 << (mesh->dim - 1); s++)
                check_side(mesh, period, cell, face, s);
        }
    }
    check_partition(mesh, period);
    return mesh;
}

static inline const dg_formula *parsed(dg_formula_pool *pool, const char *text)
{
    const dg_formula *formula;
    size_t offset;
    dg_error error = {0};
    assert_int_equal(dg_formula_parse(pool, text, 3, &formula, &offset, &error), DG_OK);
    return formula;
}

#endif
