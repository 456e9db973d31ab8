"""The automatic step and the schemes, through dgsolve."""
import json
import math
import random

import pytest

SCHEMES = ["ck54", "williamson33", "ndb144", "rkl2"]
NOISE = "sin(1e4*(x + 0.37)*(y + 1.61))"
BUMP = "0.1*sin(2*pi*x)*sin(2*pi*y)"


def box(cells, **more):
    return {"type": "cartesian", "lower": [0] * len(cells), "upper": [1] * len(cells), "cells": cells, **more}


def periodic(cells, **more):
    return box(cells, periodic=list("xyz"[:len(cells)]), **more)


def case(mesh, equation, degree=3, end=1, side=None, time=None, **more):
    closed = len(mesh.get("periodic", [])) == len(mesh["cells"])
    return json.dumps({
        "mesh": mesh, "equation": equation, "time": {"end": end, **(time or {})},
        "discretization": {"degree": degree, **more.pop("discretization", {})},
        **({} if closed else {"boundary": {"default": side or {"dirichlet": 0}}}),
        **({} if "exact" in more else {"initial": NOISE}),
        "output": {"fields": False}, "checkpoint": False, **more})


def growth(dgsolve, text, *sets, steps=300, status=0):
    """Of the norm of rough data, which holds every mode, over about so many automatic steps."""
    step = dgsolve(text, sets=["time.end=1e-30", *sets]).summary["step"]
    run = dgsolve(text, sets=[f"time.end={steps * step}", *sets], status=status)
    return run.summary["l2_norm"] / run.history["l2_norm"][0] if run.status == 0 else math.inf


@pytest.mark.parametrize("degree, advection, diffusion", [
    (1, 0.679, 129), (5, 0.113, 2.37), (12, 0.0306, 0.115)])
def test_a_box_gets_the_share_cfl_of_the_true_limit(dgsolve, degree, advection, diffusion):
    """The limits are from the eigenvalues in 1D; the directions' rates add."""
    for equation, limit in [({"velocity": [2, -1]}, advection / (2 * 3 + 1 * 2)),
                            ({"diffusivity": 0.5}, diffusion / 1000 / (0.5 * (3**2 + 2**2)))]:
        step = dgsolve(case(periodic([3, 2]), equation, degree, end=1e-6)).summary["step"]
        assert step == pytest.approx(0.9 * limit, rel=0.005)


@pytest.mark.parametrize("scheme, degree, quadrature, diffusivity", [
    ("ck54", 25, "gauss", 0), ("ck54", 20, "lobatto", 4e-4), ("ck54", 2, "gauss", 0.02),
    ("williamson33", 3, "lobatto", 0), ("ndb144", 4, "gauss", 0), ("ndb144", 7, "gauss", 1)])
def test_the_limit_is_stable_and_sharp(dgsolve, scheme, degree, quadrature, diffusivity):
    text = case(periodic([2, 2]), {"velocity": [1, 0.6], "diffusivity": diffusivity}, degree,
                discretization={"quadrature": quadrature}, time={"scheme": scheme})
    limit = dgsolve(text, sets=["time.end=1e-30"]).summary["step"] / 0.9
    assert growth(dgsolve, text, "time.cfl=0.999") < 1
    assert growth(dgsolve, text, f"time.step={1.2 * limit}", status=None) > 1e3


MESHES = {
    "stretched": box([3, 3], upper=[1, 1e-3]),
    "graded": box([3, 8], map=["x", "(exp(4*y) - 1)/50"]),
    "sheared": box([3, 3], map=["x + 4*y", "y"]),
    "bent": box([5, 5], map=[f"x + {BUMP}", f"y - {BUMP}"]),
    "hanging": box([3, 3], refine=[{"where": "x + y < 0.5", "levels": 2}]),
    "thin shell": {"type": "hypershell", "dimension": 3, "radii": [0.999, 1], "cells": [2, 1]},
    "thick ring": {"type": "hypershell", "dimension": 2, "radii": [0.2, 1], "cells": [2, 4]},
}


