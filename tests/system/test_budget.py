"""What came in, went out and stayed."""
import math

import numpy as np
import pytest

# Every kind of side, and a source that is no product f(x) g(t).
OPEN = """
define: {nu: 0.02, wind: 1 + y}
mesh: {type: cartesian, lower: [0, 0], upper: [2, 1], cells: [4, 2], refine: [{where: x + y < 0.7}]}
equation: {velocity: [wind, 0.2*x], diffusivity: nu*(1 + x), source: sin(x*t + y)}
initial: x*y
boundary:
  xmin: {dirichlet: 1 + sin(5*t)}
  xmax: {neumann: 0.01*t}
  ymin: {flux: -0.25*cos(t)}
  ymax: {robin: {transfer: 0.5, ambient: 1}}
discretization: {degree: 2}
time: {end: 0.1, tolerance: 1e-6}
"""
BENT = "mesh.map=[x + 0.1*y*y, y + 0.05*sin(3*x)]"


@pytest.mark.parametrize("sets", [
    ["time.scheme=ck54"], ["time.scheme=rkl2"],
    ["time.scheme=williamson33", BENT], ["time.scheme=ndb144", BENT],
    ["discretization.loop=face"], ["discretization.quadrature=lobatto", "equation.source=x*cos(t)"],
    ["discretization.basis=hermite", "discretization.degree=3", "discretization.quadrature_points=5", BENT],
], ids=" ".join)
def test_the_budget_closes_to_rounding(dgsolve, sets):
    run = dgsolve(OPEN, sets=sets)
    history = run.history
    assert max(history["budget_error"]) < 1e-13
    gained = history["total_source"][-1] - sum(run.summary["total_fluxes"].values())
    assert abs(gained) > 0.01
    tolerance = 1e-6 if "discretization.quadrature_points=5" in sets else 1e-13  # `mass` has the finer rule
    assert history["mass"][-1] - history["mass"][0] == pytest.approx(gained, abs=tolerance)


def test_single_precision_closes_to_its_own_rounding(dgsolve):
    assert dgsolve(OPEN, sets=["discretization.precision=single"]).summary["budget_error"] < 3e-6


def test_totals_are_the_integrals_of_the_data(dgsolve):
    run = dgsolve(OPEN, sets=["equation.source=3*t*t*x"])
    assert run.summary["total_source"] == pytest.approx(2 * 0.1**3, rel=1e-12)
    assert run.history["total_flux_ymin"] == pytest.approx(-0.5 * np.sin(run.history["time"]), abs=1e-12)
    assert run.summary["fluxes"]["ymin"] == pytest.approx(-0.5 * math.cos(0.1))
    assert f"{0.5 * math.sin(0.1):.6g} in through ymin" in run.stdout
    assert run.summary["parameters"] == {"nu": 0.02}


@pytest.mark.parametrize("scheme", ["ck54", "rkl2"])
def test_totals_are_the_same_on_any_ranks_and_across_a_restart(dgsolve, scheme):
    sets = [f"time.scheme={scheme}", "time.step=0.005", "output.interval=0.05"]
    dgsolve(OPEN, sets=[*sets, "time.end=0.05"], ranks=3, output="parts")
    dgsolve(OPEN, "--restart", sets=sets, threads=2, output="parts").assert_same_as(dgsolve(OPEN, sets=sets))


def test_expect_holds_the_budget_and_the_l1_error(dgsolve):
    case = """
        mesh: {type: cartesian, lower: [0, 0], upper: [2, 1], cells: [2, 1], periodic: [x, y]}
        exact: 1 + t*(x - 1)
        discretization: {degree: 2}
        time: {end: 3}
    """
    run = dgsolve(case, sets=["expect={l1_error: 3.001, budget_error: 1e-14}"])
    assert run.summary["l1_error"] == pytest.approx(3)
    assert "l1_error is 3" in dgsolve(case, sets=["expect.l1_error=2.9"], status=3).stderr


def test_the_range_is_that_of_the_written_field(dgsolve):
    run = dgsolve(OPEN, ranks=2)
    assert (run.summary["field_min"], run.summary["field_max"]) == (run.field().min(), run.field().max())


def test_gradient_and_flux_of_a_polynomial_are_exact(dgsolve):
    sets = ["initial=x*x + 3*x*y", "time.end=0", "output.fields=[gradient, flux, level]",
            "mesh.map=[x + 0.3*y, y]"]
    run = dgsolve(OPEN, sets=sets)
    x, y, _ = run.points.T
    gradient = np.stack([2 * x + 3 * y, 3 * x, 0 * x], axis=1)
    carried = np.stack([1 + y, 0.2 * x, 0 * x], axis=1) * (x * x + 3 * x * y)[:, None]
    assert run.field("gradient") == pytest.approx(gradient, abs=1e-12)
    assert run.field("flux") == pytest.approx(carried - 0.02 * (1 + x)[:, None] * gradient, abs=1e-12)
    assert (run.field("level") == 1).sum() == 4 * 9
