"""Capacity, tensors, regions, point sources and the advective form, against mathematics."""
import re
import shutil

import numpy as np
import pytest
from conftest import ROOT, assert_refused_at_mark

REGIONS = ROOT / "tests" / "verification" / "two-regions.msh"

SQUARE = """
mesh: {type: cartesian, lower: [-1, -1], upper: [1, 1], cells: [4, 4]}
equation: {diffusivity: 0.05}
initial: 0
boundary: {default: {flux: 0}}
discretization: {degree: 3}
time: {end: 0.1}
checkpoint: false
"""

WALL = f"""
define:
  k: {{11: 4, 12: 1}}
mesh: {{type: gmsh, file: {REGIONS}}}
equation:
  capacity: {{steel: 300, default: 200}}
  diffusivity: {{steel: [4, 7], wood: 1}}
exact: (x - 0.5)/k
boundary: {{default: {{dirichlet: exact}}}}
discretization: {{degree: 2}}
time: {{end: 0.05}}
"""


def test_a_sheared_puff_is_the_heat_kernel_of_its_dispersion_tensor(dgsolve):
    """Along the flow (3, 4)/5 and across it, the diffusivities are 0.01 + 5 aL and 0.01 + 5 aT."""
    sets = ["define={a: 0.6*x + 0.8*y - 2.5*(t - 0.3), b: 0.8*x - 0.6*y}", "mesh.cells=[8, 8]",
            "equation={capacity: 2, velocity: [3, 4], diffusivity: 0.01, dispersivity: [0.05, 0.02]}",
            "exact=exp(-a^2/(2*0.26*t) - b^2/(2*0.11*t))*0.3/t", "initial=null", "discretization.degree=5",
            "boundary.default={dirichlet: exact}", "time={start: 0.3, end: 0.35}"]
    assert dgsolve(SQUARE, sets=sets).summary["linf_error"] < 2e-4


@pytest.mark.parametrize("precision", ["double", "single"])
def test_dispersion_is_finite_where_and_when_the_flow_stands_still(dgsolve, precision):
    sets = ["equation={velocity: [t*max(y, 0), 0], dispersivity: [0.1, 0.01]}", "initial=cos(pi*x) + y",
            "mesh.periodic=[x]", f"discretization.precision={precision}"]
    run = dgsolve(SQUARE, sets=sets)
    still = np.repeat(run.points[:, 1].reshape(16, -1).max(axis=1) < 1e-9, 16)
    assert run.field()[still] == pytest.approx(run.field(frame=0)[still], abs=1e-6)
    assert run.field() != pytest.approx(run.field(frame=0), abs=1e-3)


def test_geographic_axes_are_east_north_up(dgsolve):
    """The velocity is a rotation about the x axis, and the flux of u = x + 2 z shows the tensor."""
    sets = ["mesh={type: hypershell, dimension: 3, radii: [1, 2], cells: [3, 1]}", "time.end=0",
            "define={lon: longitude*pi/180, lat: latitude*pi/180}", "initial=x + 2*z",
            "equation={axes: geographic, velocity: [-radius*sin(lat)*cos(lon), radius*sin(lon), 0],"
            " diffusivity: [3, 2, 0.5]}", "output.fields=[u, velocity, gradient, flux]",
            "discretization.degree=2"]
    run = dgsolve(SQUARE, sets=sets)
    points, velocity, gradient = run.points, run.field("velocity"), run.field("gradient")
    assert velocity == pytest.approx(np.cross([1, 0, 0], points), abs=1e-12)
    assert gradient == pytest.approx(np.broadcast_to([1, 0, 2], points.shape), abs=1e-12)
    off_pole = np.hypot(points[:, 0], points[:, 1]) > 1e-9
    up, east = points[off_pole], np.cross([0, 0, 1], points[off_pole])
    axes = [axis / np.linalg.norm(axis, axis=1)[:, None] for axis in (east, np.cross(up, east), up)]
    diffusive = sum(k * (axis @ [1, 0, 2])[:, None] * axis for k, axis in zip((3, 2, 0.5), axes))
    carried = velocity * run.field()[:, None]
    assert (carried - run.field("flux"))[off_pole] == pytest.approx(diffusive, abs=1e-11)


def test_a_manufactured_source_holds_at_a_node_on_the_pole(dgsolve):
    sets = ["mesh={type: hypershell, dimension: 3, radii: [1, 1.5], cells: [3, 1]}", "time.end=0.02",
            "equation={axes: geographic, velocity: [hypot(x, y), 0, 0], diffusivity: [0.02, 0.02, 0.001],"
            " source: manufactured}", "exact=sin(x - t)*cos(y)*cos(z)", "initial=null",
            "boundary.default={dirichlet: exact}", "discretization.degree=4"]
    assert dgsolve(SQUARE, sets=sets).summary["linf_error"] < 2e-4