@pytest.mark.parametrize("name", MESHES)
def test_rough_data_does_not_grow(dgsolve, name):
    """The flows have no divergence, so the exact norm never grows."""
    mesh, draw = MESHES[name], random.Random(name)
    for diffusivity in [0, 1e-3, 10**draw.uniform(-2.5, 0), 100]:
        robin = {"robin": {"transfer": draw.choice([10, 1e6]), "ambient": 0}}
        velocity = draw.choice([["-y", "x"], [1, -0.7]]) + [0] * (mesh.get("dimension", 2) - 2)
        discretization = draw.choice([{}, {"penalty": 30}, {"quadrature": "lobatto"},
                                      {"loop": "face", "quadrature_points": 8}])
        text = case(mesh, {"velocity": velocity, "diffusivity": diffusivity}, draw.randint(2, 4),
                    side=robin if diffusivity > 2e-3 and draw.random() < 0.7 else None,
                    discretization=discretization, time={"scheme": draw.choice(SCHEMES[:3])})
        assert growth(dgsolve, text, steps=100) < 1.05, text


@pytest.mark.parametrize("velocity, shift", [
    (["t", 0], ["t^2/2", 0]),
    (["sin(pi*t)", "sin(pi*t)/2"], ["(1 - cos(pi*t))/pi", "(1 - cos(pi*t))/(2*pi)"]),
    (["cos(3*t)", "sin(3*t)"], ["sin(3*t)/3", "(1 - cos(3*t))/3"]),
    (["t^3", "t^2"], ["t^4/4", "t^3/3"]),
    (["sin(pi*t)^2", "sin(2*pi*t)"], ["t/2 - sin(2*pi*t)/(4*pi)", "(1 - cos(2*pi*t))/(2*pi)"]),
    (["10*exp(-((t - 1)/0.02)^2)", 0], ["0.1*sqrt(pi)*(1 + erf((t - 1)/0.02))", 0]),
    (["5*(t > 1)", "1e-3"], ["5*max(0, t - 1)", "1e-3*t"])])
def test_the_step_follows_the_velocity(dgsolve, velocity, shift):
    exact = f"sin(2*pi*(x - ({shift[0]})))*cos(2*pi*(y - ({shift[1]})))"
    summary = dgsolve(case(periodic([6, 6]), {"velocity": velocity}, 6, end=2, exact=exact)).summary
    assert summary["l2_error"] < 1e-4 and summary["steps"] < 1200


def test_the_step_follows_a_diffusivity_that_does_not_separate(dgsolve):
    equation = {"diffusivity": "0.1*t^2*(1.5 + sin(2*pi*x - 5*t))", "source": "manufactured"}
    text = case(periodic([4, 4]), equation, 5, exact="cos(2*pi*x)*sin(2*pi*y + t)")
    assert dgsolve(text).summary["l2_error"] < 1e-4


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("exact", ["x*sin(20*t)", "sin(x - 10*t)", "erf((t - 0.7)/0.01)", "y*t^3"])
def test_a_source_alone_is_resolved(dgsolve, scheme, exact):
    text = case(box([2, 2]), {"source": "manufactured"}, 5, exact=exact, time={"scheme": scheme})
    summary = dgsolve(text).summary
    assert summary["l2_error"] < (3e-4 if scheme == "rkl2" else 5e-6) and summary["steps"] < 2000


def test_the_tail_of_a_pulse_on_a_side_sets_no_step(dgsolve):
    text = case(box([8, 8]), {"velocity": [1, 0]}, end=0.2,
                exact="exp(-((x - 0.4 - t)^2 + (y - 0.5)^2)/0.01)", side={"dirichlet": "exact"})
    assert dgsolve(text).summary["steps"] == math.ceil(0.2 / (0.9 * 0.220 / 8))


def test_a_front_that_travels_along_a_side_costs_few_steps(dgsolve):
    text = case(box([8, 8]), {"velocity": [1, 0]}, end=20, exact="sin(3*(x + y - t)) > 0",
                side={"dirichlet": "exact"})
    assert dgsolve(text).summary["steps"] < 1.2 * 20 / (0.9 * 0.220 / 8)


