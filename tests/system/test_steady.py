"""Steady states: their answers, the solver's effort, and how it ends."""
import math
import random
import signal

import pytest
from conftest import DATA, INPUTS, wait_until

EXACT = ["sin(7*x)", "sin(5*x*y + 3*y)*exp(x - y)", "sin(3*x*y + 2*z)*exp(x - y*z)"]
HOT_AND_COLD = "boundary: {xmin: {dirichlet: 0}, xmax: {dirichlet: 1}, default: {flux: 0}}"
CLOSED = "boundary: {default: {flux: 0}}"
EDDY = '["sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"]'
METHODS = ["matrix-free", "sweeps", "direct"]


def box(*cells, upper=None, more=""):
    dim = len(cells)
    corners = f"lower: {[0] * dim}, upper: {upper or [1] * dim}"
    return f"mesh: {{type: cartesian, {corners}, cells: {list(cells)}{more}}}"


def steady(*lines, degree=3):
    return "\n".join([*lines, f"discretization: {{degree: {degree}}}", "time: steady", ""])


def manufactured(mesh, terms, dim, degree=3):
    return steady(mesh, f"equation: {{{terms}, source: manufactured}}", f"exact: {EXACT[dim - 1]}",
                  "boundary: {default: {dirichlet: exact}}", degree=degree)


def test_a_steady_run_writes_one_row_and_one_frame_and_closes_its_budget(dgsolve):
    run = dgsolve(steady(box(4, 3), "equation: {diffusivity: 2, source: 6}", HOT_AND_COLD))
    assert run.stderr == "" and run.times == [0] and len(run.history["mass"]) == 1
    x = run.points[:, 0]
    assert run.field().ravel() == pytest.approx(x + 1.5 * x * (1 - x), abs=1e-10)
    assert run.summary["fluxes"] == pytest.approx({"xmin": 5, "xmax": 1, "ymin": 0, "ymax": 0}, abs=1e-9)
    assert run.summary["budget_error"] < 1e-10 and run.summary["residual"] <= 1e-10
    assert run.summary["steps"] == 0 < run.summary["iterations"]


@pytest.mark.parametrize("mesh, terms, dim, degree, most", [
    (box(5, 4, 4), "diffusivity: 1", 3, 5, 10),
    (box(24, 24), "diffusivity: 1", 2, 1, 15),
    (box(6, 6), "diffusivity: 1", 2, 12, 15),
    ("mesh: {type: hypershell, dimension: 3, radii: [0.5, 1], cells: [3, 3]}", "diffusivity: 1", 3, 3, 15),
    (box(5, 5, 8, upper=[1, 1, 0.002]), "diffusivity: 1", 3, 3, 12),
    (box(8, 8, more=", refine: [{where: 0.5 - x - y*y, levels: 2}]"), "diffusivity: 1 + x", 2, 3, 15),
    (box(12, 12), "velocity: [1, 0.6], diffusivity: 1e-3", 2, 3, 25),
], ids=["box", "linear", "degree-12", "shell", "flat", "hanging", "flow"])
def test_multigrid_takes_few_iterations(dgsolve, mesh, terms, dim, degree, most):
    case = manufactured(mesh, terms, dim, degree)
    run = dgsolve(case, sets=["solver.method=matrix-free", "output.fields=[]"])
    assert run.summary["iterations"] <= most and run.summary["l2_error"] < 1e-2


def test_flat_cells_between_closed_sides_do_not_stall(dgsolve):
    case = steady(box(8, 24, upper=[1, 0.001]), "equation: {diffusivity: 1, source: manufactured}",
                  "exact: x + sin(pi*x)", HOT_AND_COLD, degree=4)
    run = dgsolve(case, sets=["solver.method=matrix-free"])
    assert run.summary["iterations"] <= 15 and run.summary["linf_error"] < 1e-5


