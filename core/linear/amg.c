#include "core/linear/amg.h"

#include "core/base/memory.h"

#ifdef DG_HAVE_HYPRE

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

/* hypre's numbers for its methods. */
enum { FORWARD_GAUSS_SEIDEL = 13, BACKWARD_GAUSS_SEIDEL = 14, SYMMETRIC_GAUSS_SEIDEL = 8 };
enum { GOING_DOWN = 1, GOING_UP, AT_THE_BOTTOM };

struct dg_amg {
    HYPRE_Int n_rows;
    HYPRE_BigInt *rows;
    HYPRE_IJMatrix matrix;
    HYPRE_IJVector vectors[2]; /* the right-hand side and the solution */
    HYPRE_ParCSRMatrix a;
    HYPRE_ParVector b, x;
    HYPRE_Solver solver;
};

bool dg_amg_is_available(int64_t n_rows)
{
    return sizeof(HYPRE_BigInt) > 4 || n_rows <= INT32_MAX;
}

static void copy_matrix(dg_amg *amg, const dg_sparse *matrix, MPI_Comm comm)
{
    const HYPRE_BigInt first = (HYPRE_BigInt)matrix->first, last = first + matrix->n_rows - 1;
    HYPRE_IJMatrixCreate(comm, first, last, first, last, &amg->matrix);
    HYPRE_IJMatrixSetObjectType(amg->matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(amg->matrix);
    for (int32_t row = 0; row < matrix->n_rows; row++) {
        HYPRE_BigInt columns[DG_MAX_STENCIL];
        double values[DG_MAX_STENCIL];
        HYPRE_Int count = 0;
        for (size_t entry = matrix->start[row]; entry < matrix->start[row + 1]; entry++) {
            columns[count] = (HYPRE_BigInt)matrix->columns[entry];
            values[count] = matrix->values[entry];
            count += values[count] != 0;
        }
        amg->rows[row] = first + row;
        HYPRE_IJMatrixSetValues(amg->matrix, 1, &count, &amg->rows[row], columns, values);
    }
    HYPRE_IJMatrixAssemble(amg->matrix);
    HYPRE_IJMatrixGetObject(amg->matrix, (void **)&amg->a);
    for (int i = 0; i < 2; i++) {
        HYPRE_IJVectorCreate(comm, first, last, &amg->vectors[i]);
        HYPRE_IJVectorSetObjectType(amg->vectors[i], HYPRE_PARCSR);
        HYPRE_IJVectorInitialize(amg->vectors[i]);
        HYPRE_IJVectorAssemble(amg->vectors[i]);
        HYPRE_IJVectorGetObject(amg->vectors[i], (void **)(i ? &amg->x : &amg->b));
    }
}

/* The cycle is symmetric if the matrix is. The coarsest matrix may be singular, so it is only relaxed. */
static void choose_cycle(HYPRE_Solver solver)
{
    HYPRE_BoomerAMGSetMaxIter(solver, 1);
    HYPRE_BoomerAMGSetTol(solver, 0);
    HYPRE_BoomerAMGSetMaxCoarseSize(solver, 4);
    HYPRE_BoomerAMGSetNumSweeps(solver, 2);
    HYPRE_BoomerAMGSetCycleRelaxType(solver, FORWARD_GAUSS_SEIDEL, GOING_DOWN);
    HYPRE_BoomerAMGSetCycleRelaxType(solver, BACKWARD_GAUSS_SEIDEL, GOING_UP);
    HYPRE_BoomerAMGSetCycleRelaxType(solver, SYMMETRIC_GAUSS_SEIDEL, AT_THE_BOTTOM);
    HYPRE_BoomerAMGSetCycleNumSweeps(solver, 8, AT_THE_BOTTOM);
}

dg_amg *dg_amg_new(const dg_sparse *matrix, MPI_Comm comm)
{
    dg_amg *amg = calloc(1, sizeof *amg);
    HYPRE_BigInt *rows = dg_allocate(matrix->n_rows, sizeof *rows);
    if (dg_agree_on_memory(comm, amg && rows, &(dg_error){0})) {
        free(amg);
        free(rows);
        return NULL;
    }
    HYPRE_Init(); /* never undone, for the program around the library may use hypre too */
    *amg = (dg_amg){.n_rows = matrix->n_rows, .rows = rows};
    copy_matrix(amg, matrix, comm);
    HYPRE_BoomerAMGCreate(&amg->solver);
    choose_cycle(amg->solver);
    HYPRE_BoomerAMGSetup(amg->solver, amg->a, amg->b, amg->x);
    HYPRE_ClearAllErrors(); /* a poor cycle shows in the iteration around it */
    return amg;
}

void dg_amg_destroy(dg_amg *amg)
{
    if (!amg)
        return;
    HYPRE_BoomerAMGDestroy(amg->solver);
    HYPRE_IJMatrixDestroy(amg->matrix);
    HYPRE_IJVectorDestroy(amg->vectors[0]);
    HYPRE_IJVectorDestroy(amg->vectors[1]);
    free(amg->rows);
    free(amg);
}

void dg_amg_apply(dg_amg *amg, double *values)
{
    HYPRE_IJVectorSetValues(amg->vectors[0], amg->n_rows, amg->rows, values);
    HYPRE_ParVectorSetConstantValues(amg->x, 0);
    HYPRE_BoomerAMGSolve(amg->solver, amg->a, amg->b, amg->x);
    HYPRE_IJVectorGetValues(amg->vectors[1], amg->n_rows, amg->rows, values);
    HYPRE_ClearAllErrors();
}

#else

bool dg_amg_is_available(int64_t n_rows)
{
    (void)n_rows;
    return false;
}

dg_amg *dg_amg_new(const dg_sparse *matrix, MPI_Comm comm)
{
    (void)matrix, (void)comm;
    return NULL;
}

void dg_amg_destroy(dg_amg *amg)
{
    (void)amg;
}

void dg_amg_apply(dg_amg *amg, double *values) /* NOLINT(readability-non-const-parameter) */
{
    (void)amg, (void)values;
}

#endif
