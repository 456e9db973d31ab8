"""A mesh that follows the solution."""
import math
import shutil
import sys

import h5py
import numpy as np
import pytest
from conftest import CASES, INPUTS, ROOT, read_h5

sys.path.insert(0, str(ROOT / "postprocess"))
import dgpost  # noqa: E402
from dgpost.compare import compare  # noqa: E402

PULSE = INPUTS / "pulse.yaml"
SMALL_PULSE = ["mesh.adapt={levels: 3, tolerance: 1e-4}", "time.end=0.2", "define.s=0.02", "expect=null"]

LINE = """
mesh: {type: cartesian, lower: [0], upper: [1], cells: [5], adapt: {levels: 6, tolerance: 1e-6}}
discretization: {degree: 3}
boundary: {default: {dirichlet: 0}}
"""

CARRIED = """
equation: {velocity: %s, capacity: %s}
initial: %s
boundary: {default: {dirichlet: 0}}
discretization: {degree: 2}
time: {end: 0.25}
output: {interval: 0.125, fields: [u, level]}
mesh: {%s, adapt: {levels: 2, tolerance: 1e-3}}
"""
BLOB = "exp(-60*((x - 0.7)^2 + y^2))"
SQUARE = "type: cartesian, lower: [0, -0.5], upper: [2, 0.5], cells: [7, 3]"
MESHES = {
    "periodic line": ("[2]", "1", "exp(-200*(x - 0.7)^2)",
                      "type: cartesian, lower: [0], upper: [1], cells: [9], periodic: [x]"),
    "ball": ("[-3*x]", "1", "exp(-200*(x - 0.7)^2)",
             "type: cartesian, lower: [0], upper: [1], cells: [6], symmetry: spherical"),
    "capacity": ("[2, 0]", "1 + x^2/(3 + y)", BLOB, SQUARE),
    "axial": ("[0, 4]", "1", BLOB, SQUARE + ", symmetry: axial"),
    "mapped": ("[2, 0]", "1", BLOB, SQUARE + ", map: [x, y + 0.1*sin(3*x)*exp(y)]"),
    "refined": ("[2, 0]", "1", BLOB, SQUARE + ", refine: [{where: x > 1 && y > 0}]"),
    "ring": ("[-3*y, 3*x]", "1", BLOB, "type: hypershell, dimension: 2, radii: [0.4, 1], cells: [3, 2]"),
    "shell": ("[-6*y, 6*x, 0]", "1", BLOB + "*exp(-60*z^2)",
              "type: hypershell, dimension: 3, radii: [0.5, 1], cells: [2, 1]"),
    "gmsh": ("[1, 0.3]", "1", "exp(-60*((x - 0.2)^2 + (y - 0.2)^2))",
             f"type: gmsh, file: '{CASES / 'plate.msh'}'")}

SPECIES = """
mesh: {type: cartesian, lower: [0, 0], upper: [2, 1], cells: [5, 3], adapt: {levels: 2, tolerance: 1e-3}}
equation: {velocity: [1, 0.1], diffusivity: 2e-3}
species:
  A: {initial: exp(-60*((x - 0.4)^2 + (y - 0.4)^2)), source: -A, bounds: [0, 1]}
  B: {initial: 0, source: A, point_sources: [{at: [1.5, 0.8], rate: 0.01*(t > 0.3)}]}
boundary: {default: {dirichlet: 0}, xmax: {neumann: 0}, ymax: {neumann: 0}}
discretization: {degree: 2}
time: {end: 0.4}
output: {interval: 0.1, probes: {p: [0.7, 0.45]}}
"""


def test_a_pulse_takes_a_small_part_of_the_finest_mesh(dgsolve):
    adaptive = dgsolve(PULSE, sets=[*SMALL_PULSE, "output.fields=[u, rank]"], ranks=3)
    uniform = dgsolve(PULSE, sets=[*SMALL_PULSE, "mesh.adapt=null", "mesh.cells=[64, 64]"])
    assert adaptive.summary["l2_error"] < 2 * uniform.summary["l2_error"]
    assert adaptive.summary["budget_error"] < 1e-13 and not adaptive.stderr
    assert max(adaptive.history["cells"]) < 0.15 * 64**2 and "cells" not in uniform.history
    for frame in range(len(adaptive.frames)):
        shares = np.bincount(adaptive.field("rank", frame).astype(int))
        assert len(shares) == 3 and shares.max() < 1.1 * shares.min()


