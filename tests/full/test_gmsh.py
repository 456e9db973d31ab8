"""Meshes that the installed Gmsh writes, and joined cubes in every rotation."""
import itertools
import subprocess

import numpy
import pytest
from conftest import DATA, INPUTS, ROOT

ENCODINGS = [["-format", version, *binary] for version in ("msh22", "msh41") for binary in ([], ["-bin"])]

SQUARE = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; MeshSize{:} = 0.6;
"""
QUADRILATERALS = "Mesh.RecombineAll = 1; Mesh.SubdivisionAlgorithm = 1;\n"
CUBE = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; MeshSize{:} = 1;
"""
STRUCTURED = """Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:};
Transfinite Volume{:};
"""

# The discretization has no error on this solution.
LINEAR = """
mesh: {type: gmsh, file: mesh.msh}
equation: {diffusivity: 0.01, source: 1}
exact: t + x + 2*y
boundary: {default: {dirichlet: exact}}
discretization: {degree: 4}
time: {end: 1e-4}
output: {fields: false}
"""


def sides_of(run):
    return {name[5:] for name in run.history if name.startswith("flux_")}


@pytest.fixture
def gmsh(tmp_path):
    def write(geometry, *options):
        (tmp_path / "mesh.geo").write_text(geometry)
        subprocess.run(["gmsh", "-3", "-v", "1", *options, "mesh.geo", "-o", "mesh.msh"], cwd=tmp_path,
                       check=True, timeout=120)
    return write


@pytest.mark.parametrize("encoding", ENCODINGS, ids=" ".join)
@pytest.mark.parametrize("options", [[], ["-save_parametric"], ["-part", "3"], ["-save_all"]], ids=" ".join)
def test_names_and_periods_in_every_encoding(dgsolve, gmsh, encoding, options):
    gmsh((DATA / "gmsh" / "channel.geo").read_text(), "-order", "2", *encoding, *options)
    names_are_lost = options == ["-save_all"] and "msh22" in encoding
    run = dgsolve(LINEAR, sets=["exact=t + 2*y"])
    assert sides_of(run) == ({"unnamed"} if names_are_lost else {"side walls", "7"})
    assert run.summary["linf_error"] < 1e-11


@pytest.mark.parametrize("incomplete", [0, 1])
@pytest.mark.parametrize("order", [1, 2, 3, 4, 6, 9])
@pytest.mark.parametrize("geometry", [SQUARE + QUADRILATERALS, CUBE + STRUCTURED], ids=["2D", "3D"])
def test_nodes_of_every_order_find_their_places(dgsolve, gmsh, geometry, order, incomplete):
    gmsh(f"{geometry}Mesh.SecondOrderIncomplete = {incomplete};\n", "-order", str(order),
         *ENCODINGS[order % 4])
    summary = dgsolve(LINEAR).summary
    assert summary["linf_error"] < 1e-9 and summary["mass"] == pytest.approx(1.5001, abs=1e-9)


@pytest.mark.parametrize("incomplete", [0, 1])
@pytest.mark.parametrize("order, tolerance", [(2, 1e-3), (4, 2e-5)])
def test_curved_hexahedra_follow_their_nodes(dgsolve, gmsh, order, tolerance, incomplete):
    gmsh(f"""SetFactory("OpenCASCADE"); Rectangle(1) = {{1, 0, 0, 1, 1}};
         Extrude {{{{0, 1, 0}}, {{0, 0, 0}}, Pi/2}} {{ Surface{{1}}; }}
         {STRUCTURED} Mesh.SecondOrderIncomplete = {incomplete};\n""", "-order", str(order))
    assert dgsolve(LINEAR, sets=["exact=1", "equation.source=0"]).summary["mass"] == pytest.approx(
        0.75 * numpy.pi, rel=tolerance)


# The volume and the integral of x + 2 y are 1 and 1.5.
SIMPLICES = {
    "triangles": SQUARE,
    "prisms": SQUARE + "Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }\n",
    "tetrahedra": CUBE + "Transfinite Curve{:} = 2; Transfinite Surface{:}; Transfinite Volume{:};\n"}


@pytest.mark.parametrize("shape, order, incomplete", [
    ("triangles", 10, 0), ("triangles", 4, 1), ("prisms", 2, 1), ("prisms", 6, 0), ("tetrahedra", 1, 0),
    ("tetrahedra", 4, 1), ("tetrahedra", 6, 0)])
