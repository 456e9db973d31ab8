"""Sources that contain the solution, in time: explicit steps that respect them, imex, and scheme auto."""
import json
import math

import numpy as np
import pytest

from conftest import INPUTS

ROBERTSON = INPUTS / "robertson.yaml"
SCHEMES = ["ck54", "williamson33", "ndb144", "rkl2", "imex", "auto"]


def line(species, end, equation=None, cells=2, degree=2, side=None, time=None, **more):
    return json.dumps({
        "mesh": {"type": "cartesian", "lower": [0], "upper": [1], "cells": [cells],
                 **({} if side else {"periodic": ["x"]})},
        **({"boundary": side} if side else {}), "equation": equation or {}, "species": species,
        "discretization": {"degree": degree}, "time": {"end": end, **(time or {})}, **more})


def worst(run, figure):
    return max(own[figure] for own in run.summary["species"].values())


@pytest.mark.parametrize("sets, sum_error", [
    ([], 1e-13), (["discretization.loop=face", "discretization.basis=hermite"], 1e-12),
    (["discretization.precision=single", "expect=null"], 1e-5)])
def test_robertson(dgsolve, sets, sum_error):
    run = dgsolve(ROBERTSON, sets=sets)
    assert "imex" in run.stdout and run.summary["stages"] < 3000 and not run.stderr
    for name, value in {"A": 0.1832023, "B": 8.942371e-7, "C": 0.8167968}.items():
        assert run.field(name) == pytest.approx(value, rel=5e-5)
    assert sum(run.field(name) for name in "ABC") == pytest.approx(1, abs=sum_error)


@pytest.mark.parametrize("scheme", ["ck54", "rkl2"])
def test_an_explicit_step_follows_reactions_that_turn_stiff(dgsolve, scheme):
    """At the start their Jacobian is 0.04; it is 2,000 a moment later."""
    run = dgsolve(ROBERTSON, sets=[f"time.scheme={scheme}", "time.end=0.4", "output.probes=null"])
    assert run.field("A") == pytest.approx(0.985172, rel=1e-5) and run.summary["steps"] < 2000
    assert run.field("B") == pytest.approx(3.38640e-5, rel=1e-3)


ODES = {
    "decay": ({"u": {"source": "-5*u", "exact": "exp(-5*t)"}}, 1),
    "fed": ({"u": {"source": "50 - 50*u", "exact": "1 - exp(-50*t)"}}, 0.05),
    "flat at first": ({"u": {"source": "1 - u^2", "exact": "tanh(t)"}}, 3),
    "rate from 0": ({"u": {"source": "-8*t*u", "exact": "exp(-4*t^2)"}}, 1),
    "brief rate": ({"u": {"source": "-1e6*u*(abs(t - 0.5) < 1e-6)", "exact": "exp(-2*(t > 0.5))"}}, 1),
    "half order": ({"u": {"source": "-2*sqrt(max(u, 0))", "exact": "max(0, 1 - t)^2"}}, 1.01),
    "swing": ({"p": {"source": "1e6*q", "exact": "1e3*sin(t)"},
               "q": {"source": "-1e-6*p", "exact": "1e-3*cos(t)"}}, 10),
    "clock": ({"age": {"source": 1, "exact": "t"}, "b": {"source": "cos(9*age)", "exact": "sin(9*t)/9"}}, 2),
}


@pytest.mark.parametrize("name, scheme", [
    (name, scheme) for i, name in enumerate(ODES) for scheme in ["ck54", "imex", SCHEMES[1 + i % 3]]])
def test_reactions_alone_are_resolved(dgsolve, name, scheme):
    species, end = ODES[name]
    run = dgsolve(line(species, end, time={"scheme": scheme}, output={"fields": False}))
    for own, figures in run.summary["species"].items():
        assert figures["l2_error"] < (1e-3 if scheme == "rkl2" else 5e-5) * max(run.history[f"l2_norm_{own}"])
    assert run.summary["steps"] < 3000 and worst(run, "budget_error") < 1e-12