@pytest.mark.parametrize("seed", range(6))
def test_all_methods_agree_on_a_random_problem(dgsolve, seed):
    pick = random.Random(seed).choice
    mesh = pick([box(6, 5), box(5, 6, more=", map: [x + 0.1*sin(3*y), y*(0.2 + y)]"),
                 box(6, 4, more=", symmetry: axial"),
                 box(4, 4, more=", refine: [{where: x - y, levels: 1}]")])
    terms = ", ".join(["velocity: " + pick(["[0, 0]", "[x, 2]", "[3*x, y*y], form: advective"]),
                       "diffusivity: " + pick(["0.02", "[[1, 0.8], [0.8, 1]]", "exp(5*x*y)"]),
                       "capacity: " + pick(["1", "1e6*(1 + y)"])])
    choice = pick(["loop=fused", "basis=hermite", "quadrature_points=6", "precision=single"])
    case = manufactured(mesh, terms, 2)
    errors = [dgsolve(case, sets=[f"solver.method={method}", f"discretization.{choice}"]).summary["l2_error"]
              for method in METHODS]
    assert errors == pytest.approx([errors[0]] * 3, rel=1e-3) and errors[0] < 2e-2


def test_the_state_is_the_one_that_a_run_in_time_keeps(dgsolve):
    case = steady(box(6, 6), f"equation: {{velocity: {EDDY}, diffusivity: 0.01, source: -u^2}}", HOT_AND_COLD,
                  "initial: 0")
    first = dgsolve(case, output="run")
    state, mass = first.field(), first.summary["mass"]
    later = dgsolve(case, "--restart", sets=["time={end: 0.05}"], output="run")
    assert later.times == [0, 0.05] and later.summary["steps"] > 0 and mass > 0.1
    assert later.field() == pytest.approx(state, abs=1e-8) and later.summary["budget_error"] < 1e-12


def test_a_closed_eddy_at_a_high_peclet_number_mixes_its_core(dgsolve):
    """Prandtl and Batchelor's uniform core; its level follows by symmetry."""
    run = dgsolve(steady(box(16, 16), f"equation: {{velocity: {EDDY}, diffusivity: 1e-4}}", HOT_AND_COLD,
                         "output: {probes: {core: [0.3, 0.6]}}"))
    assert run.summary["probes"]["core"] == pytest.approx(0.5, abs=1e-4)


def test_a_jump_of_1e8_gives_the_resistances_in_series(dgsolve):
    case = steady(box(16, 12), 'equation: {diffusivity: "if(abs(x - 0.5) < 0.25, 1e8, 1)"}', HOT_AND_COLD)
    run = dgsolve(case, sets=["solver.method=matrix-free"])
    assert run.summary["fluxes"]["xmin"] == pytest.approx(1 / (0.5 + 0.5e-8), rel=1e-5)


def test_a_layer_at_peclet_1000(dgsolve):
    sets = ["define.nu=1e-3", "mesh.map=[(1 - exp(-8*x))/(1 - exp(-8)), y]", "mesh.cells=[16, 3]"]
    run = dgsolve(INPUTS / "boundary-layer.yaml", sets=sets)
    assert " holds" in run.stdout and run.summary["iterations"] <= 3


def test_graetz_gives_its_nusselt_number(dgsolve):
    probes = dgsolve(INPUTS / "graetz.yaml").summary["probes"]
    nusselt = 0.01 * 0.005**2 / 1.43e-7 * math.log(probes["first"] / probes["second"])
    assert nusselt == pytest.approx(3.657, rel=5e-4)


def test_a_plume_meets_the_point_source_and_its_image(dgsolve):
    def plume(x, y, z):
        r = math.sqrt((x * x + y * y) / 10 + z * z)
        return math.exp(5 / 2 * (x / 10 - r / math.sqrt(10))) / (4 * math.pi * 10 * r)
    far = dgsolve(INPUTS / "stack.yaml", sets=["output.fields=[]"]).summary["probes"]["far"]
    assert far == pytest.approx(plume(790, 5, 7) + plume(790, 5, 97), rel=2e-3)


