"""Runs that go wrong end promptly on all ranks, with one message, and leave whole files."""
import re

import numpy as np
import pytest
from conftest import fault, read_h5

FRAMES = ["time.end=0.2", "output.interval=0.04", "checkpoint.every=1e-9"]


def errors(run):
    """Without the warnings, and without what Open MPI's own input and output layer prints."""
    return [line for line in run.stderr.splitlines() if not re.match(r"warning:|mca_|\[", line)]


def test_ten_times_the_stable_step(dgsolve):
    sets = ["time={end: 1e3, step: 0.2}", "checkpoint.every=1e-9", "output.interval=0.2"]
    run = dgsolve("wave-2d", sets=sets, ranks=2, status=1)
    warning, error = run.stderr.splitlines()
    assert warning.startswith("warning: at t = 0 the step 0.2 is") and "stability limit" in warning
    assert re.search(r"at t = [\d.]+: the step 0.2 is unstable", error)
    assert run.summary["status"] == "failed" and run.summary["message"] == error
    assert run.summary["steps"] < 30
    assert all(np.abs(read_h5(path, "state")).max() < 100 for path in run.folder.glob("checkpoint*.h5"))
    assert len(run.times) == len(run.frames) and np.abs(run.field()).max() < 100


def test_a_short_run_that_explodes_is_no_success(dgsolve):
    assert "has blown up" in dgsolve("wave-2d", sets=["time={end: 2, step: 0.2}"], status=1).stderr


def test_rkl2_ends_when_a_solution_grows_from_zero_without_bound(dgsolve):
    case = """
        mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [4, 1], periodic: [y]}
        equation: {diffusivity: 'if(x < 0.501, 1, 0.01)'}
        initial: 0
        boundary: {default: {dirichlet: x}}
        discretization: {degree: 3, penalty: 1}
        time: {end: 20, scheme: rkl2, tolerance: 1e-3}
    """
    stderr = dgsolve(case, "--walltime=60s", status=1).stderr
    assert "set the penalty to auto" in stderr


@pytest.mark.parametrize("entry, cause", [
    ("initial=sqrt(x - 0.5)", "initial"),
    ("equation.source=sqrt(x - 0.5)", "source"),
    ("equation.velocity=[sqrt(x - 0.5), 0]", "velocity"),
    ("equation.diffusivity=x - 0.5", "diffusivity"),
    ("boundary.xmin={dirichlet: sqrt(y - 0.5)}", "xmin"),
])
def test_bad_data_is_refused_before_anything_is_written(dgsolve, entry, cause):
    sets = ["mesh.periodic=[y]", "boundary.default={dirichlet: exact}", entry]
    run = dgsolve("wave-2d", sets=sets, ranks=2, status=2)
    assert len(errors(run)) == 1 and cause in run.stderr and not run.folder.exists()


@pytest.mark.parametrize("entry, cause", [
    ("equation.source=if(x > 1.9 && y > 0.9, sqrt(0.101 - t), 0)", "source"),
    ("equation.diffusivity=1e-3*(0.101 - t)", "diffusivity"),
    ("boundary.xmin={dirichlet: sqrt(0.101 - t)}", "boundary"),
])
def test_data_that_turns_bad_stops_the_run_with_the_time(dgsolve, entry, cause):
    sets = ["mesh.periodic=[y]", "boundary.default={dirichlet: exact}", "output.history_every=1000000",
            "time.end=10", entry]
    run = dgsolve("wave-2d", sets=sets, ranks=3, status=1)
    error, = errors(run)
    assert cause in error and 0.1 < float(re.search(r"t = ([\d.]*\d)", error)[1]) < 0.2
    assert run.summary["status"] == "failed" and run.summary["steps"] < 70


def test_flow_into_an_outflow_side_names_it(dgsolve):
    sets = ["mesh.periodic=[y]", "boundary={xmin: {dirichlet: 1}, xmax: outflow}", "time.end=0.2"]
    assert dgsolve("wave-2d", sets=sets).stderr == ""
    run = dgsolve("wave-2d", sets=[*sets, "equation.velocity=[0.1 - t, 0]"], ranks=2)
    assert run.stderr.count("outflow side 'xmax'") == 1


