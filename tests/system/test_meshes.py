"""Whole runs on awkward, refined and imported meshes, in both loops."""
import math
import shutil

import pytest
from conftest import DATA

GMSH = DATA / "gmsh"
both_loops = pytest.mark.parametrize("loop", ["discretization.loop=fused", "discretization.loop=face"],
                                     ids=["fused", "face_loop"])

# The refined region reaches the periodic sides from one side only, so hanging faces cross the period.
PERIODIC = """
mesh:
  type: cartesian
  lower: [0, 0]
  upper: [1, 1]
  cells: [4, 4]
  periodic: [x, y]
  refine: [{where: x < 0.25 && y > 0.5}]
equation: {velocity: [1, -0.5], diffusivity: 0.002}
exact: 2 + sin(2*pi*(x - t))*cos(2*pi*(y + 0.5*t))*exp(-0.016*pi^2*t)
discretization: {degree: 3}
time: {end: 0.1}
"""

SHELL = """
mesh: {type: hypershell, dimension: 3, radii: [0.5, 1], cells: [2, 1], refine: [{where: x > 0 && z > 0.5}]}
equation: {velocity: [-y, x, 0], diffusivity: 0.01, source: manufactured}
exact: 2 + sin(2*x + y - t)*cos(z)
boundary: {default: {dirichlet: exact}}
discretization: {degree: 2}
time: {end: 0.02}
"""

CHANNEL = f"""
mesh: {{type: gmsh, file: "{GMSH / 'channel-msh41.msh'}", refine: [{{where: x < 0.4}}]}}
equation: {{velocity: [1, 0], diffusivity: 0.01}}
exact: 2 + sin(pi*(x - t))*cos(pi*y)*exp(-0.02*pi^2*t)
boundary: {{side walls: {{flux: 0}}, 7: {{dirichlet: exact}}}}
discretization: {{degree: 3}}
time: {{end: 0.02, step: 5e-5}}
output: {{interval: 0.01}}
"""

IRREGULAR = f"""
mesh: {{type: gmsh, file: "{GMSH / 'irregular-msh41.msh'}", refine: [{{where: x + y < 0.5}}]}}
equation: {{velocity: [1, 0.5, -0.25], diffusivity: 0.01}}
exact: 2 + (y - 0.5*t) + 3*(z + 0.25*t)
boundary: {{unnamed: {{dirichlet: exact}}}}
discretization: {{degree: 3, penalty: 2}}
time: {{end: 0.002}}
"""

# A quarter turn about the z axis changes nothing here.
TURNING = """
mesh: {type: gmsh, file: quadrant.msh}
equation: {velocity: [-y, x], diffusivity: 0.01*(1 + x^2*y^2)}
initial: 2 + sin(9*x*y*(x^2 - y^2) + x^2 + y^2)
boundary: {default: {dirichlet: 2}}
discretization: {degree: 3}
time: {end: 0.002, step: 1e-4}
"""

MIXED = f"""
mesh: {{type: gmsh, file: "{GMSH / 'mixed-msh40.msh'}", periodic: [[left, right]]}}
equation: {{velocity: [1, 0], diffusivity: 0.01}}
exact: 2 + sin(pi*(x - t))*cos(pi*y)*exp(-0.02*pi^2*t)
boundary: {{all: {{flux: 0}}}}
discretization: {{degree: 3}}
time: {{end: 0.05}}
"""

REFINED = {"periodic": PERIODIC, "shell": SHELL, "channel": CHANNEL, "irregular": IRREGULAR}
refined_cases = pytest.mark.parametrize("case", REFINED.values(), ids=REFINED.keys())


def observed_order(dgsolve, case, cells, sets):
    coarse, fine = (dgsolve(case, sets=[f"mesh.cells={[n * factor for n in cells]}", *sets]).summary
                    for factor in (1, 2))
    return math.log2(coarse["l2_error"] / fine["l2_error"])


@both_loops
@pytest.mark.parametrize("degree", [2, 3])
def test_order_with_hanging_faces_across_the_period(dgsolve, loop, degree):
    assert observed_order(dgsolve, PERIODIC, [8, 8], [loop, f"discretization.degree={degree}"]) > degree + 0.7


@both_loops
def test_order_on_a_refined_shell(dgsolve, loop):
    assert observed_order(dgsolve, SHELL, [2, 1], [loop, "mesh.refine=[{where: x > 0 && z > 0}]"]) > 2.7


@both_loops
@refined_cases
def test_hanging_faces_conserve_mass(dgsolve, loop, case):
    closed = [] if case is PERIODIC else ["boundary={default: {flux: 0}}", "equation.source=0"]
    mass = dgsolve(case, sets=[loop, "initial=2 + sin(9*x)*cos(7*y)", *closed]).history["mass"]
    assert max(mass) - min(mass) < 1e-13 * mass[0]