@pytest.mark.parametrize("lines", [
    [box(12, 8), "equation: {diffusivity: 1}", "initial: 4*x", "exact: 2", CLOSED],
    [box(12, 12, more=", periodic: [x, y]"), "equation: {diffusivity: 1, source: manufactured}",
     "exact: 3 + sin(2*pi*x)*cos(2*pi*y)"],
    [box(16), "equation: {velocity: [-1], diffusivity: 0.2}", "initial: 1",
     "exact: 5*exp(-5*x)/(1 - exp(-5))", CLOSED],
    [box(6), "equation: {diffusivity: 1, capacity: 1 + x}", "initial: x", "exact: 5/9", CLOSED],
], ids=["mixing", "periodic", "settling", "capacity"])
def test_what_cannot_leave_keeps_its_mass(dgsolve, lines):
    summary = dgsolve(steady(*lines, degree=5)).summary
    assert summary["linf_error"] < 1e-5 and summary["mass_drift"] < 1e-12


def test_species_in_a_closed_box_keep_their_sum(dgsolve):
    species = "species: {A: {source: 2e3*B - 1e3*A, initial: 6*x}, B: {source: 1e3*A - 2e3*B, initial: 0}}"
    figures = dgsolve(steady(box(4, 4), "equation: {diffusivity: 1}", species, CLOSED)).summary["species"]
    assert [figures[s][end] for s in "AB" for end in ("min", "max")] == pytest.approx([2, 2, 1, 1], rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_trace_species_is_as_exact_as_its_parent(dgsolve, method):
    species = """species:
  A: {source: -4*A + 1e-3*S, exact: cosh(2*x)}
  B: {source: 1e-14*A, exact: -1e-14*cosh(2*x)/4}
  S: {diffusivity: 0, source: B - S, exact: -1e-14*cosh(2*x)/4}"""
    case = steady(box(6, 6), "equation: {diffusivity: 1}", species, "initial: 0",
                  "boundary: {default: {dirichlet: exact}}", degree=5)
    figures = dgsolve(case, sets=[f"solver.method={method}"]).summary["species"]
    assert all(figures[s]["l2_error"] < 1e-7 * figures[s]["l2_norm"] for s in "ABS")


def bratu(rate):
    return steady(box(8), f"equation: {{diffusivity: 1, source: {rate}*exp(u)}}",
                  "boundary: {default: {dirichlet: 0}}", "output: {probes: {middle: [0.5]}}", degree=6)


def test_newton_finds_the_stable_branch_near_a_fold(dgsolve):
    theta = 4.5  # the fold is at 4.7987
    run = dgsolve(bratu(theta**2 / (2 * math.cosh(theta / 4)**2)))
    assert run.summary["probes"]["middle"] == pytest.approx(2 * math.log(math.cosh(theta / 4)), rel=1e-7)


def test_a_linear_source_has_one_answer_even_where_it_outgrows_diffusion(dgsolve):
    case = steady(box(12, 12), "equation: {diffusivity: 1, source: 61*u}", "exact: sin(5*x + 6*y)",
                  "initial: 0", "boundary: {default: {dirichlet: exact}}", degree=4)
    assert dgsolve(case).summary["l2_error"] < 1e-6


def test_growth_leaves_an_unstable_state(dgsolve):
    case = steady(box(8), "equation: {diffusivity: 0.01, source: u*(1 - u)}", "initial: 0.01*(1 + x)",
                  "exact: 1", CLOSED)
    assert dgsolve(case).summary["linf_error"] < 1e-8


def test_saturating_uptake_stays_on_its_branch(dgsolve):
    """The first integral of u'' = V u / (K + u) gives the flux into a deep layer."""
    case = steady(box(40), "equation: {diffusivity: 1, source: -100*u/(0.01 + u)}", "initial: 1",
                  "boundary: {xmin: {dirichlet: 1}, xmax: {flux: 0}}", degree=5)
    summary = dgsolve(case).summary
    assert summary["fluxes"]["xmin"] == pytest.approx(-math.sqrt(200 - 2 * math.log(101)), rel=1e-5)


@pytest.mark.parametrize("rate, initial", [("0.3*S/(0.5 + S)*O/(0.1 + O)", 0),
                                           ("0.3*S/(0.5 + S)*O/(0.1 + O)", 1),
                                           ("0.6*S/(0.26 + S)*O/(0.04 + O)", 0),
                                           ("0.4*S/(0.01 + S + S^2/20)*O/(0.2 + O)", 0)])
def test_a_product_of_saturating_rates_uses_up_the_scarcer_species(dgsolve, rate, initial):
    """10 of S and 8 of O come in, and react as 1 to 3."""
    run = dgsolve(f"""
        mesh: {{type: cartesian, lower: [0], upper: [100], cells: [200]}}
        equation: {{velocity: [0.1], diffusivity: 0.2}}
        initial: {initial}
        boundary: {{xmax: outflow}}
        species:
          S: {{source: -{rate}, boundary: {{xmin: {{flux: -1}}}}}}
          O: {{source: -3*{rate}, boundary: {{xmin: {{flux: -0.8}}}}}}
        discretization: {{degree: 3}}
        time: steady
    """)
    leaving = [run.summary["species"][name]["fluxes"]["xmax"] / 0.1 for name in "SO"]
    assert leaving == pytest.approx([10 - 8 / 3, 0], abs=1e-6)


def test_a_small_guess_that_misses_its_sides_still_grows(dgsolve):
    """From u'' = -20 u (1 - u): the half width is the integral of du / u', which is 1/2 for this peak."""
    case = steady(box(32), "equation: {diffusivity: 1, source: 20*u*(1 - u)}", "initial: 0.01",
                  "boundary: {default: {dirichlet: 0}}", "output: {probes: {peak: [0.5]}}")
    peak = dgsolve(case).summary["probes"]["peak"]
    values = [peak * math.sin(math.pi / 2 * (i + 0.5) / 200) for i in range(200)]
    half = sum(math.sqrt((peak + u) / (20 * (peak + u) - 40 / 3 * (peak**2 + peak * u + u**2)))
               for u in values)
    assert half * math.pi / 400 == pytest.approx(0.5, abs=1e-5)


def test_competing_reactions_in_a_closed_vessel_are_warned_of(dgsolve):
    species = "species: {A: {initial: 1, source: -A - A^2}, B: {source: A}, C: {source: A^2}}"
    run = dgsolve(steady(box(4), "equation: {diffusivity: 1e-3}", CLOSED, "initial: 0", species))
    assert "of A has run out in a closed domain" in run.stderr


def test_a_run_in_time_from_a_state_far_above_initial_has_not_blown_up(dgsolve):
    case = steady(box(8), "equation: {diffusivity: 1e-3, source: 1}", "boundary: {default: {dirichlet: 0}}",
                  "initial: 0")
    dgsolve(case, output="run")
    for end in 0.1, 0.2:
        run = dgsolve(case, "--restart", sets=[f"time={{end: {end}}}"], output="run")
        assert run.summary["mass"] == pytest.approx(1e3 / 12) and run.stderr == ""


SPOT = "exp(-((x - 0.4)^2 + (y - 0.57)^2)/4e-3^2)/(pi*4e-3^2)"


@pytest.mark.parametrize("sets, words", [
    ([f"equation.source={SPOT} + 293 - u"], "the source"),
    ([f"equation.source=({SPOT} - (u - 293))/if(x < 0.5, 1, 1 + 1e-9)"], "the source"),
    ([f"initial=293 + {SPOT}"], "the initial state")])
def test_a_narrow_spot_on_a_background_is_refined_or_warned_of(dgsolve, sets, words):
    case = steady(box(2, 2), "equation: {diffusivity: 1}", CLOSED)
    assert f"the mesh cannot see {words}" in dgsolve(case, sets=sets).stderr
    run = dgsolve(case, sets=[*sets, "mesh.adapt={levels: 8}"])
    assert run.summary["mass"] == pytest.approx(294, abs=1e-3) and run.stderr == ""


def test_no_root_is_a_failure_with_the_residual_and_advice(dgsolve):
    run = dgsolve(bratu(3.6), status=1)
    assert all(words in run.stderr for words in ("no steady state was found", "the residual is", "`initial`"))
    assert run.summary["status"] == "failed" and not run.frames


def test_rounding_may_end_a_solve_unless_it_decides_the_result(dgsolve):
    case = steady(box(2000), "equation: {diffusivity: 1, source: 2}", "exact: x*(1 - x)",
                  "boundary: {default: {dirichlet: 0}}")
    run = dgsolve(case)
    assert "which is rounding" in run.stdout and run.stderr == "" and run.summary["linf_error"] < 1e-9
    sides = "boundary: {xmin: {robin: {transfer: 1e-12, ambient: 0}}, xmax: {flux: -1}}"
    run = dgsolve(steady(box(37, upper=[0.7]), "equation: {diffusivity: 1.1}", sides), status=1)
    assert "no steady state was found" in run.stderr


@pytest.mark.parametrize("equation, sides, words", [
    ("diffusivity: 1, source: x", CLOSED, "there is no steady state"),
    ("diffusivity: x - 0.5", HOT_AND_COLD, "the diffusivity is negative"),
    ("diffusivity: 1, source: sin(t)", HOT_AND_COLD, "the source depends on t"),
    ("diffusivity: 1", "boundary: {default: {dirichlet: t}}", "a boundary condition depends on t"),
    ("diffusivity: 1", HOT_AND_COLD + "\nsolver: {tolerance: 2}", "which any guess meets"),
])
def test_refusals_write_nothing(dgsolve, equation, sides, words):
    run = dgsolve(steady(box(4, 4), f"equation: {{{equation}}}", sides), status=2)
    assert words in run.stderr and not run.folder.exists()


def test_bounds_hold_for_the_result(dgsolve):
    case = steady(box(8, 8), "equation: {velocity: [1, 0.3]}",
                  "boundary: {default: {dirichlet: 300 + (y > 0.5)}}")
    free, bounded = dgsolve(case).summary, dgsolve(case, sets=["bounds=[300, 301]"]).summary
    assert free["min"] < 299.99 and 300 - 1e-10 <= bounded["min"] and bounded["max"] <= 301 + 1e-10
    assert bounded["mass"] == pytest.approx(free["mass"], rel=1e-13)


def test_a_convergence_study_finds_the_order(dgsolve):
    run = dgsolve(manufactured(box(4, 4), "diffusivity: 1, velocity: [1, 2]", 2), "--convergence", "3",
                  sets=["expect.order=3.8"])
    assert "iterations" in run.stdout and " holds" in run.stdout and run.stderr == ""


@pytest.mark.parametrize("case, method", [
    (manufactured(box(5, 6, 7, upper=[1, 1, 0.01]), "diffusivity: 1", 3, 2), "matrix-free"),
    (manufactured(box(9, 7, more=", refine: [{where: x - y, levels: 1}]"), "velocity: [1, y]", 2),
     "sweeps"),
    (manufactured(f"mesh: {{type: gmsh, file: {DATA}/gmsh/irregular-msh41.msh}}",
                  "diffusivity: 1", 2, 2), "direct"),
    (manufactured(box(14, 14, 14), "diffusivity: 1", 3, 1), "matrix-free"),
    (manufactured(box(2), "diffusivity: 1, velocity: [1]", 1), "auto"),
], ids=[*METHODS, "algebraic", "idle-rank"])
def test_the_same_bits_on_any_ranks_and_threads(dgsolve, case, method):
    sets = [f"solver.method={method}"]
    dgsolve(case, sets=sets, ranks=3, threads=2).assert_same_as(dgsolve(case, sets=sets))


def test_a_signal_stops_the_solve_and_a_restart_ends_it(dgsolve):
    case = steady(box(24, 24), f"equation: {{velocity: {EDDY}, diffusivity: 1e-7}}", HOT_AND_COLD)
    process = dgsolve.start(case, sets=["solver.method=matrix-free"], output="run")
    wait_until((process.folder / "history.csv").exists, "the solve")
    process.send_signal(signal.SIGTERM)
    stopped = dgsolve.finish(process, status=75)
    assert stopped.summary["status"] == "stopped" and "by signal TERM" in stopped.stdout
    assert not stopped.frames
    ended = dgsolve(case, "--restart", output="run")
    assert "Continuing" in ended.stdout and ended.summary["mass"] == pytest.approx(0.5, abs=1e-6)
