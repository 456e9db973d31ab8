"""Ordinary cases that a mesh can get wrong are solved rightly, or else warned of before the first step."""
import re

import numpy as np
import pytest
from conftest import DATA
from simplices import write_simplices

SQUARE = """
    mesh: {type: cartesian, lower: [-1, -1], upper: [1, 1], cells: [8, 8]}
    equation: {diffusivity: 0.01}
    initial: 0
    boundary: {default: {flux: 0}}
    discretization: {degree: 3}
    time: {end: 1}
"""
SETTLING = """
    mesh: {type: cartesian, lower: [0, 0], upper: [0.1, 1], cells: [1, 10], periodic: [x]}
    equation: {velocity: [0, -1], diffusivity: 1e-3}
    initial: 1
    boundary: {default: {flux: 0}}
    discretization: {degree: 4}
    time: {end: 6}
"""
WALL = """
    define: {a: 1, b: 0.01, q: 1/(0.5/a + 0.5/b)}
    mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [8, 1], periodic: [y]}
    equation: {diffusivity: 'if(x < 0.5, a, b)'}
    initial: 0
    exact: if(x < 0.5, 1 - q*x/a, q*(1 - x)/b)
    boundary: {xmin: {dirichlet: 1}, xmax: {dirichlet: 0}}
    discretization: {degree: 3}
    time: {end: 0.5/b, scheme: rkl2}
"""
PIPE = f"""
    mesh: {{type: gmsh, file: "{DATA / 'gmsh' / 'pipe-msh41.msh'}"}}
    equation: {{velocity: [0, 0, 2*(1 - 4*(x^2 + y^2))], diffusivity: 0.01}}
    initial: 0
    boundary: {{inlet: {{dirichlet: 1}}, outlet: outflow, unnamed: {{dirichlet: 0}}}}
    discretization: {{degree: 4}}
    time: {{end: 2.6}}
"""
SPOT = "exp(-((x - {a})^2 + (y - {a})^2)/(2*{s}^2))/(2*pi*{s}^2)"


def warnings(dgsolve, case, *sets, **options):
    return dgsolve(case, "--dry-run", sets=sets, **options).stderr


def place(text):
    return [float(x) for x in re.search(r"(?:near|at) \(([-+\d.e, ]+)\)", text)[1].split(",")]


def integrals(text):
    found = re.search(r"integral of about (\S+), and the true one is about (\S+);", text)
    return float(found[1]), float(found[2])


def test_a_pipe_stays_near_its_data_and_fails_with_a_small_penalty(dgsolve):
    run = dgsolve(PIPE)
    assert run.stderr == "" and -0.02 < run.summary["min"] and run.summary["max"] < 1.05
    warning, error = dgsolve(PIPE, sets=["discretization.penalty=1"], status=1).stderr.splitlines()
    assert "set the penalty to auto" in warning and "has blown up" in error and "too small a penalty" in error


@pytest.mark.parametrize("degree, loop", [(1, "fused"), (2, "face")])
def test_split_tetrahedra_cool(dgsolve, tmp_path, degree, loop):
    mesh = write_simplices(tmp_path / "block.msh", 3, 2, 0.3, np.random.default_rng(1))
    sets = [f"mesh={{type: gmsh, file: {mesh}}}", "initial=1", "boundary.default={dirichlet: 0}",
            f"discretization={{degree: {degree}, loop: {loop}}}",
            "time={end: 1, scheme: rkl2, tolerance: 1e-3}"]
    run = dgsolve(SQUARE, sets=sets)
    assert run.stderr == "" and -0.1 < run.summary["min"] and run.summary["max"] < 1.1
    assert (np.diff(run.history["l2_norm"]) < 0).all()
    assert "set the penalty to auto" in warnings(dgsolve, SQUARE, *sets, "discretization.penalty=1")


@pytest.mark.parametrize("loop, comparison", [("fused", "<"), ("fused", "<="), ("face", "<=")])
def test_a_wall_of_two_materials(dgsolve, loop, comparison):
    run = dgsolve(WALL, sets=[f"equation.diffusivity=if(x {comparison} 0.5, a, b)",
                              f"discretization.loop={loop}"])
    assert run.stderr == "" and run.summary["linf_error"] < 1e-7
    assert run.history["flux_xmax"][-1] == pytest.approx(1 / 50.5, rel=1e-6)


