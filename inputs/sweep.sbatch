#!/bin/bash
# A parameter sweep as a SLURM job array. Task N, counted from 0, runs the case with the Nth value of one key.
# It does so through job.sbatch, which must be in this script's folder, and is requeued until it is finished.
#
#     sbatch --array=0-LAST sweep.sbatch CASE.yaml KEY VALUE... [dgsolve's options, in their long form]
#     sbatch --array=0-2 inputs/sweep.sbatch inputs/boundary-layer.yaml define.nu 0.01 0.02 0.04
#
# The results are in CASE.sweep.out/N-KEY=VALUE. The sizes below are those of each task.
#
#SBATCH --job-name=dgsolve-sweep
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=2
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

refuse() {
    echo "sweep.sbatch: $1" >&2
    exit 2
}

(($# >= 3)) || refuse "give a case, a key and its values"
case_file=$1 key=$2 values=()
shift 2
while (($#)) && [[ $1 != --* && $1 != -[oq] ]]; do
    values+=("$1")
    shift
done
for option in "$@"; do
    [[ $option != -o* && $option != --ou* ]] || refuse "each task has a folder of its own; leave out $option"
done

task=${SLURM_ARRAY_TASK_ID:-} count=${#values[@]}
if [[ -z $task ]] || ((task >= count)); then
    refuse "there are $count values; submit with --array=0-$((count - 1))"
fi
if ((SLURM_ARRAY_TASK_COUNT < count)); then
    echo "warning: this array runs only $SLURM_ARRAY_TASK_COUNT of the $count values" >&2
fi

# SLURM runs a copy of this script, but knows where it came from.
script=$(squeue --noheader --jobs="${SLURM_ARRAY_JOB_ID}_$task" --format=%o)
job_script=$(dirname "${script%%.sbatch *}")/job.sbatch
[[ -f $job_script ]] || refuse "$job_script is missing; keep it beside this script"

setting=$key=${values[task]} name=$(basename "$case_file")
label=${setting//[^[:alnum:].=+-]/_}
exec bash "$job_script" "$case_file" "$@" --set "$setting" --output "${name%.*}.sweep.out/$task-${label:0:100}"
