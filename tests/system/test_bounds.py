"""All that is written is within `bounds`, the mass is kept, and smooth solutions keep their order."""
import numpy as np
import pytest
from conftest import INPUTS, read_h5

FRONT = """
    mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [7, 6], periodic: [x, y]}
    equation: {velocity: [1, 0.6], diffusivity: 1e-4}
    initial: hypot(x - 0.5, y - 0.5) < 0.3
    bounds: [0, 1]
    discretization: {degree: 3}
    time: {end: 0.2}
    output: {interval: 0.1, history_every: 1, probes: {edge: [0.22, 0.5], inside: [0.71, 0.56]}}
"""
WAVE = """
    mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [6, 6], periodic: [x, y]}
    equation: {velocity: [1, 0.6]}
    exact: (1 + sin(2*pi*(x - t))*cos(2*pi*(y - 0.6*t)))/2
    bounds: [0, 1]
    discretization: {degree: 3}
    time: {end: 0.3}
"""
CURVED = ["mesh.map=[x + 0.05*sin(2*pi*y), y + 0.05*sin(2*pi*x)]", "mesh.refine=[{where: x < 0.5}]"]


def assert_within(run, lower, upper, ending=""):
    columns = [values for name, values in run.history.items()
               if name.startswith(("min", "max", "probe")) and name.endswith(ending)]
    frames = [read_h5(frame, ending[1:] or "u").ravel() for frame in run.frames]
    figures = run.summary["species"][ending[1:]] if ending else run.summary
    values = np.concatenate([*columns, *frames, [figures["field_min"], figures["field_max"]]])
    assert lower <= values.min() and values.max() <= upper


def mass_of_frame(run, k):
    """By the Gauss-Lobatto rule, on equal cells that fill the unit square."""
    legendre = np.polynomial.legendre.Legendre.basis(k - 1)
    weights = 1 / (k * (k - 1) * legendre(np.r_[-1, legendre.deriv().roots(), 1]) ** 2)
    return np.einsum("cij,i,j->c", run.field().reshape(-1, k, k), weights, weights).mean()


@pytest.mark.parametrize("sets", [
    [], ["time.scheme=williamson33"], ["time.scheme=ndb144"], ["time.scheme=rkl2",
                                                               "equation.diffusivity=3e-3"],
    ["time.scheme=implicit", "time.tolerance=1e-3", "solver.tolerance=1e-14"],
    ["time.scheme=imex", "equation.source=1e-20*u*(1 - u)"],
    ["discretization.precision=single"], ["discretization.quadrature=lobatto"],
    ["discretization.basis=hermite"],
    ["discretization={degree: 3, basis: lobatto, quadrature_points: 6, precision: single}"],
], ids=str)
def test_the_solution_itself_is_within_bounds(dgsolve, sets):
    """A frame that was merely cut off at the bounds would not have the mass."""
    run = dgsolve(FRONT, sets=sets)
    rounding = 3e-6 if "single" in str(sets) else 1e-13
    assert run.stderr == "" and run.summary["mass_drift"] < rounding
    assert_within(run, 0, 1)
    assert mass_of_frame(run, 4) == pytest.approx(run.summary["mass"], rel=rounding)


@pytest.mark.parametrize("sets", [
    CURVED, [*CURVED, "discretization.loop=face", "equation.capacity=1 + 9*(1 + sin(2*pi*x))"],
    ["mesh={type: cartesian, lower: [0, 0], upper: [1, 1], cells: [6, 6], symmetry: axial, periodic: [y]}",
     "equation.velocity=[0, 1]", "boundary.xmax={flux: 0}"],
    ["mesh={type: cartesian, lower: [0], upper: [1], cells: [10], periodic: [x]}", "equation.velocity=[1]",
     "initial=x < 0.5", "output.probes={a: [0.18]}", "discretization.degree=8"],
], ids=["curved", "capacity", "axial", "line"])
def test_other_meshes_keep_mass_and_bounds(dgsolve, sets):
    run = dgsolve(FRONT, sets=sets)
    assert run.stderr == "" and run.summary["mass_drift"] < 1e-13 and run.summary["budget_error"] < 1e-13
    assert_within(run, 0, 1)


