"""Random mixtures of terms, meshes and methods, each with a manufactured solution."""
import json
import os
import random

import pytest
from conftest import ROOT

SEEDS = range(*map(int, os.environ.get("DGSOLVE_SEEDS", "0 12").split()))
REGIONS = ROOT / "tests" / "verification" / "two-regions.msh"


def random_mesh(rng):
    kind = rng.choice(["box", "box", "mapped", "shell", "gmsh", "symmetric"])
    dim = 2 if kind == "gmsh" else rng.choice([2, 2, 3] if kind == "shell" else [1, 2, 2, 3])
    dim = min(dim, 2) if kind == "symmetric" else dim
    mesh = {"type": "cartesian", "lower": [0] * dim, "upper": [1, 0.8, 0.7][:dim], "cells": [3, 2, 2][:dim]}
    if kind == "mapped" or (kind == "symmetric" and rng.random() < 0.3):
        mesh["map"] = ["x + 0.1*x*" + "xyz"[dim - 1], "y + 0.1*sin(x)", "z + 0.1*x*y"][:dim]
    if kind == "shell":
        mesh = {"type": "hypershell", "dimension": dim, "radii": [0.4, 0.7], "cells": [6 - 2 * (dim - 1), 1]}
    if kind == "gmsh":
        mesh = {"type": "gmsh", "file": str(REGIONS)}
    if kind == "symmetric" or (kind == "gmsh" and rng.random() < 0.3):
        mesh["symmetry"] = rng.choice(["axial", "spherical"]) if dim == 1 else "axial"
    if rng.random() < 0.4:
        mesh["refine"] = [{"where": "x < 0.3" if dim == 1 else "x > 0.35 && y > 0.3"}]
    return mesh, dim


def random_terms(rng, mesh, dim):
    """Symmetry allows no flux through the axis, so what drives one has a factor x."""
    last, across = "xyz"[dim - 1], "*x" if "symmetry" in mesh else ""

    def varying(size):
        return f"{size}*" + rng.choice(["1", f"(1 + 0.3*{last})", "(1 + 5*t)", "(1 + 0.2*x)*(1 + 5*t)",
                                        "(1 + 0.3*sin(x + 9*t))"])

    def matrix():
        rows = [[varying(0.003) + across for _ in range(d)] + [varying(0.02)] for d in range(dim)]
        return [[rows[max(d, e)][min(d, e)] for e in range(dim)] for d in range(dim)]

    terms = {"velocity": rng.choice([0, [varying(0.5) + (across if d == 0 else "") for d in range(dim)],
                                     [f"0.6{across}", -0.4, 0.3][:dim]]),
             "diffusivity": rng.choice([0, varying(0.02), [0.02, 0.005, 0.01][:dim], matrix(),
                                        [varying(0.01 * (d + 1)) for d in range(dim)]]),
             "capacity": rng.choice([1, 2.5, f"1.5 + 0.5*sin(x + {last})"]),
             "form": rng.choice(["conservative", "advective"])}
    if "file" in mesh and rng.random() < 0.7:
        terms["capacity"] = {"steel": terms["capacity"], "wood": 4}
    if "file" in mesh and rng.random() < 0.4:
        terms["diffusivity"] = {"steel": 0.01, "default": "0.01 + (x - 0.5)*0.01*(1 + t)"}
    if rng.random() < 0.25:
        terms["dispersivity"] = [0.03, 0.01]
    return terms


def exact_sides(terms, exact, mesh, dim):
    """Of the four kinds, on a box. `exact` is a constant plus cos(x) sin(y + 1) cos(z - 1) g(t)."""
    if mesh["type"] != "cartesian" or "map" in mesh or "dispersivity" in terms:
        return {}
    waves = exact.split("+ ", 1)[1]
    slopes = ("cos(x", "-sin(x"), ("sin(y", "cos(y"), ("cos(z", "-sin(z")
    gradient = [waves.replace(*slope) for slope in slopes]
    given, velocity = terms["diffusivity"], terms["velocity"] or [0] * dim
    rows = given if isinstance(given, list) else [given] * dim
    rows = [row if isinstance(row, list) else [row if d == e else 0 for e in range(dim)]
            for d, row in enumerate(rows)]
    along = [" + ".join(f"{k}*({slope})" for k, slope in zip(row, gradient)) for row in rows]
    sides = {"xmax": {"neumann": along[0]}}
    if dim > 1:
        sides["ymin"] = {"robin": {"transfer": "0.1 + x", "ambient": f"exact - ({along[1]})/(0.1 + x)"}}
    if dim > 1 and terms["form"] == "conservative":
        sides["ymax"] = {"flux": f"({velocity[1]})*exact - ({along[1]})"}
    return sides


