#include "core/geometry/face_geometry.h"

#include "core/kernels/simd.h"

#include <math.h>

void dg_face_axes_init(const dg_space *space, const dg_rule *rule, dg_face_axes *axes)
{
    dg_mapping_axis(space, rule->n, rule->point, &axes->whole);
    for (int side = 0; side < 2; side++) {
        double points[DG_MAX_POINTS];
        for (int i = 0; i < rule->n; i++)
            points[i] = (side + rule->point[i]) / 2;
        dg_mapping_axis(space, rule->n, points, &axes->half[side]);
        dg_mapping_axis(space, 1, &(double){side}, &axes->end[side]);
    }
}

void dg_face_grid(const dg_face_axes *axes, int dim, int subface, const dg_shape *grid[3])
{
    for (int t = 0; t < 3; t++)
        grid[t] = t >= dim - 1               ? &axes->end[1]
                  : subface == DG_WHOLE_FACE ? &axes->whole
                                             : &axes->half[subface >> t & 1];
}

static vec dot(int dim, double *const a[3], double *const b[3], int i)
{
    vec sum = {0};
    for (int c = 0; c < dim; c++)
        sum += *(const vec *)(a[c] + i) * *(const vec *)(b[c] + i);
    return sum;
}

void dg_area_elements(const dg_mapping *mapping, int d, double *lengths)
{
    for (int i = 0; i < mapping->n_points * mapping->lanes; i += DG_LANES) {
        const vec square = dot(mapping->dim, mapping->cofactor[d], mapping->cofactor[d], i);
        for (int l = 0; l < DG_LANES; l++)
            lengths[i + l] = sqrt(square[l]);
    }
}

void dg_face_slopes(const dg_mapping *mapping, double *const normal[3], int d, double *slopes)
{
    for (int i = 0; i < mapping->n_points * mapping->lanes; i += DG_LANES)
        *(vec *)(slopes + i) =
            dot(mapping->dim, normal, mapping->cofactor[d], i) / *(const vec *)(mapping->det + i);
}
