#!/bin/bash
# Runs a case under SLURM, and goes back into the queue until the case is finished.
#
#     sbatch job.sbatch CASE.yaml [dgsolve's options]
#     sbatch --nodes=4 --ntasks-per-node=8 --cpus-per-task=16 --time=12:00:00 job.sbatch CASE.yaml
#
# The sizes below fit any machine. On a cluster, give each NUMA domain one task, with all of its cores.
# DGSOLVE names the program, if it is neither on the PATH nor build/dgsolve.
# DGSOLVE_LAUNCHER=mpirun is for a SLURM without PMIx.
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

if [[ ${DGSOLVE_LAUNCHER:-srun} == mpirun ]]; then
    launcher=(mpirun --use-hwthread-cpus --map-by "slot:PE=$threads")
else
    # The first rank to exit with 75 must not get the others killed. One that crashes ends them in a minute.
    launcher=(srun --mpi=pmix --cpus-per-task="$threads" --cpu-bind=cores --kill-on-bad-exit=0 --wait=60)
fi

# SLURM sends USR1 to this script alone, five minutes before the limit. The launcher takes it to the ranks.
# TERM reaches them by itself, and the script only has to outlast their checkpoint.
"${launcher[@]}" "$program" "$@" --restart &
run=$!
trap 'interrupted=1; kill -USR1 "$run"' USR1
trap 'interrupted=1' TERM
interrupted=1
while ((interrupted)); do
    interrupted=0
    wait "$run"
    status=$?
done

# 75: stopped with a checkpoint. A cancelled job is not RUNNING, and stays out of the queue.
if ((status == 75)) && [[ $(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T) == RUNNING ]]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
