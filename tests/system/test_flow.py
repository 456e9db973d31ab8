"""A computed flow is the right one, and transport in it keeps a uniform state and the mass, stably."""
import math

import numpy as np
import pytest
from conftest import INPUTS, assert_refused_at_mark

# Far more waves than the meshes below have points.
ROUGH = ["sin(37*x + 91*y) + cos(53*y*x)", "cos(71*x - 43*y*y) - 0.3", "sin(61*x*y + 29*z)"]
BOX = "type: cartesian, lower: [0, 0], upper: [1, 1], cells: [3, 3]"
CUBE = "type: cartesian, lower: [0, 0, 0], upper: [1, 1, 1], cells: [2, 2, 2]"
CORNER = "refine: [{where: x + y < 0.7, levels: 1}]"
BENT = "map: [x + 0.1*sin(3*y), y + 0.1*x*x]"
SHELL = ("type: hypershell, dimension: 3, radii: [1, 2], cells: [1, 1], "
         "refine: [{where: x + z > 0.5, levels: 1}]")


def rough_case(mesh, dim, discretization, conductivity):
    """One species starts uniform, and one does not."""
    return f"""
mesh: {{{mesh}}}
flow: {{conductivity: {conductivity}}}
equation: {{velocity: [{", ".join(ROUGH[:dim])}]}}
species: {{even: {{initial: 1}}, wave: {{initial: 2 + sin(9*x + 17*y)}}}}
boundary: {{default: {{flux: 0}}}}
discretization: {{degree: {5 - dim}, {discretization}}}
time: {{end: 2}}
output: {{history_every: 1}}
"""


def assert_sound(run, rounding=1e-13, drift=1e-7):
    history = run.history
    assert np.abs(run.field("even") - 1).max() < drift
    assert np.ptp(history["mass_wave"]) < rounding * history["mass_wave"][0]
    norms = np.array(history["l2_norm_wave"])
    assert np.diff(norms).max() < 10 * rounding * norms[0] and norms[-1] < 0.999 * norms[0]


@pytest.mark.parametrize("mesh, dim, discretization, conductivity", [
    (f"{BOX}, periodic: [x, y]", 2, "", "1"),
    (f"{BOX}, {CORNER}", 2, "quadrature: lobatto", "[1 + x, 3]"),
    (f"{BOX}, {CORNER}, {BENT}", 2, "", "[[2, x], [x, 1 + y]]"),
    (f"{BOX}, {CORNER}, {BENT}", 2, "quadrature_points: 6, basis: hermite", "1 + 99*(y > 0.4)"),
    (f"{BOX}, {CORNER}, symmetry: axial", 2, "loop: face", "1"),
    (f"{CUBE}, {CORNER}, periodic: [z]", 3, "", "1"),
    (SHELL, 3, "", "[[2, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]"),
    (SHELL, 3, "loop: face, geometry: support_points", "1"),
    (f"type: gmsh, file: {INPUTS / 'cylinder.msh'}", 2, "", "1")])
def test_a_rough_velocity_is_carried_soundly(dgsolve, mesh, dim, discretization, conductivity):
    case = rough_case(mesh, dim, discretization, conductivity)
    assert_sound(dgsolve(case, sets=["time.end=0.2"] if "gmsh" in mesh else []))


def test_single_precision_keeps_them_to_its_rounding(dgsolve):
    assert_sound(dgsolve(rough_case(f"{BOX}, {CORNER}", 2, "precision: single", "1")), 1e-6, 1e-4)


def test_any_ranks_and_threads_give_the_same_bits(dgsolve):
    case = rough_case(SHELL, 3, "", "1")
    sets = ["time.end=0.02", "equation.dispersivity=[0.02, 0.005]", "output.fields=[u, head, velocity]",
            "flow.point_sources=[{at: [1.5, 0, 0], rate: t}, {at: [0, 0.2, 1.4], rate: -t}]"]
    one, many = dgsolve(case, sets=sets), dgsolve(case, sets=sets, ranks=3, threads=2)
    assert one.figures == many.figures and one.summary["species"]["wave"]["budget_error"] < 1e-13
    for name in "wave", "head", "velocity":
        assert one.field(name).tobytes() == many.field(name).tobytes()