@pytest.mark.parametrize("diffusivity", [0, 1e-20])
def test_with_nothing_to_limit_it_one_step_is_enough(dgsolve, diffusivity):
    summary = dgsolve(case(box([2, 2]), {"source": 3, "diffusivity": diffusivity}, exact="x + 3*t")).summary
    assert summary["steps"] == 1 and summary["l2_error"] < 1e-14


def test_a_brief_jet_in_a_thin_layer_is_seen(dgsolve):
    text = case(box([8, 8]), {"velocity": ["1 + 50*(abs(y - 0.5) < 0.001)*(abs(t - 0.3) < 0.05)", 0]},
                discretization={"quadrature": "lobatto"})
    norms = dgsolve(text).history["l2_norm"]
    assert max(norms) == norms[0]


def test_a_run_that_could_never_end_is_refused(dgsolve):
    assert "lost in the rounding" in dgsolve(case(box([2, 2]), {"velocity": [1e30, 0]}), status=2).stderr


@pytest.mark.parametrize("scheme, order", zip(SCHEMES, [4, 3, 4, 2]))
def test_the_order_holds_with_data_that_varies_in_time(dgsolve, scheme, order):
    """The solution is a polynomial of the degree, so all of the error is the scheme's."""
    text = case(box([2, 1]), {"velocity": ["0.2*cos(3*t)", 0.1], "diffusivity": "0.01*(2 + sin(5*t))",
                              "source": "manufactured"}, 2, exact="(x^2 + y)*sin(7*t) + x*y*exp(t)",
                side={"dirichlet": "exact"}, time={"scheme": scheme})
    coarse, fine = (dgsolve(text, sets=[f"time.step={step}"]).summary["l2_error"] for step in (0.004, 0.002))
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("equation, side, words", [
    ({"diffusivity": "x - 0.5"}, None, "diffusivity is negative"),
    ({"diffusivity": "sqrt(x - 0.5)"}, None, "diffusivity is not finite at (0"),
    ({"velocity": ["1/(x - 0.5)", 0]}, None, "velocity is not finite at (0.5, "),
    ({"diffusivity": 1}, {"robin": {"transfer": "y - 0.5", "ambient": 0}}, "transfer is negative")])
@pytest.mark.parametrize("step", ["auto", 1e-4])
def test_a_bad_coefficient_is_refused(dgsolve, equation, side, words, step):
    assert words in dgsolve(case(box([2, 2]), equation, side=side, time={"step": step}), status=2).stderr


@pytest.mark.parametrize("diffusivity", ["0.01*(0.5 - t)", "0.01*(0.5 + x - t)", "0.01*(t - 0.5)*(x - 2)"])
@pytest.mark.parametrize("step", ["auto", 1e-3])
def test_a_coefficient_that_turns_bad_stops_the_run_then(dgsolve, diffusivity, step):
    run = dgsolve(case(box([4, 4]), {"diffusivity": diffusivity}, time={"step": step}), status=1)
    assert "diffusivity is negative" in run.stderr and 0.3 < run.summary["time"] <= 0.5


def test_rounding_and_times_after_the_end_are_no_fault(dgsolve):
    for diffusivity in ["0.01*sqrt(0.3 - t)", "0.01*(0.1 + 0.2 - t - 1e-16)", "0.01*sqrt(0.3 - t + x*y)"]:
        assert dgsolve(case(box([2, 2]), {"diffusivity": diffusivity}, end=0.3)).summary["time"] == 0.3


def test_a_penalty_with_no_stable_step_is_refused(dgsolve):
    text = case(periodic([2, 2]), {"diffusivity": 1}, discretization={"penalty": 0.36})
    assert "penalty below 0.375" in dgsolve(text, status=2).stderr
    assert growth(dgsolve, text, "discretization.penalty=0.38") < 1


MODE = "sin(pi*x)*sin(pi*y)*exp(-2*pi^2*t)"
HEAT = case(box([3, 3]), {"diffusivity": 1}, 6, end=0.1, exact=MODE, time={"scheme": "rkl2"})