def test_nodes_of_simplices_find_their_places(dgsolve, gmsh, shape, order, incomplete):
    """A node out of its place would bend the cells, and then they could not hold a quadratic exactly."""
    gmsh(f"{SIMPLICES[shape]}Mesh.SecondOrderIncomplete = {incomplete};\n", "-order", str(order),
         *ENCODINGS[order % 4])
    summary = dgsolve(LINEAR, sets=["exact=t + x + 4*x*y", "time.end=1e-6"]).summary
    assert summary["linf_error"] < 1e-9 and summary["mass"] == pytest.approx(1.500001, abs=1e-9)


@pytest.mark.parametrize("geometry, order, volume, tolerance", [
    ("Disk(1) = {0, 0, 0, 1};", 6, numpy.pi, 1e-8),
    ("Disk(1) = {0, 0, 0, 1}; Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }", 4, numpy.pi, 1e-5),
    ("Cylinder(1) = {0, 0, 0, 0, 0, 1, 1};", 4, numpy.pi, 1e-4)], ids=SIMPLICES)
def test_curved_simplices_follow_their_nodes(dgsolve, gmsh, geometry, order, volume, tolerance):
    gmsh(f'SetFactory("OpenCASCADE"); {geometry} Mesh.MeshSizeMin = 0.8;\n', "-order", str(order))
    run = dgsolve(LINEAR, sets=["exact=1", "equation={}", f"discretization.degree={order}"])
    assert run.summary["mass"] == pytest.approx(volume, rel=tolerance)


@pytest.mark.parametrize("mesh, groups, encoding", [
    ("", "", 2), (STRUCTURED, "", 2),
    (STRUCTURED, "Physical Surface(1) = {1, 2}; Physical Volume(1) = {1};", 0)],
    ids=["by pairs", "by the pairs of points", "by groups"])
def test_a_scaled_mesh_keeps_its_period(dgsolve, gmsh, mesh, groups, encoding):
    gmsh(f"""{CUBE}{mesh}{groups} Periodic Surface{{2}} = {{1}} Translate{{1, 0, 0}};
         Mesh.ScalingFactor = 0.5;\n""", *ENCODINGS[encoding])
    run = dgsolve(LINEAR, sets=["equation={velocity: [1, 0, 0]}", "exact=1", "discretization.degree=2",
                                "boundary.default={flux: 0}"])
    assert run.summary["linf_error"] < 1e-12 and run.summary["mass"] == pytest.approx(0.125)


@pytest.mark.parametrize("version", ["msh1", "msh40"])
def test_old_formats_keep_their_period(dgsolve, gmsh, version):
    gmsh(SQUARE + "Periodic Curve{2} = {4} Translate{1, 0, 0};\n", "-format", version)
    run = dgsolve(LINEAR, sets=["equation={velocity: [1, 0]}", "exact=1", "boundary.default={flux: 0}"])
    assert run.summary["linf_error"] < 1e-12


@pytest.mark.parametrize("version", ["msh22", "msh40", "msh41"])
def test_a_piece_of_a_partitioned_mesh_is_refused(dgsolve, gmsh, version):
    gmsh(SQUARE, "-part", "3", "-part_split", "-format", version)
    for piece in (1, 3):
        message = dgsolve(LINEAR, sets=[f"mesh.file=mesh_{piece}.msh"], status=2).stderr
        assert f"only partition {piece}" in message and "-part_split" in message


@pytest.mark.parametrize("version", ["msh22", "msh41"])
def test_groups_that_partitioning_renames_keep_their_names(dgsolve, gmsh, version):
    gmsh(SQUARE + """Physical Curve("wall") = {1, 3}; Physical Curve(9) = {-2}; Physical Surface(1) = {1};
         Mesh.PartitionOldStyleMsh2 = 0;\n""", "-part", "3", "-format", version)
    assert sides_of(dgsolve(LINEAR, sets=["boundary.wall={dirichlet: exact}"])) == {"wall", "9", "unnamed"}