@pytest.mark.parametrize("loop", ["fused", "face"])
def test_a_flow_that_slows_between_regions_passes_on_its_flux(dgsolve, loop):
    sets = ["equation={velocity: {steel: [1 + t, 0], wood: [(1 + t)/4, 0]}}", "exact={steel: 1, wood: 4}",
            "mesh.refine=[{where: x < 0.5 && y > 0.4}]", f"discretization.loop={loop}"]
    assert dgsolve(WALL, sets=sets).summary["linf_error"] < 1e-12


def test_a_wall_of_two_regions_carries_one_flux(dgsolve):
    run = dgsolve(WALL, sets=["output.fields=[u, gradient, flux, region]", "mesh.refine=[{where: k > 2}]"])
    in_steel = np.repeat(run.points[:, 0].reshape(-1, 9).mean(axis=1) < 0.5, 9)
    assert run.summary["cells"] == 16 + 4 * 16 and run.summary["linf_error"] < 1e-13
    assert run.summary["mass"] == pytest.approx((200 - 300 / 4) / 8)
    assert run.summary["fluxes"]["xmax"] == pytest.approx(-1)
    assert run.field("flux") == pytest.approx(np.broadcast_to([-1, 0, 0], run.points.shape), abs=1e-10)
    assert run.field("gradient")[:, 0] == pytest.approx(np.where(in_steel, 0.25, 1))
    assert np.repeat(run.field("region"), len(in_steel) // len(run.field("region"))).tolist() == \
        np.where(in_steel, 11, 12).tolist()


def test_a_restart_minds_the_regions_only_where_they_are_used(dgsolve, tmp_path):
    shutil.copy(REGIONS, tmp_path / "wall.msh")
    plain = ["mesh.file=wall.msh", "define.k=1", "equation={diffusivity: 0.01}"]
    by_region, without = dgsolve(WALL, sets=plain[:1]), dgsolve(WALL, sets=plain)
    swapped = re.sub(r"^(\d+ 3 2) (11|12) ", lambda cell: f"{cell[1]} {23 - int(cell[2])} ",
                     REGIONS.read_text(), flags=re.MULTILINE)
    (tmp_path / "wall.msh").write_text(swapped)
    defaults = ["equation.capacity=1.0", "equation.form=conservative"]
    dgsolve(WALL, "--restart", sets=[*plain, *defaults, "time.end=0.06"], output=without.folder)
    refused = dgsolve(WALL, "--restart", sets=plain[:1], output=by_region.folder, status=2)
    assert "at the checkpoint" in refused.stderr


@pytest.mark.parametrize("at, more", [
    ([0.13, -0.31], []), ([0, 0.2], ["discretization.loop=face"]), ([0, 0], ["time.scheme=rkl2"]),
    ([1, 1], ["equation.capacity=2 + x"]),
    ([0, 0.25], ["mesh.refine=[{where: x > 0}]", "equation.capacity=3"]),
    ([1, 0.1], ["discretization.basis=hermite", "mesh.map=[x, y + 0.2*x*x]"])])
def test_a_point_source_adds_exactly_its_rate_at_its_place(dgsolve, at, more):
    """Without transport, the first moments of what it adds are those of the point."""
    sets = [f"equation={{point_sources: [{{at: {at}, rate: 3 + 20*t}}]}}", "boundary=null", "time.step=0.05"]
    run = dgsolve(SQUARE, sets=sets + more)
    for key, wanted in ("mass", 0.4), ("total_source", 0.4), ("source", 5):
        assert run.summary[key] == pytest.approx(wanted, rel=1e-13)
    if "equation.capacity=2 + x" not in more and "mesh.map=[x, y + 0.2*x*x]" not in more:
        assert centre_of_mass(run) == pytest.approx(at, abs=1e-6)


def centre_of_mass(run):
    """The four Lobatto points of each direction are exact for a cubic times a coordinate."""
    points, weights = run.points[:, :2].reshape(-1, 16, 2), np.outer([1, 5, 5, 1], [1, 5, 5, 1]).ravel()
    masses = run.field().reshape(-1, 16) * weights * np.ptp(points, axis=1).prod(axis=1)[:, None]
    return (masses[:, :, None] * points).sum(axis=(0, 1)) / masses.sum()


def test_a_point_source_in_a_corner_of_cells_keeps_the_symmetry(dgsolve):
    sets = ["equation.point_sources=[{at: [0, 0], rate: 1}]",
            "output.probes={a: [0.2, 0.1], b: [-0.2, 0.1], c: [-0.1, -0.2]}"]
    run = dgsolve(SQUARE, sets=sets)
    assert list(run.summary["probes"].values()) == pytest.approx([run.summary["probes"]["a"]] * 3, rel=1e-9)


@pytest.mark.parametrize("method", ["time.scheme=ck54", "discretization.loop=face", "time.scheme=rkl2"])
def test_the_neighbours_of_point_sources_have_the_same_bits_in_any_batch(dgsolve, method):
    sets = ["equation.point_sources=[{at: [-0.33, -0.2], rate: 1}, {at: [0.4, 0.25], rate: 2}]", method,
            "mesh.cells=[7, 5]", "initial=2 + sin(9*x*y)"]
    dgsolve(SQUARE, sets=sets, ranks=3).assert_same_as(dgsolve(SQUARE, sets=sets))


@pytest.mark.parametrize("side", ["{flux: 0}", "outflow", "{dirichlet: 7}"])
def test_the_advective_form_keeps_a_uniform_state_in_any_flow(dgsolve, side):
    sets = ["equation={form: advective, velocity: [sin(3*x*y + t), x*y], capacity: 2 + y}", "initial=7",
            "mesh.map=[x + 0.1*sin(2*y), y]", "mesh.refine=[{where: x > y}]", f"boundary.default={side}"]
    assert dgsolve(SQUARE, sets=sets).field() == pytest.approx(7, abs=1e-12)


@pytest.mark.parametrize("loop", ["fused", "face"])
@pytest.mark.parametrize("speed, refined", [(0.25, "x < 0.5"), (4, "x > 0.5")])
def test_the_advective_form_carries_a_wave_across_regions_into_a_closed_side(dgsolve, loop, speed, refined):
    sets = [f"define={{c: {{steel: 1, wood: {speed}}}}}", "exact=sin((x - 0.5)/c - t - t^2/2 + y)",
            "equation={form: advective, velocity: [c*(1 + t), 0]}", "boundary.xmax={flux: 0}", "time.end=0.2",
            f"mesh.refine=[{{where: {refined} && y > 0.4}}]", f"discretization={{degree: 6, loop: {loop}}}"]
    run = dgsolve(WALL, sets=sets)
    assert run.summary["linf_error"] < 1e-6 and run.summary["budget_error"] < 1e-13


def test_the_advective_form_keeps_its_order_where_a_formula_jumps(dgsolve):
    sets = ["equation={form: advective, velocity: [0, 'if(y <= 0, 1, 0.25)']}", "initial=null", "time.end=2",
            "exact=sin(x + if(y < 0, y, 4*y) - t)", "boundary.ymin={dirichlet: exact}",
            "discretization.degree=7"]
    run = dgsolve(SQUARE, sets=sets)
    assert run.summary["linf_error"] < 1e-5
    dgsolve(SQUARE, sets=sets, ranks=3).assert_same_as(run)


@pytest.mark.parametrize("quadrature", ["gauss", "lobatto"])
def test_the_advective_form_stays_bounded_where_the_flow_crosses_closed_sides(dgsolve, quadrature):
    sets = ["equation={form: advective, velocity: [-y, x]}", "initial=sin(9*x*y + 5*x)", "time.end=30",
            "mesh.cells=[3, 3]", f"discretization={{degree: 6, quadrature: {quadrature}}}"]
    assert abs(dgsolve(SQUARE, sets=sets).field()).max() < 1.5


# What is replaced, by what, with `§` where the message must point; and words that it must hold.
FAULTS = [
    (SQUARE, "0.05", "[[1, 0.2], [§0.3, 1]]", "not symmetric"),
    (SQUARE, "0.05", "[[1, x], [§y, 1]]", "not symmetric"),
    (SQUARE, "0.05", "[[1, 0], §[0]]", "give 2"),
    (SQUARE, "diffusivity: 0.05", "§diffusivity: [[1, 2*x], [2*x, 1]]", r"not positive at \("),
    (SQUARE, "diffusivity: 0.05", "§diffusivity: [1, -0.1]", "not positive"),
    (SQUARE, "0.05", "§1 + u", "only `source` may"),
    (SQUARE, "0.05", "§{steel: 1}", "only a Gmsh mesh has regions"),
    (SQUARE, "0.05", "1, capacity: §0", "not positive"),
    (SQUARE, "0.05", "1, §capacity: 0.5 - x", r"the capacity is -.* at \("),
    (SQUARE, "0.05", "1, capacity: §1 + t", "in space alone"),
    (SQUARE, "0.05", "1, dispersivity: [1, §-1]", "negative"),
    (SQUARE, "0.05", "1, point_sources: [§{at: [0, 1.01], rate: 1}]", "outside the mesh"),
    (SQUARE, "0.05", "1, point_sources: §{at: [0, 0], rate: 1}", "not a list"),
    (SQUARE, "0.05}", "1, source: §2*manufactured}\nexact: x", "add it as a term"),
    (SQUARE, "initial: 0", "initial: 0\nbounds: §[1, 0]", "below the upper"),
    (WALL, "wood: 1", "§wod: 1", "no region `wod`; did you mean `wood`"),
    (WALL, "{steel: 300, default: 200}", "§{steel: 300}", "no value for the region `wood`"),
    (WALL, "default: 200", "§all: 200", "share cells"),
    (WALL, "degree: 2", "degree: 2, geometry: §jacobians", "does not go with a tensor"),
]


@pytest.mark.parametrize("case, old, new, cause", FAULTS, ids=[ascii(fault[2]) for fault in FAULTS])
def test_a_fault_is_refused_at_its_place(dgsolve, case, old, new, cause):
    assert_refused_at_mark(dgsolve, case.replace(old, new, 1), cause)