def test_cleaning_takes_away_a_gradient_and_leaves_an_eddy(dgsolve):
    run = dgsolve(f"""
mesh: {{{BOX}}}
flow: {{}}
equation: {{velocity: [(sin(pi*x)*cos(pi*y) + 2*x*y)*cos(t) + t, (x^2 - cos(pi*x)*sin(pi*y))*cos(t)]}}
initial: 1
boundary: {{default: {{flux: 0}}}}
discretization: {{degree: 6}}
time: {{end: 1}}
output: {{fields: [u, velocity, head]}}
""")
    x, y, _ = run.points.T
    eddy = np.stack([np.sin(np.pi * x) * np.cos(np.pi * y), -np.cos(np.pi * x) * np.sin(np.pi * y), 0 * x], 1)
    assert np.abs(run.field("velocity") - math.cos(1) * eddy).max() < 1e-5
    assert np.abs(run.field("head").ravel() - math.cos(1) * (x * x * y - 1 / 6) - (x - 0.5)).max() < 1e-7
    assert np.abs(run.field() - 1).max() < 1e-8 and run.summary["iterations"] > 0 and run.stderr == ""


LAYERS = """
mesh: {type: cartesian, lower: [0, 0], upper: [100, 10], cells: [10, 2]}
flow:
  conductivity: 1e-3 + 10*(y < 5)
  boundary: {xmin: {dirichlet: 1001}, xmax: {dirichlet: 1000}}
equation: {capacity: 0.25, dispersivity: [2, 0.1]}
initial: 0
boundary: {xmin: {dirichlet: 1}, xmax: outflow, default: {flux: 0}}
discretization: {degree: 3}
time: {end: 50}
output: {fields: [u, velocity, head]}
"""


@pytest.mark.parametrize("loop", ["fused", "face"])
def test_dispersion_in_layers_is_that_of_darcys_velocity(dgsolve, loop):
    sets = [f"discretization.loop={loop}"]
    run = dgsolve(LAYERS, sets=sets)
    given = dgsolve(LAYERS, sets=[*sets, "flow=null", "output.fields=[u]",
                                  "equation.velocity=[0.01*(1e-3 + 10*(y < 5)), 0]"])
    assert np.abs(run.field("head").ravel() - (1001 - run.points[:, 0] / 100)).max() < 1e-8
    assert np.abs(run.field() - given.field()).max() < 1e-6
    assert run.summary["budget_error"] < 1e-13 and run.stderr == ""


@pytest.mark.parametrize("sets, speed", [
    (["flow.conductivity=1 + 9*(x > 30)"], 1 / 37),
    (["flow.conductivity=2", "flow.boundary.xmax={robin: {transfer: 0.1, ambient: 999}}"], 2 / 60),
    (["flow.conductivity=2", "flow.boundary={xmin: {flux: -0.3}, xmax: {flux: 0.3}}"], 0.3),
    (["flow.conductivity=2", "flow.boundary={xmin: outflow, xmax: {dirichlet: 5}}",
      "equation.velocity=[0.2 + x, 0]"], 0.2)])
def test_resistances_add_up(dgsolve, sets, speed):
    run = dgsolve(LAYERS, sets=[*sets, "time.end=0"])
    assert np.abs(run.field("velocity") - [speed, 0, 0]).max() < 1e-6 * speed


@pytest.mark.parametrize("clay, length", [("x > 30", 70), ("x < 30", 30), ("x > 30 && x < 40", 10)])
def test_the_flow_through_clay_is_right_in_the_gravel_too(dgsolve, clay, length):
    run = dgsolve(LAYERS, sets=[f"flow.conductivity=if({clay}, 1e-10, 1e-2)", "time.end=0"])
    speed = 1 / (length / 1e-10 + (100 - length) / 1e-2)
    assert np.abs(run.field("velocity") - [speed, 0, 0]).max() < 1e-3 * speed and run.stderr == ""


def test_a_conductivity_that_jumps_inside_a_cell_draws_a_warning(dgsolve):
    run = dgsolve(LAYERS, sets=["flow.conductivity=1 + 9*(x > 33)", "time.end=0"])
    assert "the conductivity jumps inside a cell, between 1 and 10" in run.stderr


@pytest.mark.parametrize("symmetry, dim", [("null", 1), ("axial", 2), ("spherical", 3)])
@pytest.mark.parametrize("form", ["conservative", "advective"])
def test_a_source_spreads_the_flow_and_dilutes(dgsolve, symmetry, dim, form):
    run = dgsolve(f"""
mesh: {{type: cartesian, lower: [0], upper: [1], cells: [4], symmetry: {symmetry}}}
flow: {{source: {dim}, boundary: {{xmax: {{dirichlet: 0}}}}}}
equation: {{form: {form}}}
exact: (1 + x^2*exp(-2*t))*exp(-{dim if form == "conservative" else 0}*t)
boundary: {{xmax: outflow, default: {{flux: 0}}}}
discretization: {{degree: 4}}
time: {{end: 1}}
""")
    assert run.summary["linf_error"] < 1e-6


WELLS = """
mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [4, 4]}
flow: {point_sources: [{at: [0, 0], rate: 1}, {at: [0.83, 0.75], rate: -1}]}
species:
  even: {initial: 1, point_sources: [{at: [0, 0], rate: 1}]}
  wave: {initial: 1 + sin(9*x + 17*y)}
  fixed: {initial: x, velocity: 0}
boundary: {default: {flux: 0}}
discretization: {degree: 3}
time: {end: 3}
output: {history_every: 1}
"""


