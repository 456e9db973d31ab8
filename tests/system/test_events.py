"""Switches and brief pulses in the formulas: no scheme may lose what they bring in."""
import json
import math
import random

import pytest

from test_terms import WALL

SCHEMES = ["ck54", "williamson33", "ndb144", "rkl2"]
SLUG = """
define: {day: 86400, len: 3600}
mesh: {type: cartesian, lower: [0,0], upper: [100,1], cells: [20,1], periodic: [y]}
equation: {velocity: [0.01/day,0], diffusivity: 0.01/day}
initial: 0
boundary: {xmin: {flux: -(t > 10*day && t < 10*day + len)/len}, xmax: outflow}
discretization: {degree: 4}
time: {end: 365*day}
output: {fields: false}
"""


def square(equation, end=1, time=None, cells=2, degree=2, side=None, **more):
    """The unit square, closed but for `side` at x = 0."""
    return json.dumps({
        "mesh": {"type": "cartesian", "lower": [0, 0], "upper": [1, 1], "cells": [cells, 1],
                 "periodic": ["y"]},
        "equation": equation, "boundary": {"xmin": side or {"flux": 0}, "xmax": {"flux": 0}}, "initial": 0,
        "discretization": {"degree": degree}, "time": {"end": end, **(time or {})},
        "output": {"fields": False}, **more})


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("step", ["auto", "0.13*day"])
def test_an_hour_in_a_year_arrives_whole(dgsolve, scheme, step):
    summary = dgsolve(SLUG, sets=[f"time.scheme={scheme}", f"time.step={step}"]).summary
    assert summary["mass"] == pytest.approx(1, abs=1e-10) and summary["steps"] < 3000


@pytest.mark.parametrize("source, mass", [
    ("t < 0.5", 0.5), ("t <= 0.5", 0.5), ("t > 0", 1), ("t < 1", 1), ("t == 0.5", 0), ("sign(t - 0.3)", 0.4),
    ("floor(10*t)", 4.5), ("ceil(10*t)", 5.5), ("mod(t, 0.1)", 0.05), ("abs(t - 0.3)", 0.29),
    ("max(0, 1 - abs(t - 0.3)/1e-4)", 1e-4), ("min(t, 0.1 + 0.2)*(t < 0.3)", 0.045),
    ("if(t < 0.3, 2*x, y)", 0.65), ("sin(200*pi*t) > 0.5", 1 / 3), ("t*t - t + 0.249999 < 0", 0.002),
    ("t < t", 0)])
def test_each_stage_takes_the_value_of_its_own_side(dgsolve, source, mass):
    """Between switches these are linear, so even steps of second order are exact."""
    for time in [{}, {"scheme": "rkl2", "step": 0.25}]:
        summary = dgsolve(square({"source": source}, time=time)).summary
        assert summary["mass"] == pytest.approx(mass, abs=1e-12) and summary["steps"] < 250


def draw_pulse(draw, end):
    """A formula whose integral over the run is 1."""
    width = end * 10**draw.uniform(-8, -2)
    start = end * draw.uniform(0.1, 0.8)
    s = f"((t - {start!r})/{width!r})"
    return draw.choice([
        f"({s} > 0 && {s} <= 1)", f"max(0, 1 - abs({s}))", f"exp(-{s}^2)/sqrt(pi)",
        f"if(abs({s}) < 1, pi/4*cos(pi/2*{s}), 0)", f"if({s} > 0, exp(-{s}), 0)", f"0.5/cosh({s})^2",
        f"(tanh(100*{s}) - tanh(100*({s} - 1)))/2", f"exp(-({s} - x/4 - y)^2)/sqrt(pi)"]) + f"/{width!r}"


@pytest.mark.parametrize("seed", range(20))
def test_no_pulse_loses_mass(dgsolve, seed):
    draw = random.Random(seed)
    end = 10**draw.uniform(-3, 8)
    scheme = SCHEMES[seed % len(SCHEMES)]
    time = {"scheme": scheme, **draw.choice([{}, {"step": end / draw.uniform(150, 300)}])}
    background = draw.choice(["0", "1", f"2*t/{end!r}", f"1 + sin(4*pi*t/{end!r})"])
    source = f"{draw_pulse(draw, end)} + 2*x*{draw_pulse(draw, end)} + ({background})/{end!r}"
    text = square({"source": source, "diffusivity": 0.02 / end}, end, time, degree=3,
                  side={"flux": f"-{draw_pulse(draw, end)}"})
    summary = dgsolve(text).summary
    error = 2e-3 if scheme == "rkl2" else 2e-5
    assert summary["mass"] == pytest.approx(3 + (background != "0"), abs=error), text
    assert summary["steps"] < 10000, text