def test_one_bound_and_species(dgsolve):
    species = "{A: {bounds: [0, null]}, B: {bounds: [null, 1]}, C: {bounds: [null, null]}}"
    run = dgsolve(FRONT, sets=[f"species={species}"])
    assert_within(run, 0, 2, "_A")
    assert_within(run, -1, 1, "_B")
    a, b, c = run.summary["species"].values()
    assert a["field_max"] > 1.02 and b["field_min"] < -0.02 and c["field_min"] < -0.02
    assert max(a["mass_drift"], b["mass_drift"]) < 1e-13 and a["mass_moved"] > 0


def test_bounds_that_are_not_reached_change_nothing(dgsolve):
    run = dgsolve(FRONT, sets=["bounds=[-10, 10]"])
    assert run.summary["mass_moved"] == 0
    assert run.field().tobytes() == dgsolve(FRONT, sets=["bounds=null"]).field().tobytes()


@pytest.mark.parametrize("sets",
                         [[], ["equation={velocity: [1, 0.6], diffusivity: 0.01, source: manufactured}"]])
def test_a_wave_that_touches_both_bounds_keeps_its_order(dgsolve, sets):
    assert dgsolve(WAVE, "--convergence=3", sets=[*sets, "expect.order=3.7"]).stderr == ""


@pytest.mark.parametrize("sets", [
    CURVED,
    ["time={end: 0.2, scheme: rkl2, step: 0.004}", "equation.diffusivity=3e-3",
     "discretization={degree: 3, basis: hermite, precision: single}"],
    ["time={end: 0.2, scheme: imex, step: 0.01}", "equation.source=100*u*(1 - u)*(u - 0.5)"],
], ids=["curved", "rkl2", "imex"])
def test_the_same_bits_on_any_ranks_and_across_a_restart(dgsolve, sets):
    whole = dgsolve(FRONT, sets=sets)
    assert whole.summary["mass_moved"] > 0 or sets is not CURVED
    dgsolve(FRONT, sets=[*sets, "time.end=0.1"], output="parts", ranks=3)
    dgsolve(FRONT, "--restart", sets=sets, output="parts", threads=2).assert_same_as(whole)


def test_a_pulse_may_leave_the_mesh_altogether(dgsolve):
    sets = ["mesh.periodic=[y]", "boundary={xmin: {dirichlet: t < 0.1}, xmax: outflow}", "initial=0",
            "time.end=4",
            "bounds=[0, null]", "output={}"]
    run = dgsolve(FRONT, sets=sets)
    assert run.stderr == "" and run.summary["budget_error"] < 1e-13 and abs(run.summary["mass"]) < 1e-9


@pytest.mark.parametrize("sets, words", [
    (["equation.source=2*exp(-((x - 0.6)^2 + (y - 0.55)^2)/0.02)"], "drives the solution above 1"),
    (["equation.source=-0.2*(x < 1/7)"], "drives the solution below 0"),
    (["equation.velocity=[0.2*sin(2*pi*x), 0]"], "drives the solution above 1"),
    (["initial=1.2*(hypot(x - 0.5, y - 0.5) < 0.3)"], "initial state is 1.2"),
    (["mesh.periodic=[y]", "boundary={xmin: {dirichlet: 2}, xmax: outflow}"], "side 'xmin' is 2"),
    (["mesh.periodic=[y]", "boundary={xmin: {flux: -2}, xmax: outflow}"], "limiter has moved"),
])
def test_an_equation_that_leaves_the_bounds_is_said_to(dgsolve, sets, words):
    run = dgsolve(FRONT, sets=sets)
    assert words in run.stderr and run.summary["budget_error"] < 1e-13
    assert_within(run, 0, 1)


def test_no_room_for_the_mass_is_a_failure(dgsolve):
    assert "equation itself leaves the bounds" in dgsolve(FRONT, sets=["initial=2"], status=2).stderr
    run = dgsolve(FRONT, sets=["equation.source=10"], status=1)
    assert "mean of u over the whole mesh" in run.summary["message"] and run.summary["time"] < 0.1


def test_leveques_rotation_on_a_coarse_mesh(dgsolve):
    run = dgsolve(INPUTS / "slotted-cylinder.yaml", sets=["mesh.cells=[25, 25]", "expect.l1_error=1.9e-2"])
    assert run.stderr == "" and 0 < run.summary["mass_moved"] < 1e-3
    assert_within(run, 0, 1)