@pytest.mark.parametrize("case, absent, end", [
    ("periodic", "velocity", 10), ("periodic", "diffusivity", 3), ("shell", "velocity", 3),
    ("shell", "diffusivity", 5), ("irregular", "velocity", 0.1), ("irregular", "diffusivity", 0.5)])
def test_the_automatic_step_is_stable_on_hanging_faces(dgsolve, case, absent, end):
    run = dgsolve(REFINED[case], sets=[
        f"equation.{absent}=null", "equation.source=0", "exact=0", "initial=sin(977*x*y + 313*x + 1711*y)",
        "discretization.degree=2", f"time.end={end}", "output.fields=false"])
    norms = run.history["l2_norm"]
    assert run.summary["steps"] > 40 and norms == sorted(norms, reverse=True)


@both_loops
@refined_cases
def test_any_partition_gives_the_same_bits(dgsolve, loop, case):
    dgsolve(case, sets=[loop], ranks=3, threads=2).assert_same_as(dgsolve(case, sets=[loop]))


@both_loops
def test_a_linear_solution_is_exact_on_irregular_hexahedra(dgsolve, loop):
    assert dgsolve(IRREGULAR, sets=[loop]).summary["linf_error"] < 1e-11


@both_loops
@pytest.mark.parametrize("dim, where", [
    (2, "0"), (2, "x*y*(x^2 - y^2) > 0"), (3, "x*y*(x^2 - y^2) < 0 && z < 0.5")])
def test_a_rotated_period_gives_a_quarter_of_the_whole(dgsolve, tmp_path, loop, dim, where):
    """One element, whose side on the y axis is joined to its side on the x axis."""
    element = "3 0 1 2 4 3" if dim == 2 else "5 0 1 2 4 3 5 6 8 7"
    pairs = "2 1 1 3 2" if dim == 2 else "4 1 1 3 2 5 5 7 6"
    nodes = " ".join(f"{n + 1} {n % 2} {n // 2 % 2} {n // 4}" for n in range(8))
    (tmp_path / "quadrant.msh").write_text(
        f"$MeshFormat 2.2 0 8 $EndMeshFormat $Nodes 8 {nodes} $EndNodes $Elements 1 1 {element} $EndElements "
        f"$Periodic 1 {dim - 1} 2 1 {pairs} $EndPeriodic")
    sets = [loop, f"mesh.refine=[{{where: 1}}, {{where: {where}, levels: 2}}]"]
    sets += ["equation.velocity=[-y, x, 0.5]"] * (dim == 3)
    lower, cells = [-1, -1, 0][:dim], [2, 2, 1][:dim]
    box = f"mesh={{type: cartesian, lower: {lower}, upper: {[1] * dim}, cells: {cells}}}"
    quarter, whole = dgsolve(TURNING, sets=sets).summary, dgsolve(TURNING, sets=[box, *sets]).summary
    assert 4 * quarter["cells"] == whole["cells"]
    assert 2 * quarter["l2_norm"] == pytest.approx(whole["l2_norm"], rel=1e-13)
    assert quarter["max"] == pytest.approx(whole["max"], rel=1e-12)


def test_every_format_gives_the_same_result(dgsolve):
    errors = [dgsolve(CHANNEL, sets=[f"mesh.file={path}"]).summary["l2_error"]
              for path in GMSH.glob("channel-*.msh")]
    assert len(errors) == 4 and max(errors) < 1e-3
    assert max(errors) - min(errors) < 1e-12


def test_a_restart_needs_the_same_mesh_file(dgsolve, tmp_path):
    mesh = shutil.copy(GMSH / "channel-msh41.msh", tmp_path / "mesh.msh")
    sets = [f"mesh.file={mesh}"]
    dgsolve(CHANNEL, sets=[*sets, "time.end=0.01"], output="parts")
    text = mesh.read_text()
    mesh.write_text(text.replace("\n1.25 0.5 0\n", "\n1.2501 0.5 0\n"))
    assert "mesh" in dgsolve(CHANNEL, "--restart", sets=sets, output="parts", status=2).stderr
    mesh.write_text(text)
    resumed = dgsolve(CHANNEL, "--restart", sets=sets, output="parts", ranks=2)
    assert resumed.field().tobytes() == dgsolve(CHANNEL, sets=sets).field().tobytes()


@both_loops
def test_order_on_split_triangles_with_sides_joined_by_name(dgsolve, loop):
    coarse, fine = (dgsolve(MIXED, sets=[loop, f"mesh.refine=[{{where: 1, levels: {levels}}}]"]).summary
                    for levels in (1, 2))
    assert math.log2(coarse["l2_error"] / fine["l2_error"]) > 3.6
    assert fine["mass"] == pytest.approx(4, abs=1e-9)


