/* hypre's functions, loaded when a solve first needs them. Debian's hypre brings dozens of libraries with it,
 * which would slow the start of every run, and one of which ties the program to Open MPI 4. */
#ifndef DG_LINEAR_HYPRE_H
#define DG_LINEAR_HYPRE_H

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

#ifdef HYPRE_Init /* its name from 2.29 on */
#define DG_HYPRE_START Initialize
#else
#define DG_HYPRE_START Init
#endif

/* clang-format off */
#define DG_HYPRE_FUNCTIONS(X) \
    X(DG_HYPRE_START) X(ClearAllErrors) X(ParVectorSetConstantValues) \
    X(IJMatrixCreate) X(IJMatrixSetObjectType) X(IJMatrixInitialize) X(IJMatrixSetValues) X(IJMatrixAssemble) \
    X(IJMatrixGetObject) X(IJMatrixDestroy) \
    X(IJVectorCreate) X(IJVectorSetObjectType) X(IJVectorInitialize) X(IJVectorSetValues) X(IJVectorAssemble) \
    X(IJVectorGetObject) X(IJVectorGetValues) X(IJVectorDestroy) \
    X(BoomerAMGCreate) X(BoomerAMGSetMaxIter) X(BoomerAMGSetTol) X(BoomerAMGSetMaxCoarseSize) \
    X(BoomerAMGSetNumSweeps) X(BoomerAMGSetCycleRelaxType) X(BoomerAMGSetCycleNumSweeps) X(BoomerAMGSetup) \
    X(BoomerAMGSolve) X(BoomerAMGDestroy)
/* clang-format on */

#define DG_HYPRE_SYMBOL(name) HYPRE_##name
#define DG_HYPRE_POINTER(name) __typeof__(DG_HYPRE_SYMBOL(name)) *(name);

typedef struct {
    DG_HYPRE_FUNCTIONS(DG_HYPRE_POINTER)
} dg_hypre;

/* NULL if the library cannot be loaded. */
const dg_hypre *dg_hypre_load(void);

#endif