def test_rkl2_follows_its_tolerance_in_any_unit(dgsolve):
    """The local error goes as dt^3 and the global one as dt^2."""
    loose, tight = (dgsolve(HEAT, sets=[f"time.tolerance={tolerance}"]).summary for tolerance in (1e-4, 1e-7))
    assert 50 < loose["l2_error"] / tight["l2_error"] < 200
    small = dgsolve(HEAT, sets=["time.tolerance=1e-4", f"exact=2^-40*{MODE}"]).summary
    assert small["steps"] == loose["steps"]


def test_rkl2_needs_a_sixth_of_the_stages(dgsolve):
    fast, slow = dgsolve(HEAT).summary, dgsolve(HEAT, sets=["time.scheme=ck54"]).summary
    assert fast["l2_error"] < 1e-5 and fast["stages"] < slow["stages"] / 6


def test_rkl2_in_single_precision_is_not_held_back_by_rounding(dgsolve):
    double, single = dgsolve(HEAT).summary, dgsolve(HEAT, sets=["discretization.precision=single"]).summary
    assert single["l2_error"] < 1e-4 and single["stages"] < 1.5 * double["stages"]


def test_rkl2_is_limited_or_refused_under_advection(dgsolve):
    text = case(periodic([4, 4]), {"velocity": [1, 0.5], "diffusivity": 1e-3},
                time={"scheme": "rkl2", "tolerance": 0.5}, end=5)
    run = dgsolve(text)
    assert max(run.history["l2_norm"]) == run.history["l2_norm"][0]
    assert "advection makes rkl2 unstable" in dgsolve(text, sets=["time.step=0.2"], status=2).stderr
    assert "without diffusion" in dgsolve(text, sets=["equation.diffusivity=0"], status=2).stderr


@pytest.mark.parametrize("scheme", ["ck54", "rkl2"])
def test_the_steps_depend_on_no_partition(dgsolve, scheme):
    text = case(box([5, 3], map=[f"x + {BUMP}/2", "y"], refine=[{"where": "x < 0.2"}]),
                {"velocity": ["sin(9*t - x)", "t*y"], "diffusivity": "0.003*(2 + cos(5*t + y))",
                 "source": "manufactured"}, exact="sin(40*t*x + y)", side={"dirichlet": "exact"}, end=0.3,
                time={"scheme": scheme, "tolerance": 1e-4})
    dgsolve(text, ranks=3, threads=2).assert_same_as(dgsolve(text))


@pytest.mark.parametrize("mesh", [
    box([3, 2], refine=[{"where": "x < 0.3"}]), MESHES["thick ring"], box([1, 2, 1])])
def test_differences_between_meshes_lie_between_the_errors(dgsolve, mesh):
    """By the triangle inequality, with room for the curved cells' own differences."""
    text = case(mesh, {}, 2, exact="sin(2*x + 3*y)", time={"step": 1})

    def study(*sets, ranks=1):
        run = dgsolve(text, "--convergence", "2", sets=sets, ranks=ranks)
        return json.loads((run.folder / "convergence.json").read_text())

    coarse, fine = (summary["l2_error"] for summary in study())
    sets = ["exact=null", "initial=sin(2*x + 3*y)"]
    alone, shared = (study(*sets, ranks=ranks)[1]["l2_difference"] for ranks in (1, 3))
    assert alone == shared and 0.9 * (coarse - fine) < alone < 1.1 * (coarse + fine)


@pytest.mark.parametrize("loop", ["fused", "face"])
def test_layers_with_the_harmonic_mean_between_them_reach_their_steady_state(dgsolve, loop):
    layers = {"diffusivity": "if(abs(x - 0.5) < 1e-9, 2*a*b/(a + b), if(x < 0.5, a, b))"}
    text = case(box([4, 1], periodic=["y"]), layers, end=100, side={"dirichlet": "exact"},
                time={"scheme": "rkl2"}, define={"a": 1, "b": 0.01}, initial=0,
                exact="(x - 0.5)/if(x < 0.5, a, b)", discretization={"loop": loop})
    assert dgsolve(text).summary["linf_error"] < 1e-5