@pytest.mark.parametrize("name", MESHES)
def test_each_kind_of_mesh_keeps_the_mass_and_the_bits(dgsolve, name):
    sets = ["mesh.adapt.tolerance=3e-2", "time.end=0.1"] if name in ("shell", "gmsh") else []
    run = dgsolve(CARRIED % MESHES[name], sets=sets)
    assert len(set(run.history["cells"])) > 1 and max(run.history["budget_error"]) < 1e-13
    assert run.field("level").max() == (3 if name == "refined" else 2)
    if name in ("periodic line", "refined", "shell", "gmsh"):
        run.assert_same_as(dgsolve(CARRIED % MESHES[name], sets=sets, ranks=3, threads=2))


@pytest.mark.parametrize("discretization, rounding", [
    ("{degree: 1}", 1e-13), ("{degree: 6, quadrature: lobatto}", 1e-13),
    ("{degree: 3, basis: hermite}", 1e-13), ("{degree: 3, precision: single}", 1e-5)])
def test_the_error_follows_the_tolerance(dgsolve, discretization, rounding):
    case = LINE + "equation: {velocity: [1]}\nexact: exp(-1000*(x - 0.2 - t)^2)\ntime: {end: 0.5, cfl: 0.3}"
    for tolerance in (1e-2, 1e-3 if "1" in discretization else 1e-4):
        sets = [f"discretization={discretization}", f"mesh.adapt={{levels: 9, tolerance: {tolerance}}}"]
        summary = dgsolve(case, sets=sets).summary
        assert summary["linf_error"] < 10 * tolerance and summary["budget_error"] < rounding


@pytest.mark.parametrize("scheme", ["rkl2", "implicit", "auto"])
def test_a_spreading_peak_gives_its_cells_back(dgsolve, scheme):
    case = LINE + f"""
equation: {{diffusivity: 1e-3}}
exact: exp(-(x - 0.47)^2/(4e-3*t))/sqrt(t)
time: {{start: 0.01, end: 2, scheme: {scheme}}}"""
    run = dgsolve(case, sets=["mesh.adapt.tolerance=1e-4", "output.fields=[level]"])
    assert run.summary["linf_error"] < 5e-4 and run.summary["budget_error"] < 1e-11
    assert run.field("level").max() <= run.field("level", 0).max() - 2


def test_features_between_the_points_are_found(dgsolve):
    case = LINE + """
initial: x + exp(-((x - 0.1)/1e-3)^2)
equation: {source: (t > 0.5)*exp(-((x - 0.7)/1e-3)^2)}
time: {end: 1}"""
    mass = dgsolve(case, sets=["mesh.adapt.levels=9"]).summary["mass"]
    assert mass - 0.5 == pytest.approx(1.5e-3 * math.sqrt(math.pi), rel=1e-6)


def test_a_sudden_inflow_is_resolved_from_its_first_step(dgsolve):
    case = LINE + """
define: {s: 'max(t - 1, 1e-30)'}
equation: {diffusivity: 1e-4}
initial: 0
exact: erfc(x/sqrt(4e-4*s))
time: {end: 1.1, scheme: rkl2}"""
    run = dgsolve(case, sets=["boundary.xmin={dirichlet: t > 1}", "mesh.adapt.levels=8"])
    assert run.history["cells"][0] == 5 and run.summary["linf_error"] < 1e-4


def test_a_front_that_its_tail_pulls_is_not_hurried(dgsolve):
    case = LINE + """
equation: {diffusivity: 1e-5, source: u*(1 - u)}
initial: exp(-(x/0.01)^2)
time: {end: 60, scheme: rkl2, tolerance: 1e-4}"""
    sets = ["boundary.xmin={flux: 0}", "mesh.adapt.tolerance=1e-3"]
    uniform = dgsolve(case, sets=[*sets, "mesh.adapt=null", "mesh.cells=[320]"]).summary["mass"]
    assert 0.85 < uniform / (2 * math.sqrt(1e-5) * 60) < 1  # the speed 2 sqrt(D r) is neared from below
    assert dgsolve(case, sets=sets).summary["mass"] == pytest.approx(uniform, rel=5e-3)


def test_a_jump_between_smooth_cells_is_not_merged(dgsolve):
    case = LINE + "initial: x < 0.25\nexact: x < 0.25\ntime: {end: 1, step: 0.01}"
    assert dgsolve(case).summary["linf_error"] < 1e-13


