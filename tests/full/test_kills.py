"""A run that is killed at random moments, again and again, ends as an unbroken one."""
import contextlib
import json
import os
import random
import signal
import time

import h5py
import pytest
from conftest import rank_processes, read_in_paraview, wait_until

KILLS = 50
INTERVAL = 0.05
SHELL = ["mesh.cells=[2, 2]", "time.step=auto", f"output.interval={INTERVAL}", "checkpoint.every=0.001"]


# ADAPTIVE_KILLS=50 is the thorough test.
ADAPTIVE_KILLS = int(os.environ.get("ADAPTIVE_KILLS", 4))
ADAPTIVE = """
mesh: {type: hypershell, dimension: 2, radii: [0.5, 1], cells: [3, 2], adapt: {levels: 3, tolerance: 1e-3}}
equation: {velocity: [-6*y, 6*x]}
species:
  A: {initial: exp(-300*((x - 0.75)^2 + y^2)), source: -0.1*A, bounds: [0, 1]}
  B: {initial: 0, source: 0.1*A}
boundary: {default: {dirichlet: 0}}
discretization: {degree: 2}
"""


def inode(path):
    return path.stat().st_ino if path.exists() else None


def kill_and_finish(dgsolve, case, settings, kills):
    chance, folder = random.Random(1), dgsolve.scratch / "out"
    for kill in range(kills):
        before = inode(folder / "case.yaml")
        process = dgsolve.start(case, "--restart", sets=[*settings, "time.end=1000"], output="out",
                                ranks=chance.randint(1, 3))
        wait_until(lambda: process.poll() is not None or inode(folder / "case.yaml") != before, "the start")
        if kill == kills // 2:
            wait_until((folder / "checkpoint.h5").exists, "a checkpoint")
        time.sleep(chance.uniform(0, 0.15))
        ranks = rank_processes(process)
        for rank in chance.sample(ranks, chance.randint(1, len(ranks))):
            with contextlib.suppress(ProcessLookupError):
                os.kill(rank, signal.SIGKILL)
        killed = dgsolve.finish(process, None)
        assert killed.status in (-signal.SIGKILL, 128 + signal.SIGKILL) and "damaged" not in killed.stderr
        if (folder / "solution.xdmf").exists():
            assert killed.times == sorted(set(killed.times))
        if (folder / "solution.hdf.series").exists():
            for entry in json.loads((folder / "solution.hdf.series").read_text())["files"]:
                h5py.File(folder / entry["name"]).close()

    with h5py.File(folder / "checkpoint.h5") as file:
        reached = file.attrs["time"]
    sets = [*settings, f"time.end={round(reached + 2 * INTERVAL, 1)}", "checkpoint.every=1h"]
    run = dgsolve(case, "--restart", sets=sets, output="out", ranks=2)
    run.assert_same_as(dgsolve(case, sets=sets))
    return run, reached


@pytest.mark.parametrize("output", ["xdmf", "vtkhdf"])
def test_kills_of_an_adaptive_run_with_two_species(dgsolve, output):
    settings = [f"output={{interval: {INTERVAL}, format: {output}}}", "checkpoint.every=0.02"]
    run, reached = kill_and_finish(dgsolve, ADAPTIVE, settings, ADAPTIVE_KILLS)
    assert reached > 0 and len(set(run.history["cells"])) > 2


def test_fifty_kills(dgsolve):
    run, reached = kill_and_finish(dgsolve, "shell-3d", SHELL, KILLS)
    assert reached > INTERVAL
    for reader, found in read_in_paraview(run.folder).items():
        assert found["times"] == run.times, reader
