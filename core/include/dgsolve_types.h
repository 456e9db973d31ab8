/* The types that the installed interface shares with every layer of the library. Values never change. */
#ifndef DGSOLVE_TYPES_H
#define DGSOLVE_TYPES_H

typedef enum {
    DG_OK = 0,
    DG_FAILED = 1,   /* the work could not be done: no memory, a full disk, a solution that is not finite */
    DG_BAD_INPUT = 2 /* the caller asked for something that makes no sense */
} dg_status;

/* Start with {0}. */
typedef struct {
    dg_status status;
    char subject[128];  /* the setting at fault as a dotted name, such as "mesh.map"; may be empty */
    char message[1024]; /* "what is wrong; what to do" */
} dg_error;

typedef enum { DG_DOUBLE, DG_FLOAT } dg_precision;

typedef enum { DG_GAUSS, DG_LOBATTO } dg_quadrature;

typedef enum {
    DG_BASIS_GAUSS,   /* Lagrange polynomials at the Gauss points */
    DG_BASIS_LOBATTO, /* at the Gauss-Lobatto points: one function gives the value at an end */
    DG_BASIS_HERMITE  /* two functions give the value and the derivative at an end */
} dg_basis;

/* What the face loop stores of a curved cell. */
typedef enum {
    DG_GEOMETRY_SUPPORT_POINTS,
    DG_GEOMETRY_QUADRATURE_POINTS,
    DG_GEOMETRY_JACOBIANS,
    DG_GEOMETRY_COEFFICIENTS
} dg_geometry_storage;

#endif