@pytest.mark.parametrize("ratio", ["1e-8", "1e8"])
def test_a_jump_on_a_face_keeps_the_order(dgsolve, ratio):
    """u = cos(3 y) sin(2 (x - 1/2)) / K is continuous, and so is its flux."""
    sets = [f"define={{K: 'if(x <= 0.5, 1, {ratio})/max(1, {ratio})'}}",
            "equation={diffusivity: K, source: manufactured}",
            f"exact=cos(3*y)*sin(2*x - 1)/K*min({ratio}, 1/{ratio})", "initial=exact",
            "mesh={type: cartesian, lower: [0, 0], upper: [1, 1], cells: [4, 4]}",
            "boundary={default: {dirichlet: exact}}", "discretization.degree=2", "time.end=0.02",
            "expect.order=2.8"]
    assert dgsolve(WALL, "--convergence=2", sets=sets).stderr == ""


@pytest.mark.parametrize("formula, at", [("if(x < 0.501, a, b)", 0.501), ("if(x < 0.56, a, 1e-6)", 0.56),
                                         ("1.01 + tanh(1e5*(0.6 - x))", 0.6)])
def test_a_jump_inside_a_cell_is_named_and_does_not_grow(dgsolve, formula, at):
    run = dgsolve(WALL, sets=[f"equation.diffusivity={formula}",
                              "time={end: 2, scheme: rkl2, tolerance: 1e-3}"])
    warning, = run.stderr.splitlines()
    assert "diffusivity jumps inside a cell" in warning and place(warning)[0] == pytest.approx(at, abs=1e-4)
    assert -0.5 < run.summary["min"] and run.summary["max"] < 1.5


@pytest.mark.parametrize("entry, words", [
    ("equation.diffusivity=if(abs(x - 0.3) < 1e-4, 1e-5, 1)", "between 1e-05 and 1"),
    ("equation.diffusivity=[1, 'if(y < 0.3, 1, 5)']", "diffusivity jumps"),
    ("equation.capacity=if(y < 0.3, 1, 5)", "capacity jumps"),
    ("species={A: {}, B: {diffusivity: 1 + (x > 0.9*t - 1)}}", "diffusivity of B jumps"),
    ("equation.velocity=[0.01*(1 - x^2)*(1 + (x < 0)), 0]", "velocity jumps at (0, "),
    ("equation.velocity=[0.01*(1 - x^2)*(1 + (x <= 0)), 0]", None),
    ("equation.diffusivity=if(x < 0.3, 1 + x, 1.3)", None),
    ("equation.diffusivity=if(y < 0, 1.001 + y, 1)*(x + 1)^(1/7)", None),
    ("equation.diffusivity=sqrt(1 - x^2)*exp(6*y)", None),
    ("equation.diffusivity=2 + floor(4*x + 4) + 9*(y > 0.25)", None),
])
def test_what_counts_as_a_jump(dgsolve, entry, words):
    said = warnings(dgsolve, SQUARE, entry)
    assert words in said if words else said == ""


@pytest.mark.parametrize("speed, words", [
    ("if(x < 0.5, 1, 2)", "jumps at (0.5, 0.175): the flow arrives at 1, and the face may pass it on at 2"),
    ("if(x <= 0.5, 1, 2)", "jumps at (0.5, 0.175)"),
    ("if(y - x/10 < 0.5, 1, 2)", None),
    ("1 + max(x, 0.5)", None),
])
def test_on_a_mapped_mesh_a_jump_across_the_flow_is_named_and_one_along_it_is_not(dgsolve, speed, words):
    case = """
        mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [10, 4], map: [x, y + x/10]}
        initial: 0
        boundary: {xmin: {dirichlet: 1}, xmax: outflow, default: {flux: 0}}
        discretization: {degree: 3}
        time: {end: 1}
    """
    said = warnings(dgsolve, case, f"equation.velocity=['{speed}', '({speed})/10']")
    assert words in said if words else said == ""


@pytest.mark.parametrize("discretization", ["{degree: 2}", "{degree: 1, loop: face}"])
def test_a_thin_shell_keeps_a_uniform_state(dgsolve, discretization):
    case = """
        define: {a: 6.371e6, T: 12*86400}
        mesh: {type: hypershell, dimension: 3, radii: [a, a + 12e3], cells: [8, 1]}
        equation: {velocity: [-2*pi/T*y, 2*pi/T*x, 0]}
        exact: 1
        boundary: {default: {flux: 0}}
        time: {end: T/4}
    """
    run = dgsolve(case, sets=[f"discretization={discretization}"])
    assert run.stderr == "" and run.summary["linf_error"] < 1e-3 and run.summary["mass_drift"] < 1e-13