@pytest.mark.parametrize("scheme", SCHEMES[:2])
@pytest.mark.parametrize("gust", ["(abs(t - 0.3) < 5e-7)/1e-6", "exp(-((t - 0.3)/1e-6)^2)/(1e-6*sqrt(pi))"])
@pytest.mark.parametrize("rest", ["0", "1e-9*y"])
def test_a_gust_moves_the_solution_its_whole_way(dgsolve, scheme, gust, rest):
    text = square({"velocity": [f"0.25*{gust} + {rest}", 0]}, time={"scheme": scheme}, cells=4, degree=7,
                  exact="sin(2*pi*(x - 0.25*(t > 0.3)))")
    sets = ["mesh.periodic=[x, y]", "boundary=null", "initial=null"]
    assert dgsolve(text, sets=sets).summary["l2_error"] < 1e-5


def test_a_brief_diffusivity_smooths_by_its_integral(dgsolve):
    text = square({"diffusivity": "1e4*(t > 0.3 && t < 0.300001)"}, degree=6,
                  exact="cos(pi*x)*exp(-0.01*pi^2*(t > 0.3))")
    assert dgsolve(text, sets=["initial=null"]).summary["l2_error"] < 1e-6


def test_a_switch_that_travels_does_not_stall_the_run(dgsolve):
    summary = dgsolve(square({"source": "x < t"}, cells=8)).summary
    assert summary["mass"] == pytest.approx(0.5, abs=5e-3) and summary["steps"] < 2000


def test_a_fixed_step_stays_where_it_resolves_the_formulas(dgsolve):
    for source in ["exp(-4*t)", "sin(12*t)", "exp(-((t - 0.5)/0.2)^2)", "sqrt(t)", "abs(t - 0.5)",
                   "sin(9*t - x)", "(x - 0.3)*t + cos(5*y)*sin(1.56*t + 4.85) + x*cos(2.137*t - 1.63*x)"]:
        assert dgsolve(square({"source": source}, time={"step": 0.1})).summary["steps"] == 10, source


@pytest.mark.parametrize("time", [{}, {"scheme": "rkl2"}, {"step": 0.013}])
def test_a_restart_on_a_switch_changes_nothing(dgsolve, time):
    text = square({"source": "x*(t <= 0.5) + 1e4*exp(-((t - 0.7)/1e-4)^2)",
                   "diffusivity": "0.01*(1 + (t > 0.5))"}, time=time, cells=5)
    whole = dgsolve(text, sets=["output.interval=0.5"])
    assert whole.summary["mass"] == pytest.approx(0.25 + math.sqrt(math.pi), rel=1e-3)
    assert dgsolve(text, sets=["output.interval=0.5"], ranks=2).figures == whole.figures
    first = dgsolve(text, sets=["output.interval=0.5", "time.end=0.5"])
    rest = dgsolve(text, "--restart", sets=["output.interval=0.5"], output=first.folder)
    assert rest.summary["mass"] == pytest.approx(whole.summary["mass"], rel=1e-5)
    if "step" in time:
        assert rest.figures == whole.figures


def test_a_point_source_is_watched(dgsolve):
    rate = "(abs(t - 0.3) < 1e-6)/2e-6 + exp(-((t - 0.6)/1e-6)^2)/(1e-6*sqrt(pi))"
    text = square({"point_sources": [{"at": [0.3, 0.5], "rate": rate}], "diffusivity": 0.01})
    assert dgsolve(text).summary["mass"] == pytest.approx(2, abs=1e-6)


def test_a_tensor_is_watched(dgsolve):
    text = square({"diffusivity": ["1e4*exp(-((t - 0.3)/1e-6)^2)/sqrt(pi)", 1e-6], "capacity": 2}, degree=6,
                  exact="cos(pi*x)*exp(-0.005*pi^2*(t > 0.3))")
    assert dgsolve(text, sets=["initial=null"]).summary["l2_error"] < 1e-6


def test_each_region_may_switch_at_its_own_time(dgsolve):
    sets = ["define={off: {steel: 0.3, wood: 0.7}}", "equation={source: t < off}", "exact=min(t, off)",
            "time={end: 1}"]
    summary = dgsolve(WALL, sets=sets).summary
    assert summary["linf_error"] < 1e-13 and summary["steps"] == 3