@pytest.mark.parametrize("scheme", ["ck54", "imex"])
def test_a_source_that_jumps_with_the_solution_comes_to_rest(dgsolve, scheme):
    run = dgsolve(line({"u": {"source": "-(u > 0.25)", "initial": 1}}, 1, time={"scheme": scheme}))
    assert run.field() == pytest.approx(0.25, abs=1e-3) and run.summary["steps"] < 2000


@pytest.mark.parametrize("scheme", ["ck54", "imex"])
def test_a_reaction_that_blows_up_fails_then(dgsolve, scheme):
    run = dgsolve(line({"u": {"source": "u^2", "initial": 1}}, 2, time={"scheme": scheme}), status=1)
    assert run.summary["time"] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("rate, order", [(1, 3.7), (1e7, 2.7)])
def test_the_order_of_imex(dgsolve, rate, order):
    """A is carried, and B stays; the space holds both exactly."""
    species = {"A": {"velocity": [0.1],
                     "source": f"{rate}*(B - A^2) + 3*(1 + x)*cos(3*t) + 0.1*(2 + sin(3*t))",
                     "exact": "(1 + x)*(2 + sin(3*t))", "boundary": {"default": {"dirichlet": "exact"}}},
               "B": {"source": f"{rate}*(A^2 - B) + 6*(1 + x)^2*(2 + sin(3*t))*cos(3*t)",
                     "exact": "((1 + x)*(2 + sin(3*t)))^2"}}
    text = line(species, 1, side={"default": "outflow"}, time={"scheme": "imex"})
    coarse, fine = (worst(dgsolve(text, sets=[f"time.step={step}"]), "l2_error") for step in (0.02, 0.01))
    assert math.log2(coarse / fine) > order and fine < 1e-6


def test_fast_sorption_retards_a_wave_at_the_step_of_transport(dgsolve):
    """In balance, S = 3 C holds six parts in seven of the mass, so both move at a seventh of the velocity."""
    wave = "(2 + sin(2*pi*(x - t/7)))"
    run = dgsolve(line({"C": {"velocity": [1], "source": "-1e9*(3*C - S)", "exact": wave},
                        "S": {"capacity": 2, "source": "1e9*(3*C - S)", "exact": f"3*{wave}"}},
                       2, cells=8, degree=5, time={"scheme": "auto"}))
    assert worst(run, "l2_error") < 1e-5 and run.summary["steps"] < 200
    masses = [run.summary["species"][name]["mass"] for name in "CS"]
    assert sum(masses) == pytest.approx(14, abs=1e-12) and worst(run, "budget_error") < 1e-12


def test_a_source_in_balance_with_fast_decay_keeps_its_level(dgsolve):
    """A splitting would leave next to nothing here."""
    species = {"u": {"source": "-1e6*u", "initial": 0, "point_sources": [{"at": [0.25], "rate": 3}]}}
    run = dgsolve(line(species, 1, {"diffusivity": 1e-3}, time={"scheme": "imex"}))
    assert worst(run, "mass") == pytest.approx(3e-6, rel=1e-9) and run.summary["steps"] < 200


IGNITION = line({"T": {"source": "F*1e4*exp(-4/T)", "initial": "0.3 + 0.7*exp(-(x/0.1)^2)"},
                 "F": {"source": "-F*1e4*exp(-4/T)", "initial": 1}},
                0.01, {"diffusivity": 0.05}, cells=13, degree=3, side={"default": {"flux": 0}},
                output={"interval": 0.005})


@pytest.mark.parametrize("scheme", ["ck54", "imex", "auto"])
def test_the_steps_depend_on_no_partition_or_batch(dgsolve, scheme):
    alone = dgsolve(IGNITION, sets=[f"time.scheme={scheme}"])
    shared = dgsolve(IGNITION, sets=[f"time.scheme={scheme}"], ranks=3, threads=2)
    assert shared.figures == alone.figures and np.array_equal(shared.field("T"), alone.field("T"))