def test_a_flow_that_spoils_a_uniform_state(dgsolve):
    case = """
        mesh:
          type: cartesian
          lower: [0, 0, 0]
          upper: [1, 1, 1]
          cells: [3, 3, 3]
          map:
            - x + 0.06*sin(3*y + 1)*cos(4*z + x)
            - y + 0.06*sin(4*x + z)*cos(3*z)
            - z + 0.06*sin(3*x)*sin(4*y + 1 + z)
          refine: [{where: x + y + z < 1.2}]
        equation: {velocity: [1, 0.7, 0.4]}
        exact: 1
        boundary: {default: {dirichlet: 1}}
        discretization: {degree: 3}
        time: {end: 0.3}
    """
    run = dgsolve(case)
    estimate = float(re.search(r"spoil a uniform state, by about (\S+) .* hanging face", run.stderr)[1])
    assert estimate / 3 < run.summary["linf_error"] < 3 * estimate
    assert warnings(dgsolve, case, ranks=3) == run.stderr
    cured = dgsolve(case, sets=["equation.form=advective"])
    assert cured.stderr == "" and cured.summary["linf_error"] < 1e-13
    assert warnings(dgsolve, case, "mesh.refine=null") == ""


def test_flow_through_a_closed_obstacle(dgsolve):
    sets = ["mesh={type: hypershell, dimension: 2, radii: [0.2, 1], cells: [4, 4]}",
            "equation.velocity=[1, 0]",
            "boundary={outer: {dirichlet: 1}, inner: {flux: 0}}"]
    for diffusivity in 0, 1:
        said = warnings(dgsolve, SQUARE, *sets, f"equation.diffusivity={diffusivity}")
        assert "crosses the closed side 'inner'" in said
    assert warnings(dgsolve, SQUARE, *sets, "equation.velocity=[-y, x]") == ""


@pytest.mark.parametrize("sets, side", [
    ([], "ymin"),
    (["mesh={type: cartesian, lower: [0], upper: [1], cells: [10], symmetry: axial}",
      "equation.velocity=[x]"], "xmax"),
    (["equation.velocity=[1, -0.01]", "equation.diffusivity=[1, 1e-5]"], "ymin"),
    (["equation.diffusivity=0.1", "species={A: {}, B: {velocity: [0, 200*t]}}"], "ymax"),
])
def test_a_layer_that_the_mesh_cannot_hold(dgsolve, sets, side):
    assert re.search(f"closed side '{side}'.* cannot hold", warnings(dgsolve, SETTLING, *sets))


def test_a_run_that_blows_up_fails_early_with_place_and_cause(dgsolve):
    run = dgsolve(SETTLING, status=1)
    warning, error = run.stderr.splitlines()
    assert "has blown up" in error and "closed side 'ymin'" in error and place(error)[1] < 0.1
    assert run.summary["time"] < 1.2 and run.summary["message"] == error
    assert dgsolve(SETTLING, status=1, ranks=2).stderr.endswith(run.stderr.partition("blown")[2])


def test_a_layer_that_the_mesh_holds(dgsolve):
    run = dgsolve(SETTLING, sets=["equation.diffusivity=0.02", "exact=exp(-y/0.02)/0.02", "time.end=3"])
    assert run.stderr == "" and run.summary["max"] > 35 and run.summary["l1_error"] < 0.005


