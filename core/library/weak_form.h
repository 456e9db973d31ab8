/* A user's weak form as an integrand: gradients go from the reference cell to space, the user's function
 * runs, and its answers go back, times weight and determinant. */
#ifndef DG_LIBRARY_WEAK_FORM_H
#define DG_LIBRARY_WEAK_FORM_H

#include "core/face_loop/cell_metric.h"
#include "core/face_loop/face_metric.h"
#include "core/face_loop/loop.h"
#include "core/library/operator.h"

typedef struct {
    dg_weak_form form;
    dg_element *element;
    dg_face_set faces;
    dg_cell_metric cell_metric;
    dg_face_metric face_metric;
    vec *cell_x, *face_x; /* [batch][coordinate][point], if the form uses them */
    dg_loop_state *loop;
} dg_user_form;

#define dg_user_cell DG_REAL(dg_user_cell)
#define dg_user_face DG_REAL(dg_user_face)
#define dg_user_work DG_REAL(dg_user_work)

/* The integrand, whose context is a dg_user_form, and the size of its work. */
void dg_user_cell(const void *context, const dg_cell_arrays *arrays);
void dg_user_face(const void *context, const dg_face_arrays *arrays);
size_t dg_user_work(const dg_user_form *user);

#endif
