"""The face loop in dgsolve, against the fused loop."""
import itertools

import numpy as np
import pytest
from conftest import DATA

FACE = "discretization.loop=face"
BASES = ["gauss", "lobatto", "hermite"]
GEOMETRIES = ["support_points", "quadrature_points", "jacobians", "coefficients"]
IRREGULAR = f"mesh={{type: gmsh, file: '{DATA}/gmsh/irregular-msh41.msh', refine: [{{where: x + y < 0.5}}]}}"

# Every term and every kind of side, all varying in time, on bent and refined cells.
EVERYTHING = """
mesh:
  type: cartesian
  lower: [0, 0, 0]
  upper: [1, 1, 1]
  cells: [3, 2, 2]
  map: [x + 0.1*sin(2*y + z), y + 0.1*x*z, z + 0.05*x*x]
  refine: [{where: x + y < 0.8}]
equation:
  velocity: [sin(y + 3*t), x*(1 + t), 0.3]
  diffusivity: 0.02 + 0.01*sin(x*y + 5*t)
  source: x*cos(9*t) + y
initial: sin(3*x + y)*cos(2*z)
boundary:
  xmin: {dirichlet: sin(y + t)}
  xmax: outflow
  ymin: {neumann: 0.1*x*t}
  ymax: {flux: z - t}
  default: {robin: {transfer: 1 + x + t, ambient: y*t}}
discretization: {degree: 3, penalty: 1.5}
time: {end: 0.002, step: 2e-4}
"""


def gap(run, other):
    return np.abs(run.field() - other.field()).max() / np.abs(other.field()).max()


def test_each_basis_and_geometry_agrees_with_the_fused_loop(dgsolve):
    fused = dgsolve(EVERYTHING)
    for basis, geometry in itertools.product(BASES, GEOMETRIES):
        sets = [FACE, f"discretization.basis={basis}", f"discretization.geometry={geometry}"]
        assert gap(dgsolve(EVERYTHING, sets=sets), fused) < 1e-12, sets


@pytest.mark.parametrize("sets, tolerance", [
    (["mesh.map=null"], 1e-12),
    (["mesh.map=[x + 0.3*y, y, z - 0.2*x]"], 1e-12),
    (["mesh.map=null", "equation.velocity=[sin(x + y + 90*z*t), cos(z - 70*x*t), z*sin(80*y*t)]"], 1e-12),
    ([IRREGULAR, "boundary={default: {dirichlet: sin(y + t)}}", "time={end: 1e-4, step: 2e-5}"], 1e-12),
    (["equation.diffusivity=0"], 1e-12),
    (["equation.velocity=null", "time.scheme=rkl2", "time.step=1e-3"], 1e-12),
    (["equation.velocity=null", "equation.diffusivity=0"], 1e-12),
    (["discretization.quadrature=lobatto"], 1e-12),
    (["discretization.precision=single"], 1e-5),
])
def test_the_two_loops_agree(dgsolve, sets, tolerance):
    assert gap(dgsolve(EVERYTHING, sets=[*sets, FACE]), dgsolve(EVERYTHING, sets=sets)) < tolerance


def test_more_points_change_only_what_the_rule_missed(dgsolve):
    """With a mass matrix that stays the same, rules of 4, 6 and 9 points converge."""
    few, more, most = (dgsolve(EVERYTHING, sets=["equation.velocity=[1 + sin(4*y), 2, 3]", FACE,
                                                 f"discretization.quadrature_points={n}"]) for n in (4, 6, 9))
    assert gap(more, most) < 0.01 * gap(few, most) < 1e-4


def test_a_restart_in_the_hermite_basis_keeps_the_bits(dgsolve):
    sets = ["discretization.basis=hermite", "discretization.quadrature_points=5", "output.interval=0.001"]
    dgsolve(EVERYTHING, sets=[*sets, "time.end=0.001"], output="parts", threads=2)
    parts = dgsolve(EVERYTHING, "--restart", sets=sets, output="parts", ranks=3)
    assert parts.field().tobytes() == dgsolve(EVERYTHING, sets=sets).field().tobytes()