def test_flow_along_a_curved_outflow_side_draws_no_warning(dgsolve):
    assert dgsolve("ring-2d", sets=["boundary={default: outflow}", "time.end=0.01"]).stderr == ""


def test_refinement_that_misses_every_centre_draws_a_warning(dgsolve):
    for rule, warns in ("where: x < 1e-3", True), ("where: x < 0.5", False), ("where: 1, levels: 0", False):
        run = dgsolve("wave-2d", "--dry-run", sets=[f"mesh.refine=[{{{rule}}}]"])
        assert ("splits no cell" in run.stderr) == warns


def test_tolerance_without_error_control_draws_a_warning(dgsolve):
    for scheme, step, warns in ("ck54", "auto", True), ("rkl2", 1e-4, True), ("rkl2", "auto", False):
        sets = [f"time={{end: 1, scheme: {scheme}, step: {step}, tolerance: 1e-8}}"]
        assert ("tolerance has no effect" in dgsolve("heat-3d", "--dry-run", sets=sets).stderr) == warns


def test_a_penalty_too_small_for_the_cells_draws_a_warning(dgsolve):
    sets = ["mesh.radii=[0.2, 1]", "mesh.cells=[1, 1]", "equation={diffusivity: 1}", "time={end: 0.03}"]
    given = dgsolve("shell-3d", "--dry-run", sets=[*sets, "discretization.penalty=1"])
    assert "set the penalty to auto" in given.stderr
    run = dgsolve("shell-3d", sets=sets)
    assert run.stderr == "" and run.summary["max"] < 3


@pytest.mark.parametrize("cells", ["[4096, 4096, 4096]", "[100000, 100000, 100001]"])
def test_a_mesh_too_large_for_memory(dgsolve, cells):
    run = dgsolve("heat-3d", sets=[f"mesh.cells={cells}"], status=2)
    assert re.search(r"unknowns need about \S+ [TP]B of memory", run.stderr) and not run.folder.exists()


@pytest.mark.parametrize("kind, file, ranks, rank, after", [
    ("quota", "fields_000002", 2, None, 0),
    ("full", "fields_000002", 1, None, 0),
    ("full", "fields_000002", 3, 0, 3),
    ("full", "fields_000002", 3, 1, 0),
    ("full", "checkpoint.h5", 3, 2, 3),
])
def test_a_write_that_fails_even_on_one_rank(dgsolve, kind, file, ranks, rank, after):
    run = dgsolve("wave-2d", sets=FRAMES, output="out", ranks=ranks, prefix=fault(kind, file, rank, after),
                  status=1)
    error, = errors(run)
    assert error.startswith(f"out/{file}") and "cannot write" in error
    assert run.summary["status"] == "failed" and not list(run.folder.glob("*.part"))
    assert len(run.times) == len(run.frames)
    resumed = dgsolve("wave-2d", "--restart", sets=FRAMES, output="out")
    assert "Continuing" in resumed.stdout
    resumed.assert_same_as(dgsolve("wave-2d", sets=FRAMES))


def test_each_write_to_a_shared_file_may_fail(dgsolve):
    """The last is that of the superblock, in H5Fclose."""
    for after in range(100):
        run = dgsolve("wave-2d", sets=["time.end=0.004"], ranks=2, status=None,
                      prefix=fault("full", "mesh.h5", 0, after))
        if run.status == 0:
            break
        assert run.status == 1 and "mesh.h5: cannot write: No space" in run.summary["message"]
        assert not list(run.folder.glob("mesh.h5*"))
    assert after > 3 and run.status == 0


def test_a_limit_on_file_size(dgsolve):
    run = dgsolve("wave-2d", prefix=["prlimit", "--fsize=20000"], status=1)
    assert "mesh.h5: cannot write: File too large" in run.stderr and run.summary["status"] == "failed"


def test_a_history_row_is_whole_or_missing(dgsolve):
    sets = ["output={fields: false, history_every: 1}"]
    run = dgsolve("wave-2d", sets=sets, prefix=["prlimit", "--fsize=20000"], status=1)
    assert "history.csv: cannot write" in run.stderr
    assert (run.folder / "history.csv").read_text().endswith("\n") and len(run.history["step"]) > 50
