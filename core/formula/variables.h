/* The types of formulas, and the variables that they can contain. */
#ifndef DG_FORMULA_VARIABLES_H
#define DG_FORMULA_VARIABLES_H

typedef struct dg_formula_pool dg_formula_pool;
typedef struct dg_formula dg_formula;

#define DG_MAX_SPECIES 64

/* All but t are inputs, which vary from point to point. Text can name x, y, z, t and the species; through the
 * others the solver brings the mesh into a formula (geometry/mapping.h). Checkpoints hold fingerprints, which
 * depend on these numbers. */
enum {
    DG_X,
    DG_Y,
    DG_Z,
    DG_METRIC, /* the cofactors: 3 d + c */
    DG_T = DG_METRIC + 9,
    DG_REGION,
    DG_INNER, /* a point nearby that is well inside the cell */
    DG_DET = DG_INNER + 3,
    DG_NORMAL,                    /* a face's area vector */
    DG_OUTSIDE_X = DG_NORMAL + 3, /* the same three for the cell across a face */
    DG_OUTSIDE_INNER = DG_OUTSIDE_X + 3,
    DG_OUTSIDE_REGION = DG_OUTSIDE_INNER + 3,
    DG_OUTSIDE_CELL, /* these three say where a point is in the mesh: see geometry/address.h */
    DG_CELL,
    DG_SPOT,
    DG_N_INPUTS,
    DG_SPECIES = DG_N_INPUTS /* the solution: one number for each species */
};

/* Sets of variables have a bit for each, and one for all species together. */
#define DG_SPACE_BITS 7U
#define DG_TIME_BIT (1U << DG_T)
#define DG_REGION_BIT (1U << DG_REGION)
#define DG_INNER_BITS (7U << DG_INNER | 7U << DG_OUTSIDE_INNER)
#define DG_METRIC_BITS (0777U << DG_METRIC | 1U << DG_DET | 7U << DG_NORMAL)
#define DG_OUTSIDE_BITS (0377U << DG_OUTSIDE_X)
#define DG_ADDRESS_BITS (7U << DG_OUTSIDE_CELL)
#define DG_SPECIES_BIT (1U << DG_SPECIES)

static inline unsigned dg_variable_bit(int variable)
{
    return variable < DG_SPECIES ? 1U << variable : DG_SPECIES_BIT;
}

#endif
