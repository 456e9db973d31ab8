"""The scheme implicit, and auto where that wins."""
import json
import math
import random

import pytest

from test_combinations import random_case
from test_events import SLUG
from test_reactions import ROBERTSON


def case(equation, end, side=None, cells=(4, 1), degree=4, time=None, **more):
    mesh = {"type": "cartesian", "lower": [0, 0], "upper": [1, 1], "cells": cells, **more.pop("mesh", {})}
    return json.dumps({
        "mesh": mesh, "equation": equation, "boundary": {"default": {"flux": 0}, **(side or {})},
        "discretization": {"degree": degree}, "time": {"end": end, "scheme": "implicit", **(time or {})},
        "output": {"fields": False}, **more})


HEAT = case({"diffusivity": 1}, 0.2, {"xmin": {"dirichlet": 0}, "xmax": {"dirichlet": 0}}, degree=7,
            exact="sin(pi*x)*exp(-pi^2*t)")


@pytest.mark.parametrize("diffusivity, order", [(0.001, 3.8), (1, 2.9)])
def test_the_order_with_data_that_varies_in_time(dgsolve, diffusivity, order):
    """The solution is a polynomial of the degree, so all of the error is the scheme's."""
    text = case({"velocity": ["0.2*cos(3*t)", 0.1], "diffusivity": f"{diffusivity}*(2 + sin(5*t))",
                 "source": "manufactured"}, 1, {"default": {"dirichlet": "exact"}}, (2, 1), 2,
                exact="(x^2 + y)*sin(7*t) + x*y*exp(t)")
    coarse, fine = (dgsolve(text, sets=[f"time.step={step}"]).summary for step in (0.04, 0.02))
    assert math.log2(coarse["l2_error"] / fine["l2_error"]) > order and fine["budget_error"] < 1e-13


def test_the_error_follows_the_tolerance(dgsolve):
    for tolerance in (1e-4, 1e-8):
        summary = dgsolve(HEAT, sets=[f"time.tolerance={tolerance}"]).summary
        assert summary["l2_error"] < 2 * tolerance and summary["steps"] < 0.8 * tolerance**-0.25
        assert summary["iterations"] > 0 and summary["budget_error"] < 1e-13


@pytest.mark.parametrize("sets, error", [
    ([], 1e-9), (["discretization.precision=single"], 1e-4),
    (["discretization.loop=face", "discretization.basis=hermite"], 1e-9)])
def test_rough_data_is_gone_after_a_few_huge_steps(dgsolve, sets, error):
    """That takes L-stability. A closed body keeps its mass, however loosely it is solved."""
    text = case({"diffusivity": 1, "capacity": "1 + x"}, 3e3, cells=(4, 4), degree=3, time={"step": 1e3},
                initial="x < 0.5", exact="5/12")
    run = dgsolve(text, sets=sets)
    assert run.summary["linf_error"] < 1e3 * error and not run.stderr
    assert dgsolve(text, sets=[*sets, "solver.tolerance=1e-6"]).summary["mass_drift"] < error / 100


def test_an_hour_in_a_year_arrives_whole(dgsolve):
    for step in ["auto", "30*day"]:
        sets = ["time.scheme=implicit", f"time.step={step}", "time.tolerance=1e-3"]
        summary = dgsolve(SLUG, sets=sets).summary
        assert summary["mass"] == pytest.approx(1, abs=1e-8) and summary["steps"] < 100


def test_a_brief_smooth_pulse_arrives_whole(dgsolve):
    text = case({"diffusivity": 1, "source": "2*x*exp(-((t - 0.3)/1e-6)^2)/(1e-6*sqrt(pi))"}, 1,
                degree=2, initial=0)
    summary = dgsolve(text).summary
    assert summary["mass"] == pytest.approx(1, abs=1e-6) and summary["steps"] < 400


def test_stiff_reactions(dgsolve):
    run = dgsolve(ROBERTSON, sets=["time.scheme=implicit"])
    for name, value in {"A": 0.1832023, "B": 8.942371e-7, "C": 0.8167968}.items():
        assert run.field(name) == pytest.approx(value, rel=1e-4)
    assert run.summary["steps"] < 300


def test_bounds_hold_with_the_budget(dgsolve):
    text = case({"velocity": [1, 0], "diffusivity": 1e-4}, 0.5, {"xmin": {"dirichlet": 1}, "xmax": "outflow"},
                (16, 1), 3, {"step": 0.05}, initial=0, bounds=[0, 1])
    summary = dgsolve(text).summary
    assert 0 <= summary["field_min"] and summary["field_max"] <= 1 and summary["budget_error"] < 1e-13


def test_ranks_and_a_restart_agree_to_the_tolerance(dgsolve):
    sets = ["checkpoint.every=1e-9", "mesh.cells=[5, 2]", "discretization.degree=3"]
    whole = dgsolve(HEAT, sets=sets)
    expected = whole.summary
    (whole.folder / "checkpoint.h5").unlink()
    for run in dgsolve(HEAT, sets=sets, ranks=3), dgsolve(HEAT, "--restart", sets=sets, output=whole.folder):
        assert run.summary["steps"] == expected["steps"] and run.summary["budget_error"] < 1e-13
        assert run.summary["l2_norm"] == pytest.approx(expected["l2_norm"], rel=1e-8)


@pytest.mark.parametrize("equation, side, exact", [
    ({"diffusivity": 1}, {"dirichlet": 0}, "1 - x"),
    ({"velocity": [1, 0], "diffusivity": 1e-4}, "outflow", 1)])
def test_auto_takes_it_for_a_long_calm_run(dgsolve, equation, side, exact):
    text = case(equation, 1e4, {"xmin": {"dirichlet": 1}, "xmax": side}, (16, 1), 3, {"scheme": "auto"},
                initial=0, exact=exact)
    run = dgsolve(text)
    assert "the last with implicit" in run.stdout and run.summary["stages"] < 20000
    assert run.summary["linf_error"] < 1e-6 and run.summary["budget_error"] < 1e-11


def test_auto_leaves_it_for_a_wave(dgsolve):
    text = case({"velocity": [1, 0]}, 20, mesh={"periodic": ["x"]}, time={"scheme": "auto"},
                exact="sin(2*pi*(x - t))")
    assert dgsolve(text).summary["iterations"] == 0


def test_data_that_turn_bad_stop_the_run_then(dgsolve):
    run = dgsolve(case({"diffusivity": 1, "source": "sqrt(0.5 - t)"}, 1, degree=1, initial=0), status=1)
    assert "not finite" in run.stderr and run.summary["time"] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_mixture_of_terms_agrees_with_explicit_steps(dgsolve, seed):
    """Meshes, tensors, capacities, sides and reactions are drawn by lot."""
    drawn, _, face_loop = random_case(random.Random(seed))
    text, rounding = json.dumps(drawn), 5e-5 if drawn["discretization"].get("precision") else 1e-12
    explicit = dgsolve(text, sets=["time.scheme=ck54"])
    reacts = any(own["source"] != "manufactured" for own in drawn["species"].values())
    for scheme in ["implicit"] + ["imex"] * reacts:
        step = 1e-3 if scheme == "implicit" else 1e-4
        run = dgsolve(text, sets=[f"time.scheme={scheme}", f"time.step={step}", *face_loop * (seed % 2)])
        for name, figures in run.summary["species"].items():
            assert run.field(name) == pytest.approx(explicit.field(name), abs=1e-6 + rounding)
            assert figures["budget_error"] < rounding