@pytest.mark.parametrize("degree", [1, 3])
def test_wells_bring_what_is_given_and_pump_out_what_is_there(dgsolve, degree):
    run = dgsolve(WELLS, sets=[f"discretization.degree={degree}", "time.end=2"])
    wave = run.summary["species"]["wave"]
    assert np.abs(run.field("even") - 1).max() < 1e-7
    assert np.diff(run.history["l2_norm_wave"]).max() < 0
    assert wave["mass"] < 0.2 and wave["budget_error"] < 1e-13
    assert np.abs(run.field("fixed").ravel() - run.points[:, 0]).max() < 1e-14


@pytest.mark.parametrize("time", ["steady", "{end: 200, scheme: implicit, tolerance: 1e-3}"])
def test_wells_flush_the_domain_in_the_end(dgsolve, time):
    run = dgsolve(WELLS, sets=[f"time={time}", "species.even.initial=0", "species.fixed=null",
                               "equation.diffusivity=0.01"])
    assert np.abs(run.field("even") - 1).max() < 1e-5 and np.abs(run.field("wave")).max() < 1e-5


def test_a_probe_at_a_well_on_a_corner_gives_what_is_pumped(dgsolve):
    """All that comes in, 30 a day, leaves with 2 of water."""
    case = """
        mesh: {type: cartesian, lower: [0, 0], upper: [200, 100], cells: [10, 10]}
        flow: {point_sources: [{at: [140, 40], rate: -2}], boundary: {xmin: {flux: -0.02}}}
        equation: {dispersivity: [5, 0.5]}
        boundary: {xmin: {flux: -(y < 30)}, default: {flux: 0}}
        discretization: {degree: 3}
        time: steady
        output: {probes: {well: [140, 40]}}
    """
    run = dgsolve(case)
    assert run.summary["probes"]["well"] == pytest.approx(15, rel=1e-6)
    run.assert_same_as(dgsolve(case, ranks=3))


def test_implicit_steps_take_up_a_flow_that_starts_late(dgsolve):
    """The preconditioner of the still water must not be kept."""
    case = """
        mesh: {type: cartesian, lower: [-15, -15], upper: [15, 15], cells: [21, 21]}
        flow: {point_sources: [{at: [0, 0], rate: -10*(t > start)}], boundary: {default: {dirichlet: 0}}}
        equation: {capacity: 0.25, dispersivity: 0.1}
        initial: exp(-(x^2 + y^2)/9)
        boundary: {default: {dirichlet: 0}}
        discretization: {degree: 3}
        time: {end: start + 1, scheme: implicit}
    """
    late, early = (dgsolve(case + f"    define: {{start: {start}}}").summary for start in (3, 0))
    assert late["mass"] == pytest.approx(early["mass"], rel=1e-4)
    assert late["iterations"] < 2 * early["iterations"]


def test_a_well_draws_thiems_cone(dgsolve):
    run = dgsolve("""
define: {cone: 20 + 3/(2*pi*5)*log(sqrt((x - 1)^2 + (y - 2)^2))}
mesh: {type: cartesian, lower: [-40, -40], upper: [40, 40], cells: [8, 8]}
flow: {conductivity: 5, point_sources: [{at: [1, 2], rate: -3}], boundary: {default: {dirichlet: cone}}}
initial: 2
boundary: {default: {dirichlet: 2}}
discretization: {degree: 4}
time: {end: 10}
output: {fields: [u, head]}
""")
    r = np.hypot(run.points[:, 0] - 1, run.points[:, 1] - 2)
    assert np.abs(run.field("head").ravel() - 20 - 0.3 / np.pi * np.log(r))[r > 20].max() < 1e-4
    assert run.history["total_source"][-1] == pytest.approx(-60, rel=1e-7)


def test_steps_land_where_a_pump_starts_and_stops(dgsolve):
    run = dgsolve(WELLS, sets=["flow.point_sources=[{at: [0.4, 0.4], rate: -(t > 1.3)*(t < 1.31)}]",
                               "flow.boundary={xmin: {flux: -0.1}, xmax: {dirichlet: 0}}",
                               "boundary={xmin: {dirichlet: 1}, xmax: {dirichlet: 1}, default: {flux: 0}}",
                               "species={even: {initial: 1}}"])
    assert run.history["total_source_even"][-1] == pytest.approx(-0.01, rel=1e-6)
    assert np.abs(run.field("even") - 1).max() < 1e-7


