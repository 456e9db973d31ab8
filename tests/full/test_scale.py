"""Many ranks, many frames, and arrays that pass through memory in several pieces."""
import numpy as np
import pytest
from conftest import read_h5


def test_32_ranks_give_the_bits_of_one(dgsolve):
    sets = ["time={end: 0.01}"]
    dgsolve("shell-3d", sets=sets, ranks=32).assert_same_as(dgsolve("shell-3d", sets=sets))


def test_a_thousand_and_one_frames(dgsolve):
    sets = ["mesh.cells=[1, 1]", "discretization.degree=1", "time={end: 100}", "output.interval=0.1"]
    run = dgsolve("wave-2d", sets=sets)
    assert len(run.frames) == 1001
    assert run.times == pytest.approx([n / 10 for n in range(1001)], abs=1e-12)


def test_a_checkpoint_with_a_long_list_of_frames(dgsolve):
    """HDF5 stores an attribute of over 64 kB in another way."""
    sets = ["mesh.cells=[1, 1]", "discretization.degree=1", "output.interval=0.1"]
    for end in (210, 211):
        run = dgsolve("wave-2d", "--restart", sets=[*sets, f"time={{end: {end}}}"], output="out")
    assert "Continuing" in run.stdout and len(run.frames) == 2111
    assert run.times == [n / 10 for n in range(2111)]


def test_a_field_of_several_pieces(dgsolve):
    sets = ["mesh.cells=[250, 200]", "time.end=1e-5", "output.precision=single"]
    run = dgsolve("wave-2d", sets=sets, ranks=2)
    assert run.summary["dofs"] > 1 << 20
    assert run.field().dtype == np.float32
    x, y, _ = run.points.T
    assert np.abs(run.field() - 1 - np.sin(np.pi * (x - 1e-5)) * np.cos(np.pi * (2 * y + 1e-5))).max() < 2e-7
    assert read_h5(run.folder / "mesh.h5", "cells").max() == len(run.points) - 1
    sets.append("time.end=2e-5")
    assert "Continuing" in dgsolve("wave-2d", "--restart", sets=sets, output=run.folder).stdout


def test_refining_stops_with_a_warning_before_memory_runs_out(dgsolve):
    case = """
mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [4, 4], adapt: {levels: 20}}
equation: {velocity: [1, 0]}
initial: hypot(x - 0.5, y - 0.5) < 0.3
boundary: {default: {dirichlet: 0}}
discretization: {degree: 8}
time: {end: 1e-6}
output: {fields: false}
checkpoint: false"""
    run = dgsolve(case, prefix=["prlimit", "--as=550000000"])
    assert "memory would run out" in run.stderr and run.summary["cells"] > 10000
    assert run.summary["budget_error"] < 1e-12