@pytest.mark.parametrize("sets, least", [
    (["equation.velocity=[-x, -y]", "initial=1", "boundary.default={dirichlet: exp(2*t)}", "time.end=3"],
     400),
    (["equation={velocity: [-x, -y]}", "initial=1", "boundary.default={dirichlet: 0}", "time.end=8"], 1e3),
    (["equation.velocity=['if(x <= 0, 1, 0.01)', 0]", "equation.diffusivity=0",
      "boundary.xmin={dirichlet: 1}",
      "boundary.xmax=outflow", "time.end=10"], 50),
    (["equation.source=1e3*(u > 0.5)", "initial=1"], 1e3),
    (["equation={velocity: [0, -(t > 1 && t < 4)], diffusivity: 0.03}", "initial=1", "time.end=20",
      "mesh.cells=[1, 8]", "output.history_every=10"], 5),
    (["equation.source=5*u", "initial=1", "time.end=2"], 2e4),
    (["equation.source=1e6*(t > 0.5 && t < 0.501)", "initial=1"], 1e3),
    (["equation.point_sources=[{at: [0, 0], rate: 1e3}]", "equation.capacity=1e-2", "time.end=0.01"], 1e3),
    (["boundary.xmin={robin: {transfer: 10, ambient: 1e4*(t > 0.7)}}", "initial=1e-3"], 1e3),
    (["boundary.xmin={flux: -1e3}", "initial=1"], 1e3),
])
def test_true_growth_is_no_failure(dgsolve, sets, least):
    run = dgsolve(SQUARE, sets=sets)
    assert run.stderr == "" and max(run.history["max"]) > least


@pytest.mark.parametrize("s, a", [(0.005, 0.08), (0.005, 0), (0.02, 0), (1e-6, 0.1234)])
def test_a_source_far_narrower_than_a_cell(dgsolve, s, a):
    run = dgsolve(SQUARE, sets=[f"equation.source={SPOT.format(s=s, a=a)}"])
    assert "cannot see the source" in run.stderr and "point_sources" in run.stderr
    seen, truth = integrals(run.stderr)
    assert seen == pytest.approx(run.summary["mass"], rel=0.01) and truth == pytest.approx(1, rel=0.02)
    assert place(run.stderr) == pytest.approx([a, a], abs=s)


@pytest.mark.parametrize("sets, words, truth", [
    (["initial=300 + " + SPOT.format(s=1e-3, a=0.3)], "initial state, less its background of 300", 1),
    (["initial=abs(y - 0.126) < 1e-3", "mesh.cells=[200, 8]"], "initial state", 4e-3),
    (["equation.source=t > 0.7 && t < 0.7001 && abs(x - 0.126) < 1e-3"], "the source", 4e-3 / 3),
    (["boundary.xmin={flux: -(abs(y - 0.12) < 0.005)*sin(t)}"], "side 'xmin'", -0.01),
    ([f"species={{A: {{}}, B: {{source: {SPOT.format(s=1e-3, a=0.3)} - 1e-6*A*B}}}}"], "source of B", 1),
    (["mesh={type: cartesian, lower: [0], upper: [1], cells: [5], symmetry: spherical}", "initial=x < 0.004"],
     "initial state", 4 / 3 * np.pi * 0.004 ** 3),
    (["mesh={type: hypershell, dimension: 3, radii: [0.5, 1], cells: [4, 2]}",
      "initial=exp(-((x - 0.3)^2 + (y - 0.4)^2 + (z - 0.5)^2)/1e-6)"], "initial state", np.pi ** 1.5 * 1e-9),
])
def test_other_data_that_the_mesh_cannot_see(dgsolve, sets, words, truth):
    said = warnings(dgsolve, SQUARE, *sets)
    assert words in said and integrals(said)[1] == pytest.approx(truth, rel=0.25)


def test_the_same_words_on_any_ranks(dgsolve):
    sets = ["mesh.cells=[40, 40]", "initial=abs(y - 0.026) < 2e-3",
            "equation.diffusivity=1 + (hypot(x, y) < 0.5)",
            "equation.velocity=[1e4, 0]", "equation.source=abs(x - 0.3*t - 0.0251) < 1e-3", "time.end=1e-3"]
    said = warnings(dgsolve, SQUARE, *sets)
    assert len(said.splitlines()) == 4
    assert warnings(dgsolve, SQUARE, *sets, ranks=3, threads=2).endswith(said)


@pytest.mark.parametrize("entry", ["initial=" + SPOT.format(s=0.08, a=0.1), "initial=hypot(x, y) < 0.6",
                                   "initial=sin(x)^2 + cos(x)^2", "equation.source=sin(9*x - t)*cos(7*y)",
                                   "boundary.xmin={dirichlet: y > 0.25}",
                                   "equation.source=1/sqrt(x^2 + y^2 + 0.01)"])
def test_data_that_the_mesh_sees(dgsolve, entry):
    assert warnings(dgsolve, SQUARE, entry) == ""