def test_a_large_background_on_curved_cells_stays_level(dgsolve):
    sets = [f"initial=300 + {BLOB}", "boundary.default.dirichlet=300", "mesh.adapt.levels=3"]
    run = dgsolve(CARRIED % MESHES["ring"], sets=sets)
    far = read_h5(run.frames[-1], "mesh/points")[:, 0] < -0.3
    assert len(set(run.history["cells"])) > 1 and abs(run.field()[far] - 300).max() < 1e-3
    assert max(run.history["cells"]) < 600


def test_bounds_hold_on_every_mesh(dgsolve):
    sets = ["initial=hypot(x - 0.5, y) < 0.2", "bounds=[0, 1]", "output.history_every=1"]
    history = dgsolve(CARRIED % MESHES["mapped"], sets=sets).history
    assert min(history["min"]) >= -1e-14 and max(history["max"]) <= 1 + 1e-14
    assert len(set(history["cells"])) > 2 and max(history["budget_error"]) < 1e-13


@pytest.mark.parametrize("sets", [[], ["time.scheme=imex", "time.step=0.005", "output.format=vtkhdf"]])
def test_a_restart_on_other_ranks_keeps_the_bits(dgsolve, sets):
    dgsolve(SPECIES, sets=[*sets, "time.end=0.2"], output="out", ranks=2)
    run = dgsolve(SPECIES, "--restart", sets=sets, output="out", ranks=3)
    assert "Continuing" in run.stdout and run.summary["species"]["B"]["budget_error"] < 1e-13
    run.assert_same_as(dgsolve(SPECIES, sets=sets))


def test_a_checkpoint_is_refused_if_its_mesh_is_damaged_or_of_another_case(dgsolve):
    folder = dgsolve(SPECIES, sets=["time.end=0.02"], output="out").folder
    for change in ("mesh.adapt.levels=1", "mesh.adapt=null", "output.format=vtkhdf"):
        run = dgsolve(SPECIES, "--restart", sets=[change], output="out", status=2)
        assert change.split("=")[0] in run.stderr
    with h5py.File(folder / "checkpoint.h5", "r+") as file:
        file["cells"][3, 2] += 1
    assert "damaged" in dgsolve(SPECIES, "--restart", output="out", status=1).stderr


def test_a_steady_layer_is_solved_estimated_and_refined(dgsolve):
    case = """
mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [4, 2], adapt: {levels: 6, tolerance: 1e-4}}
equation: {diffusivity: 1e-4, source: -u}
exact: exp(-100*x)
boundary: {default: {neumann: 0}, xmin: {dirichlet: 1}}
discretization: {degree: 3}
time: steady"""
    run = dgsolve(case)
    assert run.summary["linf_error"] < 1e-4 and run.summary["cells"] < 1000 and len(run.frames) == 1
    run.assert_same_as(dgsolve(case, ranks=2))


def test_a_study_of_convergence_is_refused(dgsolve):
    assert "mesh.adapt=null" in dgsolve(PULSE, "--convergence", "2", status=2).stderr


def test_frames_carry_their_meshes_in_both_formats(dgsolve):
    runs = [dgsolve(PULSE, sets=[*SMALL_PULSE, f"output.format={name}"]) for name in ("xdmf", "vtkhdf")]
    for run in runs:
        frames = dgpost.Run(run.folder).frames
        assert [frame.time for frame in frames] == [0, 0.1, 0.2] and not list(run.folder.glob("mesh.*"))
        for frame in frames:
            peak = [[0.3 + frame.time, 0.3 + frame.time / 2]]
            assert frame.cells.sample(frame["u"], peak)[0] == pytest.approx(1, abs=2e-3)
    assert all(one.within(1e-12, 0) for one in compare(*(dgpost.Run(run.folder) for run in runs)))
    assert len(read_h5(runs[0].frames[1], "mesh/points")) == len(runs[0].field("u", 1))

    shutil.copytree(runs[0].folder, dgsolve.scratch / "old")
    sets = ["data={old: {run: old, variable: u, time: 0.1}}", "initial=old(x, y)", "time.start=0.1"]
    assert dgsolve(PULSE.read_text(), sets=[*SMALL_PULSE, *sets]).summary["linf_error"] < 2e-3
