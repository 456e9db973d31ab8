"""A run that is killed at random moments, again and again, ends as an unbroken one."""
import contextlib
import os
import random
import signal
import time

import h5py
from conftest import rank_processes, read_in_paraview, wait_until

KILLS = 50
INTERVAL = 0.05
SHELL = ["mesh.cells=[2, 2]", "time.step=auto", f"output.interval={INTERVAL}", "checkpoint.every=0.001"]


def inode(path):
    return path.stat().st_ino if path.exists() else None


def test_fifty_kills(dgsolve):
    chance, folder = random.Random(1), dgsolve.scratch / "out"
    for _ in range(KILLS):
        before = inode(folder / "case.yaml")
        process = dgsolve.start("shell-3d", "--restart", sets=[*SHELL, "time.end=1000"], output="out",
                                ranks=chance.randint(1, 3))
        wait_until(lambda: process.poll() is not None or inode(folder / "case.yaml") != before, "the start")
        time.sleep(chance.uniform(0, 0.15))
        ranks = rank_processes(process)
        for rank in chance.sample(ranks, chance.randint(1, len(ranks))):
            with contextlib.suppress(ProcessLookupError):
                os.kill(rank, signal.SIGKILL)
        killed = dgsolve.finish(process, None)
        assert killed.status in (-signal.SIGKILL, 128 + signal.SIGKILL) and "damaged" not in killed.stderr
        if (folder / "solution.xdmf").exists():
            assert killed.times == sorted(set(killed.times))

    with h5py.File(folder / "checkpoint.h5") as file:
        reached = file.attrs["time"]
    assert reached > INTERVAL
    sets = [*SHELL, f"time.end={round(reached + 2 * INTERVAL, 1)}", "checkpoint.every=1h"]
    run = dgsolve("shell-3d", "--restart", sets=sets, output="out", ranks=2)
    run.assert_same_as(dgsolve("shell-3d", sets=sets))
    for reader, found in read_in_paraview(folder).items():
        assert found["times"] == run.times, reader
