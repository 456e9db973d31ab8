#include "core/linear/amg.h"

#include "core/base/memory.h"

#ifdef DG_HAVE_HYPRE

#include "core/linear/hypre.h"

/* hypre's numbers for its methods. */
enum { FORWARD_GAUSS_SEIDEL = 13, BACKWARD_GAUSS_SEIDEL = 14, SYMMETRIC_GAUSS_SEIDEL = 8 };
enum { GOING_DOWN = 1, GOING_UP, AT_THE_BOTTOM };

struct dg_amg {
    const dg_hypre *hypre;
    HYPRE_Int n_rows;
    HYPRE_BigInt *rows;
    HYPRE_IJMatrix matrix;
    HYPRE_IJVector vectors[2]; /* the right-hand side and the solution */
    HYPRE_ParCSRMatrix a;
    HYPRE_ParVector b, x;
    HYPRE_Solver solver;
};

bool dg_amg_is_available(int64_t n_rows, MPI_Comm comm)
{
    bool is_available = (sizeof(HYPRE_BigInt) > 4 || n_rows <= INT32_MAX) && dg_hypre_load();
    MPI_Allreduce(MPI_IN_PLACE, &is_available, 1, MPI_C_BOOL, MPI_LAND, comm);
    return is_available;
}

static void copy_matrix(dg_amg *amg, const dg_sparse *matrix, MPI_Comm comm)
{
    const dg_hypre *hypre = amg->hypre;
    const HYPRE_BigInt first = (HYPRE_BigInt)matrix->first, last = first + matrix->n_rows - 1;
    hypre->IJMatrixCreate(comm, first, last, first, last, &amg->matrix);
    hypre->IJMatrixSetObjectType(amg->matrix, HYPRE_PARCSR);
    hypre->IJMatrixInitialize(amg->matrix);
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
        hypre->IJMatrixSetValues(amg->matrix, 1, &count, &amg->rows[row], columns, values);
    }
    hypre->IJMatrixAssemble(amg->matrix);
    hypre->IJMatrixGetObject(amg->matrix, (void **)&amg->a);
    for (int i = 0; i < 2; i++) {
        hypre->IJVectorCreate(comm, first, last, &amg->vectors[i]);
        hypre->IJVectorSetObjectType(amg->vectors[i], HYPRE_PARCSR);
        hypre->IJVectorInitialize(amg->vectors[i]);
        hypre->IJVectorAssemble(amg->vectors[i]);
        hypre->IJVectorGetObject(amg->vectors[i], (void **)(i ? &amg->x : &amg->b));
    }
}

/* The cycle is symmetric if the matrix is. The coarsest matrix may be singular, so it is only relaxed. */
static void choose_cycle(const dg_hypre *hypre, HYPRE_Solver solver)
{
    hypre->BoomerAMGSetMaxIter(solver, 1);
    hypre->BoomerAMGSetTol(solver, 0);
    hypre->BoomerAMGSetMaxCoarseSize(solver, 4);
    hypre->BoomerAMGSetNumSweeps(solver, 2);
    hypre->BoomerAMGSetCycleRelaxType(solver, FORWARD_GAUSS_SEIDEL, GOING_DOWN);
    hypre->BoomerAMGSetCycleRelaxType(solver, BACKWARD_GAUSS_SEIDEL, GOING_UP);
    hypre->BoomerAMGSetCycleRelaxType(solver, SYMMETRIC_GAUSS_SEIDEL, AT_THE_BOTTOM);
    hypre->BoomerAMGSetCycleNumSweeps(solver, 8, AT_THE_BOTTOM);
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
    const dg_hypre *hypre = dg_hypre_load();
    hypre->DG_HYPRE_START(); /* never undone, for the program around the library may use hypre too */
    *amg = (dg_amg){.hypre = hypre, .n_rows = matrix->n_rows, .rows = rows};
    copy_matrix(amg, matrix, comm);
    hypre->BoomerAMGCreate(&amg->solver);
    choose_cycle(hypre, amg->solver);
    hypre->BoomerAMGSetup(amg->solver, amg->a, amg->b, amg->x);
    hypre->ClearAllErrors(); /* a poor cycle shows in the iteration around it */
    return amg;
}

void dg_amg_destroy(dg_amg *amg)
{
    if (!amg)
        return;
    const dg_hypre *hypre = amg->hypre;
    hypre->BoomerAMGDestroy(amg->solver);
    hypre->IJMatrixDestroy(amg->matrix);
    hypre->IJVectorDestroy(amg->vectors[0]);
    hypre->IJVectorDestroy(amg->vectors[1]);
    free(amg->rows);
    free(amg);
}

void dg_amg_apply(dg_amg *amg, double *values)
{
    const dg_hypre *hypre = amg->hypre;
    hypre->IJVectorSetValues(amg->vectors[0], amg->n_rows, amg->rows, values);
    hypre->ParVectorSetConstantValues(amg->x, 0);
    hypre->BoomerAMGSolve(amg->solver, amg->a, amg->b, amg->x);
    hypre->IJVectorGetValues(amg->vectors[1], amg->n_rows, amg->rows, values);
    hypre->ClearAllErrors();
}

#else

bool dg_amg_is_available(int64_t n_rows, MPI_Comm comm)
{
    (void)n_rows, (void)comm;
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
