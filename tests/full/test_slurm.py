"""The job scripts on a real SLURM of one node, in a network namespace of its own. Needs root."""
import os
import shlex
import subprocess
import tempfile
import time

import pytest
from conftest import CASES, INPUTS, PROGRAM, ROOT, Run, fault, wait_until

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


def wait_for(slurm, job, state):
    """Waits until the job, or each task of an array, is in that state."""
    def reached():
        time.sleep(0.1)
        found = set(slurm("squeue", "--noheader", "--states=all", "--format=%T", f"--jobs={job}").split())
        assert found <= {"PENDING", "RUNNING", "COMPLETING", state}
        return found == {state}
    wait_until(reached, f"job {job}")


def wrapped_program(scratch, prefix):
    path = scratch / "wrapped"
    path.write_text(f'#!/bin/sh\nexec {shlex.join([*prefix, str(PROGRAM)])} "$@"\n')
    path.chmod(0o755)
    return path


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


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_a_cancelled_job_keeps_a_checkpoint_and_leaves_the_queue(slurm, dgsolve, launcher):
    """The checkpoint takes longer than mpirun waits after a TERM."""
    run = Run(dgsolve.scratch / "out")
    program = wrapped_program(dgsolve.scratch, fault("stall", "checkpoint.h5"))
    job = submit(slurm, dgsolve.scratch, [f"--export=ALL,DGSOLVE_LAUNCHER={launcher},DGSOLVE={program}"], 1e4)
    wait_until((run.folder / "solution.xdmf").exists, "a frame")
    slurm("scancel", job)
    wait_for(slurm, job, "CANCELLED")
    assert "signal TERM" in run.summary["message"] and (run.folder / "checkpoint.h5").exists()


def test_usr2_to_the_script_stops_the_run_for_good(slurm, dgsolve):
    run = Run(dgsolve.scratch / "out")
    job = submit(slurm, dgsolve.scratch, ["--export=ALL,DGSOLVE_LAUNCHER=mpirun"], 1e4)
    wait_until((run.folder / "solution.xdmf").exists, "a frame")
    slurm("scancel", "--batch", "--signal=USR2", job)
    wait_for(slurm, job, "FAILED")
    assert run.summary["status"] == "stopped" and (run.folder / "checkpoint.h5").exists()


def test_the_users_kind_of_mpi_stands(slurm, dgsolve):
    program = dgsolve.scratch / "program"
    program.write_text('#!/bin/sh\necho "rank ${PMI_RANK:-none} ${PMIX_RANK:-none}"\n')
    program.chmod(0o755)
    options = [f"--export=ALL,SLURM_MPI_TYPE=pmi2,DGSOLVE={program}"]
    wait_for(slurm, submit(slurm, dgsolve.scratch, options, 1), "COMPLETED")
    assert "rank 0 none" in (dgsolve.scratch / "log").read_text()


def test_each_task_of_a_sweep_is_requeued_and_finished(slurm, dgsolve):
    """Each task gets USR1 as it writes its second frame."""
    case, values = dgsolve.scratch / "boundary-layer.yaml", ["0.01", "0.02", "1/25"]
    in_time = "initial: 0\ntime: {end: 2.5, scheme: rkl2, tolerance: 1e-3}\noutput: {interval: 0.5}"
    case.write_text((INPUTS / case.name).read_text().replace("time: steady", in_time))
    program = wrapped_program(dgsolve.scratch, fault("signal", "fields_000001"))
    array = slurm("sbatch", "--parsable", "--array=0-2", "--output=log%a", "--cpus-per-task=1",
                  f"--export=ALL,DGSOLVE={program}", INPUTS / "sweep.sbatch", case, "define.nu", *values,
                  "--set", "output.history_every=5", cwd=dgsolve.scratch)
    names = ["0-define.nu=0.01", "1-define.nu=0.02", "2-define.nu=1_25"]
    runs = [Run(dgsolve.scratch / "boundary-layer.sweep.out" / name) for name in names]
    wait_until(lambda: all((run.folder / "summary.json").exists() for run in runs), "the first stops")
    wait_for(slurm, array, "PENDING")
    assert [run.summary["status"] for run in runs] == ["stopped"] * 3

    time.sleep(1)  # SLURM refuses a job's second start within the second of its end
    slurm("scontrol", "update", f"JobId={array}", "StartTime=now")  # in place of a wait of two minutes
    wait_for(slurm, array, "COMPLETED")
    for task, (run, value) in enumerate(zip(runs, values)):
        log = (dgsolve.scratch / f"log{task}").read_text()
        assert log.count("Continuing") == 1 and "warning" not in log
        run.assert_same_as(dgsolve(case, sets=["output.history_every=5", f"define.nu={value}"]))


@pytest.mark.parametrize("task, arguments, cause", [
    ("", ["1", "2"], "--array=0-1"), ("2", ["1", "2", "--quiet"], "--array=0-1"),
    ("0", ["1", "--output=x"], "folder of its own"), ("0", [], "its values")])
def test_a_sweep_refuses_bad_arguments(task, arguments, cause):
    done = subprocess.run(["bash", INPUTS / "sweep.sbatch", "case.yaml", "define.nu", *arguments], text=True,
                          env={**os.environ, "SLURM_ARRAY_TASK_ID": task}, capture_output=True)
    assert done.returncode == 2 and cause in done.stderr