def test_a_restart_goes_on_with_the_same_flow_and_refuses_another(dgsolve, tmp_path):
    sets = ["output.interval=25"]
    whole = dgsolve(LAYERS, sets=sets)
    dgsolve(LAYERS, sets=[*sets, "time.end=25"], output="parts")
    refused = dgsolve(LAYERS, "--restart", sets=[*sets, "flow.conductivity=1"], output="parts", status=2)
    assert "flow.conductivity" in refused.stderr
    resumed = dgsolve(LAYERS, "--restart", sets=sets, output="parts", ranks=2)
    assert resumed.field().tobytes() == whole.field().tobytes()


def test_transport_in_a_potential_flow_converges(dgsolve):
    run = dgsolve(f"""
mesh: {{{BOX}, map: [x + 0.05*sin(pi*x)*sin(pi*y), y]}}
flow: {{boundary: {{xmax: {{dirichlet: (y^2 - x^2)/2}}, ymax: {{flux: -1}}}}}}
exact: sin(2*x*exp(-t) + y*exp(t))
boundary: {{ymax: {{dirichlet: exact}}, xmax: outflow, default: {{flux: 0}}}}
discretization: {{degree: 3}}
time: {{end: 0.3}}
expect: {{order: 3.2}}
""", "--convergence", "3")
    assert run.status == 0 and run.stderr == ""


def test_each_time_slice_of_data_is_cleaned(dgsolve):
    sets = ["time.end=2.5*hour", "flow={boundary: {default: {dirichlet: 0}}}", "equation.source=0",
            "initial=1",
            "boundary.default={dirichlet: 1}", "output.probes=null"]
    run = dgsolve(INPUTS / "wind.yaml", sets=sets)
    frozen = dgsolve(INPUTS / "wind.yaml", sets=[
        *sets, "time.end=0", "equation.velocity=['east(2.5, y/km, x/km)', 'north(2.5, y/km, x/km)']"])
    assert np.abs(run.field() - 1).max() < 1e-7 and "solves" in run.stdout
    assert np.abs(run.field("velocity") - frozen.field("velocity")).max() < 1e-7


def test_an_adaptive_mesh_gets_a_flow_of_its_own(dgsolve):
    case = rough_case(f"{BOX}, adapt: {{levels: 2, tolerance: 1e-2}}", 2, "", "1")
    run = dgsolve(case, sets=["time.end=0.3", "equation.velocity=[0.5 - y, x - 0.5]",
                              "species.wave.bounds=[0, 1]",
                              "species.wave.initial=exp(-60*((x - 0.7)^2 + (y - 0.5)^2))"])
    assert len(set(run.history["cells"])) > 1 and np.abs(run.field("even") - 1).max() < 1e-7
    assert np.ptp(run.history["mass_wave"]) < 1e-14


def test_the_obstacle_keeps_a_uniform_state(dgsolve):
    run = dgsolve(INPUTS / "obstacle.yaml", sets=["initial=1", "time.end=0.2"])
    assert np.abs(run.field() - 1).max() < 1e-7 and run.stderr == ""


SQUARE = f"""
mesh: {{{BOX}}}
initial: 1
boundary: {{default: {{flux: 0}}}}
discretization: {{degree: 2}}
time: {{end: 1}}
"""


@pytest.mark.parametrize("rest, cause", [
    ("§flow: {source: 1}", "nowhere to go.* add 1 in"),
    ("flow: {conductivity: §1 + t}", "depends on t"),
    ("flow: {§conductivity: x - 0.5}", "conductivity is -.* at"),
    ("flow: {§conductivity: [[1, 2], [2, 1]]}", "not positive"),
    ("flow: {§source: sqrt(x - 0.5)}", "source is -?nan at"),
    ("flow: {source: §u}", "depends on the solution"),
    ("flow: {point_sources: [§{at: [2, 0], rate: 1}], boundary: {xmin: {dirichlet: 0}}}", "outside"),
    ("flow: {boundary: {§inlet: {flux: 1}}}", "no side `inlet`"),
    ("flow: {}\nequation: {velocity: §[exp(x*t), 0]}", "mixes space and time"),
    ("flow: {}\nexact: x\nequation: {source: §manufactured}", "computed flow"),
    ("flow: §{}\nspecies: {A: {velocity: [1, 0]}}", "carries no species"),
    ("output: {fields: §[head]}", "computes no flow")])
def test_refusals(dgsolve, rest, cause):
    assert_refused_at_mark(dgsolve, SQUARE + rest + "\n", cause)


@pytest.mark.parametrize("rest, warning", [
    ("flow: {}", "nothing drives the flow"),
    ("flow: {}\nequation: {velocity: [1, 0]}", "changes the given velocity by 100%"),
    ("equation: {velocity: [1, 0]}", "`flow`")])
def test_warnings(dgsolve, rest, warning):
    assert warning in dgsolve(SQUARE + rest, sets=["time.end=0.1"]).stderr
