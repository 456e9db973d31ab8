"""What the files of a run hold."""
import math

import numpy as np
import pytest
from conftest import read_h5

CHANNEL = """
mesh: {type: cartesian, lower: [0, 0], upper: [2, 1], cells: [4, 3], map: [x, y + 0.1*x*y]}
equation: {velocity: [1 + t, 0.1*y], diffusivity: 0.02, source: x*cos(t)}
initial: 1 + y
boundary:
  xmin: {dirichlet: 1 + y + sin(t)}
  xmax: outflow
  ymin: {flux: -0.25}
  ymax: {robin: {transfer: 0.3, ambient: 2}}
discretization: {degree: 3}
time: {end: 0.1, step: 0.0005}
output: {history_every: 1}
"""


def wave(points, t):
    return 1 + np.sin(np.pi * (points[:, 0] - t)) * np.cos(2 * np.pi * (points[:, 1] + t / 2))


def test_fields_lie_on_their_points(dgsolve):
    fields = "output.fields=[u, exact, error, velocity, rank]"
    run = dgsolve("wave-2d", sets=[fields, "output.interval=0.4"], ranks=2)
    assert run.times == [0, 0.4, 0.8, 1]
    assert run.points.shape == (1500, 3)
    for frame, t in enumerate(run.times):
        assert run.field("exact", frame) == pytest.approx(wave(run.points, t), abs=1e-14)
        assert run.field("u", frame) == pytest.approx(wave(run.points, t), abs=3e-4)
    assert run.field("error") == pytest.approx(run.field("u") - run.field("exact"), abs=1e-15)
    assert (run.field("velocity") == [1, -0.5, 0]).all()
    assert set(run.field("rank")) == {0, 1}


def test_linear_cells_fill_the_box_with_positive_volumes(dgsolve):
    sets = ["mesh.lower=[0, 0, 0]", "mesh.upper=[1, 2, 3]", "time={end: 1e-4}"]
    run = dgsolve("heat-3d", sets=sets, ranks=2)
    corners = run.points[read_h5(run.folder / "mesh.h5", "cells")]
    edges = corners[:, [1, 3, 4]] - corners[:, [0]]
    order = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
    assert np.allclose(corners, corners[:, [0]] + np.array(order) @ edges, atol=1e-14)
    assert np.linalg.det(edges).min() > 0
    assert np.linalg.det(edges).sum() == pytest.approx(6)


def test_no_fields_and_no_checkpoint(dgsolve):
    run = dgsolve("wave-2d", sets=["output.fields=false", "checkpoint=false"])
    assert {path.name for path in run.folder.iterdir()} == {"case.yaml", "history.csv", "summary.json"}


def test_summary_and_history_agree(dgsolve):
    run = dgsolve("wave-2d", ranks=2)
    summary, history = run.summary, run.history
    assert history["step"] == [*range(50), *range(50, 100, 2), *range(100, 200, 5), *range(200, 251, 10)]
    for key in ("time", "mass", "l2_norm", "min", "max", "l2_error", "linf_error"):
        assert history[key][-1] == summary[key]
    assert (summary["stages"], summary["step"]) == (5 * 250, 0.004)
    assert summary["ghost_bytes_per_stage"] > 0 and summary["simd_lanes"] in (2, 4, 8)
    assert all(summary[f"seconds_{part}"] > 0 for part in ("setup", "stepping", "output"))


def test_the_case_as_run_gives_the_same_result(dgsolve):
    run = dgsolve("plate-2d", sets=["time.end=0.01", "discretization.degree=2"])
    dgsolve(run.folder / "case.yaml").assert_same_as(run)


def test_the_mass_budget_closes(dgsolve):
    history = {name: np.array(values) for name, values in dgsolve(CHANNEL, ranks=2).history.items()}
    rate = history["source"] - sum(history[f"flux_{side}"] for side in ("xmin", "xmax", "ymin", "ymax"))
    simpson = 0.0005 / 3 * (rate[0] + 4 * rate[1::2].sum() + 2 * rate[2:-1:2].sum() + rate[-1])
    assert abs(simpson) > 0.1
    assert history["mass"][-1] - history["mass"][0] == pytest.approx(simpson, abs=1e-9)
    assert history["flux_ymin"] == pytest.approx(-0.25 * 2)


def test_probes_follow_the_solution_and_keep_their_names(dgsolve):
    probes = """output.probes={"=a,b": [0.3, 0.7], 'é "c"': [2, 1], mass: [1, 0.5]}"""
    run = dgsolve("wave-2d", sets=[probes], ranks=2)
    history = run.history
    for name, point in {"=a,b": [0.3, 0.7], 'é "c"': [2, 1], "mass": [1, 0.5]}.items():
        exact = [wave(np.array([point]), t)[0] for t in history["time"]]
        assert history[f"probe_{name}"] == pytest.approx(exact, abs=3e-4)
        assert run.summary["probes"][name] == history[f"probe_{name}"][-1]
    assert {**run.figures, "probes": {}} == dgsolve("wave-2d").figures


def test_a_probe_outside_is_refused(dgsolve):
    run = dgsolve("ring-2d", sets=["output.probes={hole: [0, 0]}"], status=2)
    assert "hole" in run.stderr and not run.folder.exists()


def test_expectations_set_the_status(dgsolve):
    dgsolve("wave-2d", sets=["expect={l2_error: 2e-5, linf_error: 1e-3, mass_drift: 1e-13}"])
    run = dgsolve("wave-2d", sets=["expect={l2_error: 1e-5, linf_error: 1e-5}"], ranks=2, status=3)
    assert len(run.stderr.splitlines()) == 2 and "l2_error is 1.29" in run.stderr
    assert run.summary["status"] == "finished"


def test_mass_drift_is_relative_to_the_size_of_the_solution(dgsolve):
    sets = ["equation.source=1", "initial=3", "expect.mass_drift=0.2"]
    assert math.isclose(dgsolve("wave-2d", sets=sets, status=3).summary["mass_drift"], 1 / 4)


def test_the_reported_range_is_that_of_the_written_field(dgsolve):
    """The polynomials through a slotted disc overshoot between their nodes."""
    run = dgsolve("""
define: {disk: (x-0.5)^2+(y-0.75)^2 < 0.15^2, slot: abs(x-0.5)<0.025 && y<0.85}
mesh: {type: cartesian, lower: [0,0], upper: [1,1], cells: [32,32]}
equation: {velocity: [0.5-y, x-0.5]}
exact: disk && !slot
boundary: {default: {dirichlet: 0}}
discretization: {degree: 3}
time: {end: 0}
""")
    written = run.field()
    assert written.min() < -1 and written.max() > 1.5
    reported = [run.summary["field_min"], run.summary["field_max"]]
    assert reported == pytest.approx([written.min(), written.max()])