def test_split_solids_give_the_same_bits_and_restart(dgsolve):
    sets = [f"mesh.file={GMSH / 'solids-msh41.msh'}", "boundary={default: {dirichlet: exact}}",
            "time.step=1e-4", "output.interval=0.001"]
    whole = dgsolve(IRREGULAR, sets=sets)
    dgsolve(IRREGULAR, sets=[*sets, "time.end=0.001"], output="parts", ranks=3)
    resumed = dgsolve(IRREGULAR, "--restart", sets=sets, output="parts")
    assert whole.summary["linf_error"] < 1e-9 and resumed.field().tobytes() == whole.field().tobytes()


@pytest.mark.parametrize("entry, words", [
    ("mesh.periodic=[left, right]", "[[left, right]]"), ("mesh.periodic=[[left, left]]", "to itself"),
    ("mesh.periodic=[[left, top]]", "no side `top`"), ("boundary.left=outflow", "`left` is periodic")])
def test_bad_periodic_sides_are_refused(dgsolve, entry, words):
    assert words in dgsolve(MIXED, sets=[entry], status=2).stderr


def test_a_side_without_a_condition_is_refused(dgsolve):
    assert "side walls" in dgsolve(CHANNEL, sets=["boundary={7: outflow}"], status=2).stderr
    assert "Physical Surface" in dgsolve(IRREGULAR, sets=["boundary={}"], status=2).stderr


@both_loops
@pytest.mark.parametrize("cells", [[5, 1, 1], [5, 2, 1], [5, 3, 7]])
def test_cells_along_a_constant_direction_change_nothing(dgsolve, loop, cells):
    """With one or two cells in a period, a cell is its own neighbour, or has the same one twice."""
    sets = [loop, "mesh.refine=[]", "exact=2 + sin(2*pi*(x - t))*exp(-0.008*pi^2*t)", "time.step=0.002"]
    flat = dgsolve(PERIODIC, sets=[*sets, "mesh.cells=[5, 4]"]).summary
    solid = dgsolve(PERIODIC, sets=[*sets, "mesh.lower=[0, 0, 0]", "mesh.upper=[1, 1, 1]",
                                    f"mesh.cells={cells}", "mesh.periodic=[x, y, z]",
                                    "equation.velocity=[1, -0.5, 0.3]"]).summary
    assert solid["l2_error"] == pytest.approx(flat["l2_error"], rel=1e-9) and flat["l2_error"] < 1e-3
    assert solid["mass"] == pytest.approx(2, abs=1e-13)


@both_loops
@pytest.mark.parametrize("cells, ranks", [([1, 2], 4), ([9, 1], 3)],
                         ids=["empty ranks", "a rank with no boundary"])
def test_small_shares_give_the_same_bits(dgsolve, loop, cells, ranks):
    sets = [loop, "mesh.refine=[]", f"mesh.cells={cells}", "mesh.periodic=[y]",
            "boundary.default={dirichlet: exact}", "output.probes={p: [0.3, 0.6]}"]
    dgsolve(PERIODIC, sets=sets, ranks=ranks).assert_same_as(dgsolve(PERIODIC, sets=sets))


@pytest.mark.parametrize("case, entry, words", [
    (PERIODIC, "mesh.map=[x + 0.3*sin(2*pi*x), y]", "folded"),
    (PERIODIC, "mesh.map=[x, y*(1 + x)]", "xmin and xmax"),
    (PERIODIC, "mesh.cells=[3000001, 3000001]", "9,000,006,000,001 cells"),
    (SHELL, "mesh.radii=[1, 0.5]", "inner")], ids=["folded", "torn", "huge", "radii"])
def test_bad_meshes_are_refused_before_anything_is_written(dgsolve, case, entry, words):
    run = dgsolve(case, sets=[entry], status=2)
    assert words in run.stderr and not run.folder.exists()


def test_rules_see_names_that_are_defined_by_region(dgsolve):
    """Two quadrilaterals of steel make 8 cells, and four triangles make 12."""
    sets = [f"mesh.file={GMSH / 'mixed-msh22.msh'}", "define.k={steel: 45, default: 1}", "time.end=1e-6"]
    counts = [dgsolve(MIXED, sets=[*sets, f"mesh.refine=[{{where: {where}}}]"]).summary["cells"]
              for where in ("k > 2", "k < 2")]
    assert counts == [4 * 8 + 12, 8 + 4 * 12]


def test_a_refined_box_of_odd_counts_gives_the_same_bits_on_any_ranks(dgsolve):
    """It has too many trees for p4est."""
    case = """
    mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [67, 63], periodic: [x, y],
           refine: [{where: x + y < 0.1, levels: 2}]}
    equation: {velocity: [1, -1], diffusivity: 1e-4}
    initial: 1 + sin(2*pi*x)
    discretization: {degree: 1}
    time: {end: 0.002}
    """
    alone = dgsolve(case)
    dgsolve(case, ranks=3).assert_same_as(alone)
    assert alone.summary["mass"] == pytest.approx(1, abs=1e-9)