@pytest.mark.parametrize("loop", ["fused", "face"])
def test_a_sector_is_periodic_by_a_rotation(dgsolve, gmsh, loop):
    """Gmsh gives no pairs of nodes here, only the rotation. The solution turns through the period."""
    gmsh(f"""SetFactory("OpenCASCADE"); Rectangle(1) = {{1, 0, 0, 1, 1}};
         ends[] = Extrude {{{{0, 1, 0}}, {{0, 0, 0}}, Pi/2}} {{ Surface{{1}}; }};
         {STRUCTURED} Periodic Surface{{ends[0]}} = {{1}} Rotate{{{{0, 1, 0}}, {{0, 0, 0}}, Pi/2}};
         """, "-order", "4")
    run = dgsolve(LINEAR, sets=[
        f"discretization.loop={loop}",
        "equation={velocity: [z, 0, -x], diffusivity: 0.01, source: manufactured}",
        "exact=sin(4*(atan2(z, x) + t))", "time.end=0.1", "boundary={default: {flux: 0}}"])
    assert run.summary["l2_error"] < 0.01


@pytest.mark.parametrize("geometry, words", [
    (CUBE + "Transfinite Surface{1}; Recombine Surface{1};\n", ["is a pyramid", "remove Recombine"]),
    (SQUARE + QUADRILATERALS + 'Physical Curve("wall") = {1};\n', ["Physical Surface"]),
    (SQUARE + QUADRILATERALS + "Rectangle(2) = {1, 0, 0, 1, 0.7};\n", ["do not match", "BooleanFragments"]),
    (SQUARE + QUADRILATERALS + "Disk(2) = {0.5, 0.5, 0, 0.2};\n", ["overlap"]),
    (CUBE + "Box(2) = {1, 0, 0, 1, 1, 1};\n" + STRUCTURED, ["do not match", "Coherence"]),
    (SQUARE + QUADRILATERALS + "Mesh.MshFileVersion = 3;\n", ["version 3", "Mesh.MshFileVersion"])],
    ids=["pyramids", "no domain", "apart", "on top", "apart in 3D", "version"])
def test_common_mistakes_are_explained(dgsolve, gmsh, geometry, words):
    gmsh(geometry)
    message = dgsolve(LINEAR, status=2).stderr
    assert all(word in message for word in ["mesh.msh", *words]), message


def test_the_example_geometry_gives_a_mesh_for_its_case(dgsolve, gmsh, tmp_path):
    gmsh((INPUTS / "cylinder.geo").read_text())
    run = dgsolve(INPUTS / "cylinder.yaml", sets=[f"mesh.file={tmp_path / 'mesh.msh'}"])
    assert run.summary["l2_error"] < 1e-3


def test_the_benchmark_geometry_gives_a_mesh(dgsolve, gmsh):
    gmsh((ROOT / "tests" / "benchmark" / "unstructured.geo").read_text(), "-setnumber", "size", "0.4")
    assert dgsolve(LINEAR, sets=["time.end=1e-6"]).summary["linf_error"] < 1e-11


def cube_rotations():
    all_signs = itertools.product((1, -1), repeat=3)
    for axes, signs in itertools.product(itertools.permutations(range(3)), all_signs):
        matrix = numpy.eye(3, dtype=int)[list(axes)] * signs
        if numpy.linalg.det(matrix) > 0:
            yield matrix


def two_cubes(rotation):
    square = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    corners = numpy.array([(x, y, z) for z in (-1, 1) for x, y in square])
    first, second = ((points + 1) // 2 @ [1, 3, 6] + 1 for points in (corners, corners @ rotation))
    nodes = [f"{n + 1} {n % 3} {n // 3 % 2} {n // 6}" for n in range(12)]
    cells = [f"{i + 1} 5 0 " + " ".join(map(str, cell)) for i, cell in enumerate((first, second + 1))]
    return "\n".join(["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", "12", *nodes, "$EndNodes",
                      "$Elements", "2", *cells, "$EndElements", ""])


@pytest.mark.parametrize("refined", ["0", "x > 1"])
def test_a_cube_may_be_listed_in_any_rotation(dgsolve, tmp_path, refined):
    """unit/test_mpi_rotations does the same for the kernels of both loops, without the reader."""
    errors = []
    for rotation in cube_rotations():
        (tmp_path / "mesh.msh").write_text(two_cubes(rotation))
        errors.append(dgsolve(LINEAR, sets=[
            f"mesh.refine=[{{where: {refined}}}]", "equation.velocity=[1, 0.5, 0.2]",
            "equation.source=manufactured", "exact=sin(2*x + y - t)*exp(z)",
            "time={end: 0.01, step: 0.001}"]).summary["l2_error"])
    assert len(errors) == 24 and max(errors) < 1e-3 and max(errors) - min(errors) < 1e-13
