"""Drawn meshes, degrees, jumps and pulses: diffusion never makes the solution grow, and no mass is lost.

DGSOLVE_DRAWS sets the number of draws."""
import json
import os
import re

import numpy as np
import pytest
from simplices import write_simplices

DRAWS = int(os.environ.get("DGSOLVE_DRAWS", "16"))
STEPS, STEP_OVER_LIMIT = 8, 400


def draw_mesh(random, folder, kind, dim):
    if kind == "split":
        n = 2 if dim == 2 else 1
        return {"type": "gmsh", "file": str(write_simplices(folder / "mesh.msh", dim, n, 0.4, random))}
    if kind == "shell":
        return {"type": "hypershell", "dimension": dim, "radii": [random.uniform(0.1, 0.9), 1],
                "cells": [1, 2]}
    mesh = {"type": "cartesian", "lower": [0] * dim, "upper": [1] * dim,
            "cells": [4 if dim == 2 else 2] * dim}
    if kind == "distorted":
        names = "xyz"[:dim]
        mesh["map"] = [f"{x} + {random.uniform(0.05, 0.13)}*sin(5*{y} + {random.uniform(0, 6)})"
                       for x, y in zip(names, names[1:] + names[0])]
        mesh["map"][0] += f" + {random.uniform(0, 3)}*(y + 0.1*sin(3*x))*{random.choice([0, 0.3])}"
    return mesh


def draw_diffusivity(random, dim):
    where = random.choice(["x < 0.5", "x <= 0.5", f"x + 0.7*y < {random.uniform(0.2, 0.9)}",
                           f"hypot(x - 0.4, y - 0.3) < {random.uniform(0.2, 0.5)}", "1"])
    jump = f"if({where}, 1, {10.0 ** random.integers(-8, 9)})"
    if random.random() < 0.7:
        return jump
    axes = np.linalg.qr(random.normal(size=(dim, dim)))[0]
    tensor = axes @ np.diag(10 ** random.uniform(-2, 0, dim)) @ axes.T
    return [[f"{tensor[min(d, e), max(d, e)]}*{jump}" for e in range(dim)] for d in range(dim)]


def draw_case(seed, folder):
    random = np.random.default_rng(seed)
    dim = 3 if seed // 4 % 2 else 2
    mesh = draw_mesh(random, folder, ["distorted", "split", "box", "shell"][seed % 4], dim)
    if random.random() < 0.5:
        mesh["refine"] = [{"where": "x + y < 0.6" if dim == 2 else "x + y + z < 0.9"}]
    return random, {
        "mesh": mesh,
        "equation": {"diffusivity": draw_diffusivity(random, dim)},
        "initial": "sin(1e3*x + 1e4*y^2" + (" + 3e3*z*x)" if dim == 3 else ")"),
        "boundary": {"default": {str(random.choice(["dirichlet", "flux"])): 0}},
        "discretization": {"degree": int(random.integers(1, 7 if dim == 2 else 4)),
                           "loop": str(random.choice(["fused", "face"])),
                           "quadrature": str(random.choice(["gauss", "gauss", "lobatto"]))},
        "time": {"end": 1},
        "output": {"fields": False, "history_every": 1},
        "checkpoint": False,
    }


@pytest.mark.parametrize("seed", range(DRAWS))
def test_noise_decays_and_a_pulse_arrives(dgsolve, tmp_path, seed):
    """The pulse is uniform, within closed sides. So it adds a constant, and the rest must still decay."""
    random, case = draw_case(seed, tmp_path)
    first = dgsolve(json.dumps({**case, "initial": 1, "time": {"end": 1e-30}}))
    volume = first.summary["mass"]
    step = STEP_OVER_LIMIT * float(re.search(r"step ([\d.e+-]*\d)", first.stdout)[1])
    closed = "flux" in case["boundary"]["default"]
    case["time"] = {"end": STEPS * step, "step": step, "scheme": "rkl2"}
    if closed:
        start, length = random.uniform(0, STEPS - 1) * step, 10 ** random.uniform(-4, 0) * step
        case["equation"]["source"] = f"(t > {start} && t < {start + length})/{length}"
    history = dgsolve(json.dumps(case)).history
    mass, squares = np.array(history["mass"]), np.array(history["l2_norm"]) ** 2
    assert np.diff(squares - closed * mass ** 2 / volume).max() < 1e-10 * volume
    if closed:
        assert mass[-1] - mass[0] == pytest.approx(volume, rel=1e-9)