@pytest.mark.parametrize("scheme", ["ck54", "imex", "auto"])
def test_a_restart_goes_on_with_the_same_bits(dgsolve, scheme):
    """Without the last checkpoint, it starts from the one before."""
    sets = [f"time.scheme={scheme}", "checkpoint.every=1e-9"]
    whole = dgsolve(IGNITION, sets=sets)
    (whole.folder / "checkpoint.h5").unlink()
    figures = whole.figures
    assert dgsolve(IGNITION, "--restart", sets=sets, output=whole.folder).figures == figures


WAVE = {"u": {"exact": "sin(2*pi*(x - c*t))*exp(-(4*pi^2*nu + k)*t)", "source": "-k*u"}}


@pytest.mark.parametrize("c, nu, k, winner", [
    (1, 0, 0.1, "ck54|ndb144"), (0, 0.05, 0.1, "rkl2"), (1, 0, 1e5, "imex")])
def test_auto_names_the_cheapest_scheme(dgsolve, c, nu, k, winner):
    text = line(WAVE, 1, {"velocity": ["c"], "diffusivity": "nu"}, cells=32, degree=4,
                define={"c": c, "nu": nu, "k": k}, output={"fields": False})
    run = dgsolve(text, sets=["time.scheme=auto"])
    assert any(f"with {name} (auto)" in run.stdout for name in winner.split("|"))
    assert worst(run, "l2_error") < 5e-5 and run.summary["stages"] < 4000


def test_a_fixed_step_beyond_the_reactions_is_warned_of(dgsolve):
    text = line({"u": {"source": "-100*u", "exact": "exp(-100*t)"}}, 0.2, time={"step": 0.05})
    assert "stability limit" in dgsolve(text, status=None).stderr
    run = dgsolve(text, sets=["time.scheme=auto"])
    assert "imex" in run.stdout and run.summary["steps"] == 4 and worst(run, "l2_error") < 1e-4


def test_imex_without_reactions_is_refused(dgsolve):
    text = line({"u": {"source": 1, "initial": 0}}, 1, time={"scheme": "imex"})
    assert "this case has none" in dgsolve(text, status=2).stderr


@pytest.mark.parametrize("scheme", ["ck54", "rkl2", "imex", "implicit"])
@pytest.mark.parametrize("rate, total", [("exp(-((T - 20)/3)^2)", 3 * math.sqrt(math.pi)),
                                         ("max(0, (T - 15)*(25 - T))", 500 / 3), ("(T > 5)*(T < 5.5)", 0.5)])
def test_no_step_passes_over_a_window_in_another_species(dgsolve, scheme, rate, total):
    species = {"T": {"initial": 0, "source": 1}, "P": {"initial": 0, "source": rate}}
    run = dgsolve(line(species, 100, {"diffusivity": 1e-9}, time={"scheme": scheme}))
    assert run.summary["species"]["P"]["mass"] == pytest.approx(total, rel=1e-3)


@pytest.mark.parametrize("scheme", ["ck54", "imex", "auto"])
def test_saturated_uptake_stops_at_zero(dgsolve, scheme):
    run = dgsolve(line({"S": {"initial": 10, "source": "-S/(1e-4 + S)"}}, 10.2, time={"scheme": scheme}))
    assert abs(worst(run, "mass")) < 1e-9 and run.stderr == ""


def test_a_pole_that_a_fixed_step_has_passed_is_warned_of(dgsolve):
    run = dgsolve(line({"S": {"initial": 10, "source": "-S/(1e-4 + S)"}}, 14, time={"step": 7}))
    assert "the solution of S has reached -4, beyond a zero of a divisor" in run.stderr


@pytest.mark.parametrize("scheme", ["rkl2", "imex", "implicit"])
def test_a_population_comes_back_from_a_deep_dip(dgsolve, scheme):
    species = {"N": {"initial": 1, "source": "0.2*cos(2*pi*t/365)*N"}}
    run = dgsolve(line(species, 365, {"diffusivity": 1e-9}, time={"scheme": scheme}))
    assert worst(run, "mass") == pytest.approx(1, abs=1e-3)
