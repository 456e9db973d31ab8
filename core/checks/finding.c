#include "core/checks/finding.h"

void dg_finding_offer(dg_finding *worst, const dg_finding *other)
{
    if (!(other->score > 0))
        return;
#pragma omp critical(dg_finding)
    if (other->score > worst->score || (other->score == worst->score && other->cell < worst->cell))
        *worst = *other;
}

/* Lower ranks own earlier cells, and win a tie. */
void dg_finding_share(dg_finding *worst, MPI_Comm comm)
{
    struct {
        double score;
        int rank;
    } most = {.score = worst->score};
    MPI_Comm_rank(comm, &most.rank);
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm);
    MPI_Bcast(worst, sizeof *worst, MPI_BYTE, most.rank, comm);
}
