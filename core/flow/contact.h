/* The head's numerical flux on a batch of faces, as both loops take it. */
#ifndef DG_FLOW_CONTACT_H
#define DG_FLOW_CONTACT_H

#include "core/equation/grid.h"

/* Both cells of a face see the same contact, and so get the same bits. Of a hanging face the inside is the
 * fine one, and the frame the coarse one's. */
typedef struct {
    int boundary, subface;          /* -1 for none */
    dg_side sides[2][DG_MAX_LANES]; /* inside, outside */
} dg_contact;

typedef struct {
    const dg_equation *head;
    const dg_problem *mode;
    const double
        *heads; /* [owned, then ghost cell][node]; NULL for none, and then only the given flow counts */
    dg_face_axes axes;
    dg_shape whole, half[2], end; /* of the head's polynomials */
    dg_program **programs;        /* [1 + boundary] */
    dg_program *slopes;
} dg_contacts;

/* Arrays [point][lane], in the frames. */
typedef struct {
    double *flux;        /* F, out of the inside */
    double *lifts[2][3]; /* [side][t]: what dv/d(xi_t) is tested with */
    double *normal[3];   /* the inside's area vector */
} dg_contact_terms;

/* False if memory runs out; release them either way. */
bool dg_contacts_init(dg_contacts *contacts, const dg_equation *head, const dg_problem *mode,
                      const double *heads);
void dg_contacts_release(dg_contacts *contacts);

/* Thread-safe. The results lie in `work`, which holds this many grids of dg_grid_size. */
#define DG_CONTACT_GRIDS 24
dg_contact_terms dg_contact_evaluate(const dg_contacts *contacts, const dg_contact *contact,
                                     dg_mapping *mapping, double *work);

#endif