def random_method(rng, case):
    """What both loops take, and what else the face loop is given."""
    species, symmetric = case["species"].values(), "symmetry" in case["mesh"]
    shared = rng.choice([{}, {}, {"precision": "single"}] + [{"quadrature": "lobatto"}] * (not symmetric))
    tensors = any(isinstance(one["diffusivity"], list) or "dispersivity" in one for one in species)
    geometries = [] if tensors else ["jacobians"] + ["support_points", "quadrature_points"] * (not symmetric)
    other = rng.choice(["loop=face", "basis=hermite", *(f"geometry={name}" for name in geometries)])
    diffuses = all(one["diffusivity"] for one in species)
    schemes = ["ck54", "williamson33", "ndb144", "auto"] + ["rkl2"] * diffuses
    return shared, ["discretization.loop=face", f"discretization.{other}"], rng.choice(schemes)


def random_case(rng):
    mesh, dim = random_mesh(rng)
    waves = "*".join(["cos(x)", "sin(y + 1)", "cos(z - 1)"][:dim])
    geographic = dim == 2 and "radii" in mesh and rng.random() < 0.5
    case = {"mesh": mesh, "equation": {"axes": "geographic" if geographic else "cartesian"},
            "boundary": {"default": {"dirichlet": "exact"}}, "species": {}, "checkpoint": False}
    names = rng.choice(["A", "AB"])
    for number, name in enumerate(names):
        reaction = rng.choice(["", " - 2*u", f" + (1 + x*t)*{names[-1]}*{names[0]}"])
        terms, exact = random_terms(rng, mesh, dim), f"{number} + {waves}*exp(-{number + 3}*t)"
        case["species"][name] = {**terms, "source": "manufactured" + reaction, "exact": exact,
                                 "boundary": exact_sides(terms, exact, mesh, dim)}
    shared, face_loop, scheme = random_method(rng, case)
    case["discretization"] = {"degree": 3 if dim == 3 else 4, **shared}
    case["time"] = {"end": 0.004, "step": 1e-4, "scheme": scheme}
    return case, dim, face_loop


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mixture_is_solved_alike_by_both_loops_and_on_any_ranks(dgsolve, seed):
    case, dim, face_loop = random_case(random.Random(seed))
    text = json.dumps(case)
    print(text)
    rounding = 2e-5 if case["discretization"].get("precision") else 1e-12
    fused, face = dgsolve(text), dgsolve(text, sets=face_loop)
    for name, figures in fused.summary["species"].items():
        assert figures["linf_error"] < (2e-3 if dim == 3 else 5e-5)
        assert figures["budget_error"] < rounding and face.summary["species"][name]["budget_error"] < rounding
        assert fused.field(name) == pytest.approx(face.field(name), abs=rounding)
    if seed % 4 == 0:
        parallel = dgsolve(text, ranks=3, threads=2, sets=face_loop if seed % 8 else [])
        serial = face if seed % 8 else fused
        assert parallel.history == serial.history
        for name in case["species"]:
            assert parallel.field(name).tobytes() == serial.field(name).tobytes()


def stirred_case(rng):
    """With all that lets the solution itself decide the steps."""
    case, dim, face_loop = random_case(rng)
    names = list(case["species"])
    at = [0.5, 0.3, 0.2][:dim] if "map" not in case["mesh"] else [0.5, 0.4, 0.3][:dim]
    for name, species in case["species"].items():
        species["source"] = f"{rng.choice([30, 3000])}*(1 - {name}*{names[0]}^2)"
        species["initial"] = "0.5 + 0.5*sin(9*x)"
        if rng.random() < 0.5:
            species["point_sources"] = [{"at": at, "rate": 0.01}]
        if rng.random() < 0.3:
            species["bounds"] = [-1, 3]
    if rng.random() < 0.25 and dim < 3:
        case["mesh"]["adapt"] = {"levels": 1}
    case.update(checkpoint=True, time={"end": 0.01, "scheme": rng.choice([case["time"]["scheme"], "imex"])})
    return json.dumps(case), rng.choice([[], [], face_loop])


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_automatic_steps_are_the_same_on_any_ranks_across_a_restart(dgsolve, seed):
    case, sets = stirred_case(random.Random(seed))
    print(case, sets)
    runs = []
    for first, second in (1, 1), (3, 2):
        part = dgsolve(case, sets=sets, ranks=first)
        longer = [*sets, "time.end=0.02"]
        runs.append(dgsolve(case, "--restart", sets=longer, output=part.folder, ranks=second))
    runs[0].assert_same_as(runs[1])
