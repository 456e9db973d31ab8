#!/bin/bash
# Runs a case under SLURM, and goes back into the queue until the case is finished.
#
#     sbatch job.sbatch CASE.yaml [dgsolve's options]
#     sbatch --nodes=4 --ntasks-per-node=8 --cpus-per-task=16 --time=12:00:00 job.sbatch CASE.yaml
#
# The sizes below fit any machine. On a cluster, give each NUMA domain one task, with all of its cores.
# DGSOLVE names the program, if it is neither on the PATH nor build/dgsolve.
# SLURM_MPI_TYPE is pmix unless it is set; MPICH needs pmi2. DGSOLVE_LAUNCHER=mpirun is for a SLURM with neither.
#
#SBATCH --job-name=dgsolve
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=2
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

program=${DGSOLVE:-$(command -v dgsolve || echo build/dgsolve)}
threads=${SLURM_CPUS_PER_TASK:-1}
export OMP_NUM_THREADS=$threads OMP_PLACES=cores OMP_PROC_BIND=close

# The SLURM_JOB_ID of an array's last task names the whole array.
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
job=${job:-$SLURM_JOB_ID}

if [[ ${DGSOLVE_LAUNCHER:-srun} != mpirun ]]; then
    # The first rank to exit with 75 must not get the others killed. One that crashes ends them in a minute.
    launcher=(srun --mpi="${SLURM_MPI_TYPE:-pmix}" --cpus-per-task="$threads" --cpu-bind=cores
        --kill-on-bad-exit=0 --wait=60)
elif [[ $(mpirun --version 2>&1) == *Open*@(MPI|RTE)* ]]; then
    launcher=(mpirun --use-hwthread-cpus --map-by "slot:PE=$threads")
    # On TERM this mpirun would kill the ranks before they have written their checkpoint.
    if env --block-signal=TERM true 2> /dev/null; then
        launcher=(env --block-signal=TERM "${launcher[@]}")
    fi
else
    launcher=(mpirun -bind-to "hwthread:$threads") # MPICH's
fi

# SLURM sends USR1 to this script alone, five minutes before the limit. The launcher takes it to the ranks.
# The TERM of a cancelled job reaches them by itself, and the script only has to outlast their checkpoint.
# USR2 stops the run as USR1 does, but for good.
"${launcher[@]}" "$program" "$@" --restart &
run=$!
requeue=1
trap 'interrupted=1; kill -USR1 "$run"' USR1
trap 'interrupted=1 requeue=0; kill -USR1 "$run"' USR2
trap 'interrupted=1' TERM
interrupted=1
while ((interrupted)); do
    interrupted=0
    wait "$run"
    status=$?
done

# 75: stopped with a checkpoint. A cancelled job is not RUNNING, and stays out of the queue.
if ((status == 75 && requeue)) && [[ $(squeue --noheader --jobs="$job" --format=%T) == RUNNING ]]; then
    scontrol requeue "$job"
fi
exit "$status"
