"""The job script on a real SLURM of one node, in a network namespace of its own. Needs root."""
import os
import subprocess
import tempfile

import pytest
from conftest import CASES, INPUTS, PROGRAM, ROOT, Run, wait_until

SLURM_LOCAL = ROOT / "tests" / "full" / "slurm-local"
SETS = ["mesh.cells=[3, 2]", "time.step=auto", "output.interval=0.5"]


@pytest.fixture(scope="module")
def slurm():
    with tempfile.TemporaryDirectory() as scratch:
        env = {**os.environ, "SLURM_SCRATCH": scratch, "DGSOLVE": str(PROGRAM)}

        def command(*words, **options):
            return subprocess.run([SLURM_LOCAL, "run", *words], env=env, stdout=subprocess.PIPE, text=True,
                                  check=True, **options).stdout.strip()
        try:
            subprocess.run([SLURM_LOCAL, "start"], env=env, check=True)
            yield command
        finally:
            subprocess.run([SLURM_LOCAL, "stop"], env=env, check=True)


def submit(slurm, scratch, options, end):
    sets = [f"--set={entry}" for entry in [*SETS, f"time.end={end}"]]
    return slurm("sbatch", "--parsable", "--output=log", *options, INPUTS / "job.sbatch",
                 CASES / "shell-3d.yaml", "-o", "out", *sets, cwd=scratch)


def wait_for(slurm, job, *states):
    def state():
        return slurm("squeue", "--noheader", "--states=all", "--format=%T", f"--jobs={job}")
    wait_until(lambda: state() not in ("RUNNING", "COMPLETING") and state() in states, f"job {job}")


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_signalled_requeued_and_finished(slurm, dgsolve, launcher):
    run, log = Run(dgsolve.scratch / "out"), dgsolve.scratch / "log"
    export = f"--export=ALL,DGSOLVE_LAUNCHER={launcher}"
    two_ranks = [export, "--ntasks-per-node=2", "--cpus-per-task=1", "--overcommit"]
    job = submit(slurm, dgsolve.scratch, two_ranks, 1e4)
    wait_until((run.folder / "fields_000001.h5").exists, "a frame")
    slurm("scancel", "--batch", "--signal=USR1", job)
    wait_for(slurm, job, "PENDING")
    slurm("scancel", job)
    assert (run.summary["status"], run.summary["ranks"]) == ("stopped", 2)
    assert "time limit" in log.read_text() and "signal USR1" in log.read_text()

    end = run.times[-1] + 1
    wait_for(slurm, submit(slurm, dgsolve.scratch, [export], end), "COMPLETED")
    assert (run.summary["ranks"], run.summary["threads"]) == (1, 2)
    assert "Continuing" in log.read_text() and "bound to" not in log.read_text()
    run.assert_same_as(dgsolve("shell-3d", sets=[*SETS, f"time.end={end}"]))


def test_a_cancelled_job_keeps_a_checkpoint_and_leaves_the_queue(slurm, dgsolve):
    run = Run(dgsolve.scratch / "out")
    job = submit(slurm, dgsolve.scratch, [], 1e4)
    wait_until((run.folder / "solution.xdmf").exists, "a frame")
    slurm("scancel", job)
    wait_for(slurm, job, "CANCELLED")
    assert "signal TERM" in run.summary["message"] and (run.folder / "checkpoint.h5").exists()