def test_a_source_that_single_precision_rounds_away(dgsolve):
    sets = ["initial=300", "equation.source=1e-4", "time.end=1000", "discretization.precision=single"]
    assert "single precision rounds the source away" in warnings(dgsolve, SQUARE, *sets)
    assert "rounds the source" in warnings(dgsolve, SQUARE, *sets, "equation.source=-1e-6*u")
    for cure in "discretization.precision=double", "initial=0", "equation.source=1":
        assert warnings(dgsolve, SQUARE, *sets, cure) == ""


@pytest.mark.parametrize("sets, words", [
    (["boundary.xmin={flux: -1e-4}"], "the budget misses by"),
    (["initial=300 + 0.1*cos(pi*x)", "time.end=2"], "too little for single precision")])
def test_changes_that_single_precision_rounds_away(dgsolve, sets, words):
    case = """
        mesh: {type: cartesian, lower: [0], upper: [1], cells: [8]}
        equation: {diffusivity: 0.1}
        initial: 300
        boundary: {default: {flux: 0}}
        discretization: {degree: 3, precision: single}
        time: {end: 100, scheme: ck54}
    """
    assert words in dgsolve(case, sets=sets).stderr
    for cure in "discretization.precision=double", "initial=0.1*cos(pi*x)":
        assert dgsolve(case, sets=[*sets, cure]).stderr == ""


@pytest.mark.parametrize("entry, words", [
    ("flow={source: SPOT, boundary: {xmax: {dirichlet: 0}}}", "the source of the flow"),
    ("flow={boundary: {ymin: {flux: -SPOT}, xmax: {dirichlet: 0}}}", "the flow's flux or head"),
    ("boundary.ymin={robin: {transfer: SPOT, ambient: 1}}", "the transfer on the side 'ymin'")])
def test_what_the_mesh_cannot_see_of_a_flow_or_a_transfer(dgsolve, entry, words):
    for width, warns in (1e-3, True), (0.5, False):
        said = warnings(dgsolve, SQUARE, entry.replace("SPOT", f"exp(-((x - 0.31)/{width})^2)"))
        assert (f"the mesh cannot see {words}" in said) == warns


def test_a_point_source_at_the_centre_of_a_sphere_has_not_blown_up(dgsolve):
    run = dgsolve("""
        mesh: {type: cartesian, lower: [0], upper: [5], cells: [20], symmetry: spherical}
        equation: {diffusivity: 1, point_sources: [{at: [0], rate: 3}]}
        initial: 0
        boundary: {default: {flux: 0}}
        discretization: {degree: 6}
        time: {end: 0.01}
    """)
    assert run.summary["mass"] == pytest.approx(0.03)


@pytest.mark.parametrize("diffusivity", ["1e-3", "[0, 0, 1e-3]"])
def test_a_thin_shell_without_a_flow_diffuses_along_the_radius(dgsolve, diffusivity):
    run = dgsolve(f"""
        define: {{R: 6.371e6}}
        mesh: {{type: hypershell, dimension: 3, radii: [R, R + 100], cells: [4, 2]}}
        equation: {{axes: geographic, diffusivity: {diffusivity}}}
        exact: exp(-1e-3*pi^2*t/100^2)*cos(pi*(radius - R)/100)
        boundary: {{default: {{flux: 0}}}}
        discretization: {{degree: 3}}
        time: {{end: 1e6}}
    """)
    assert run.summary["linf_error"] < 2e-3


def test_slips(dgsolve):
    case = SQUARE + "    define: {D: 0.01, spare: 1}"
    said = warnings(dgsolve, case, "equation.diffusivity=D", "define.d=1e-6")
    assert "`d` is unused" in said and "define.D?" in said
    assert warnings(dgsolve, case, "equation.diffusivity=D", "define.D=1e-6") == ""
    assert warnings(dgsolve, case, "time.end=spare", "define.spare=2") == ""
    for source, warns in ("-D*u", True), ("-loss", True), ("sum", False):
        said = warnings(dgsolve, case, "define={u: 1e-5, D: 1, loss: D*u, sum: 1}",
                        f"equation.source={source}")
        assert ("defines `u`" in said) == warns
    run = dgsolve(case, "--dry-run", sets=["expect.order=3", "exact=0"])
    assert "expect.order is unchecked" in run.stdout


def test_an_output_folder_that_is_a_file(dgsolve, tmp_path):
    (tmp_path / "taken").write_text("mine")
    assert "is a file" in dgsolve(SQUARE, output="taken", status=2).stderr
