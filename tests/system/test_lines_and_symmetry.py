"""Meshes in 1D, and bodies of revolution."""
import math

import numpy
import pytest

from conftest import DATA, read_h5, strict_json

LINE = """
mesh: {type: cartesian, lower: [0], upper: [2], cells: [7]}
equation: {velocity: [1], diffusivity: 0.02}
exact: 2 + sin(pi*(x - t))*exp(-0.02*pi^2*t)
boundary: {default: {dirichlet: exact}}
discretization: {degree: 3}
time: {end: 0.25}
output: {probes: {inside: [0.3], end: [2]}}
"""
REFINED = "mesh.refine=[{where: x < 0.5, levels: 2}]"
VARIANTS = {"plain": [], "periodic": ["mesh.periodic=[x]", "boundary={}"],
            "mapped": ["mesh.map=[x*(2 + x)/4]"], "refined": [REFINED],
            "refined and periodic": [REFINED, "mesh.periodic=[x]", "boundary={}"]}

# The heat kernel in n dimensions.
KERNEL = """
define: {n: 3, height: 0}
mesh: {type: cartesian, lower: [0], upper: [1], cells: [4], symmetry: spherical}
equation: {diffusivity: 1}
exact: exp(-(radius^2 + height^2)/(4*(t + 0.1)))/(t + 0.1)^(n/2)
boundary: {default: {dirichlet: exact}}
discretization: {degree: 3}
time: {end: 0.002}
"""
SECTION = ["mesh={type: cartesian, lower: [0, 0], upper: [1, 0.5], cells: [3, 2], symmetry: axial}",
           "define.height=y"]
TRIANGLES = [f"mesh={{type: gmsh, file: '{DATA / 'gmsh' / 'mixed-msh22.msh'}', symmetry: axial}}",
             "define.height=y"]
BODIES = {"ball": ([], 4 / 3 * math.pi), "rod": (["mesh.symmetry=axial", "define.n=2"], math.pi),
          "cylinder": (SECTION, math.pi / 2), "from Gmsh": (TRIANGLES, 4 * math.pi)}

both_loops = pytest.mark.parametrize("loop", ["discretization.loop=fused", "discretization.loop=face"],
                                     ids=["fused", "face"])


def order(dgsolve, case, sets):
    return strict_json(dgsolve(case, "--convergence=3", sets=sets).folder / "convergence.json")[-1]["order"]


@both_loops
@pytest.mark.parametrize("sets", VARIANTS.values(), ids=VARIANTS.keys())
def test_order_on_a_line(dgsolve, sets, loop):
    assert order(dgsolve, LINE, [*sets, loop]) > 3.7


@both_loops
def test_a_line_gives_the_same_bits_on_any_ranks_and_after_a_restart(dgsolve, loop):
    sets = [*VARIANTS["refined and periodic"], loop, "output.interval=0.125"]
    whole = dgsolve(LINE, sets=sets)
    dgsolve(LINE, sets=[*sets, "time.end=0.125"], output="parts", ranks=3)
    resumed = dgsolve(LINE, "--restart", sets=[*sets, "mesh.symmetry=none"], output="parts", threads=2)
    assert resumed.field().tobytes() == whole.field().tobytes()
    assert whole.summary["mass"] == pytest.approx(4, abs=1e-7)


def test_frames_and_probes_of_a_line(dgsolve):
    run = dgsolve(LINE, sets=[REFINED, "output.fields=[u, velocity]"])
    points, segments = run.points, read_h5(run.folder / "mesh.h5", "cells")

    def exact(x):
        return 2 + numpy.sin(math.pi * (x - 0.25)) * math.exp(-0.005 * math.pi**2)

    assert not points[:, 1:].any() and (run.field("velocity") == [1, 0, 0]).all()
    assert numpy.diff(points[segments, 0]).sum() == pytest.approx(2)
    assert run.field().ravel() == pytest.approx(exact(points[:, 0]), abs=2e-3)
    assert [run.history[f"probe_{name}"][-1] for name in ("inside", "end")] == pytest.approx(
        exact(numpy.array([0.3, 2])), abs=2e-3)
    assert 'TopologyType="Polyline" NodesPerElement="2"' in (run.folder / "solution.xdmf").read_text()


@both_loops
@pytest.mark.parametrize("sets, volume", BODIES.values(), ids=BODIES.keys())
def test_bodies_have_their_volume_and_the_full_order(dgsolve, sets, volume, loop):
    assert dgsolve(KERNEL, sets=[*sets, loop, "exact=1"]).summary["mass"] == pytest.approx(volume, rel=1e-12)
    assert order(dgsolve, KERNEL, [*sets, loop, "time.end=2e-4"]) > 3.5


@pytest.mark.parametrize("sets, words", [
    (["mesh.lower=[-0.1]"], "reaches (-0.1)"), (["mesh.map=[x - 0.5]"], "x >= 0"),
    (["mesh.periodic=[x]", "boundary={}"], "only y can be periodic"), (["mesh.periodic=[y]"], "no `y` in 1D"),
    ([*TRIANGLES, "mesh.periodic=[[left, right]]"], "only y can be periodic"),
    ([*SECTION, "mesh.symmetry=spherical"], "give a mesh in 1D"),
    (["mesh.lower=[0, 0, 0]", "mesh.upper=[1, 1, 1]", "mesh.cells=[1, 1, 1]"], "whole body already"),
    (["discretization.quadrature=lobatto"], "on the axis"), (["output.probes.p=[1.5]"], "outside")])
def test_what_is_no_body_is_refused(dgsolve, sets, words):
    assert words in dgsolve(KERNEL, sets=sets, status=2).stderr


def test_a_ball_cools_as_its_series_says(dgsolve):
    sets = ["exact=null", "initial=1", "boundary={xmax: {dirichlet: 0}}", "time.end=0.1",
            "output.probes.c=[0]"]
    centre = 2 * sum((-1)**(n + 1) * math.exp(-0.1 * (n * math.pi)**2) for n in range(1, 9))
    assert dgsolve(KERNEL, sets=sets).history["probe_c"][-1] == pytest.approx(centre, abs=5e-4)


def test_a_restart_keeps_the_symmetry(dgsolve):
    dgsolve(KERNEL, output="ball")
    refused = dgsolve(KERNEL, "--restart", sets=["mesh.symmetry=axial"], output="ball", status=2)
    assert "mesh.symmetry" in refused.stderr


def test_the_axis_takes_no_condition(dgsolve):
    """The formula for the other sides need not even be finite there."""
    closed = dgsolve(KERNEL, sets=[*SECTION, "boundary={xmin: outflow, default: {dirichlet: exact}}"])
    for sides in "{xmax: &e {dirichlet: exact}, ymin: *e, ymax: *e}", "{default: {dirichlet: exact*(x/x)}}":
        assert dgsolve(KERNEL, sets=[*SECTION, f"boundary={sides}"]).field() == pytest.approx(closed.field())
    assert "on the axis" in dgsolve(KERNEL, sets=["boundary.xmin={dirichlet: 1}"], status=2).stderr
    hollow = ["mesh.lower=[0.1]", "boundary={xmax: outflow}"]
    assert "`xmin` has no condition" in dgsolve(KERNEL, sets=hollow, status=2).stderr
