"""The package and the command dgpost, on real runs of fields that are known."""
import argparse
import csv
import shutil
import subprocess
import sys

import h5py
import netCDF4
import numpy as np
import pytest
from conftest import BUILD, ROOT, Runner

sys.path.insert(0, str(ROOT / "postprocess"))

from dgpost import Run, benchmarks, cli, plots, render, sphere, surface  # noqa: E402

CASE = """
mesh: %s
equation: {source: manufactured}
exact: %s
boundary: {default: {dirichlet: exact}}
discretization: {degree: 4}
time: {end: 1}
output: {interval: 0.5, fields: [u, exact, error, velocity], probes: {"$a,_b^": %s}}
"""
RING = CASE % ("{type: hypershell, dimension: 2, radii: [0.5, 1], cells: [3, 2]}", "x - 2*y + t", [0.7, 0])
SHELL = CASE % ("{type: hypershell, dimension: 3, radii: [0.5, 1], cells: [2, 1]}", "x - 2*y + 3*z + t",
                [0.7, 0, 0])
LINE = CASE % ("{type: cartesian, lower: [0], upper: [2], cells: [3], map: [x*(2 + x)]}", "3*x + t", [1])
BOX = CASE % ("{type: cartesian, lower: [0, 0, 0], upper: [2, 1, 3], cells: [2, 2, 2]}", "sin(x + z)*y*t",
              [1, 1, 1])
GLOBE = """
mesh: {type: hypershell, dimension: 3, radii: [100, 101], cells: [2, 1]}
initial: (x + 2*y*z/radius)/radius + radius - 100
discretization: {degree: 4}
time: {end: 1}
"""
PAIR = """
define: {k: 1, same: 2}
mesh: {type: cartesian, lower: [0, 0], upper: [2, 1], cells: [2, 1]}
species:
  A: {source: k*x, exact: k*x*t}
  A_2: {initial: sin(y), exact: sin(y)}
discretization: {degree: 2}
time: {end: 1}
output: {interval: 0.5, fields: [u, exact, error, gradient], probes: {p: [1.5, 0.5]}}
"""


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    dgsolve = Runner(tmp_path_factory.mktemp("runs é&"))
    made = {"ring": dgsolve(RING), "shell": dgsolve(SHELL), "box": dgsolve(BOX),
            "finer": dgsolve(RING, sets=["mesh.cells=[4, 3]", "discretization.degree=5"]),
            "line": dgsolve(LINE), "shorter": dgsolve(RING, sets=["time.end=0.5"]),
            "shifted": dgsolve(RING, sets=["exact=x - 2*y + t*1.0001"]),
            "globe": dgsolve(GLOBE), "pair": dgsolve(PAIR, output="sweep/9"),
            "faster": dgsolve(PAIR, "--convergence", "2", sets=["define.k=3"], output="sweep/10"),
            "bare": dgsolve(RING, sets=["output.fields=false"]),
            "study": dgsolve(BOX, "--convergence", "3", sets=["discretization.degree=1"])}
    return {name: str(run.folder) for name, run in made.items()}


def areas(triangles):
    sides = triangles[:, 1:, :2] - triangles[:, :1, :2]
    return abs(np.linalg.det(sides)) / 2


def test_a_run_loads_into_numpy(runs):
    run = Run(runs["ring"])
    x, y = run.cells.points.T
    assert [frame.time for frame in run.frames] == [0, 0.5, 1]
    assert run.frame(0.6)["u"] == pytest.approx(x - 2 * y + 0.5, abs=1e-12)
    assert run.history["probe_$a,_b^"] == pytest.approx(0.7 + run.history["time"])
    assert run.summary["cells"] == run.cells.count == 24


@pytest.mark.parametrize("name, slopes", [("ring", [1, -2]), ("shell", [1, -2, 3])])
def test_samples_come_from_the_curved_cells(runs, name, slopes):
    """A cell's polynomials hold a linear function of x, y and z exactly."""
    run = Run(runs[name])
    points = np.random.default_rng(1).uniform(-1.1, 1.1, (300, len(slopes)))
    radius, values = np.linalg.norm(points, axis=1), run.cells.sample(run.frame()["u"], points)
    inside, outside = abs(radius - 0.75) < 0.249, abs(radius - 0.75) > 0.26
    assert values[inside] == pytest.approx(points[inside] @ slopes + 1, abs=1e-10)
    assert np.isnan(values[outside]).all()


@pytest.mark.parametrize("height", [0, 0.3, -0.8])
def test_a_slice_has_the_right_area_and_values(runs, height):
    run = Run(runs["shell"])
    triangles = surface.section(run.cells, run.frame()["u"], 1, height)
    x, z, values = triangles.T
    assert areas(triangles).sum() == pytest.approx(np.pi * (1 - max(height**2, 0.25)), rel=5e-3)
    assert abs(values - (x - 2 * height + 3 * z + 1)).max() < 1e-7


@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_slice_along_faces_is_drawn_once(runs, position):
    run = Run(runs["box"])
    assert areas(surface.section(run.cells, run.frame()["u"], 0, position)).sum() == pytest.approx(3)


def test_a_plane_field_covers_the_mesh(runs):
    run = Run(runs["ring"])
    assert areas(surface.plane(run.cells, run.frame()["u"])).sum() == pytest.approx(0.75 * np.pi, rel=1e-3)


def on_the_globe(longitude, latitude):
    east, north = np.radians(longitude), np.radians(latitude)
    return np.cos(north) * (np.cos(east) + 2 * np.sin(east) * np.sin(north))


def test_a_thin_shell_is_drawn_as_a_map(runs):
    run = Run(runs["globe"])
    triangles = sphere.unfold(run.cells, run.frame()["u"], 100.25)
    longitude, latitude, values = triangles.T
    assert abs(values - on_the_globe(longitude, latitude) - 0.25).max() < 0.02
    triangles[..., 0] = triangles[..., 0].clip(-180, 180)
    assert areas(triangles).sum() == pytest.approx(360 * 180, rel=0.02)
    assert plots.field(run).axes[0].get_xlabel() == "longitude"


def test_resampled_fields_open_as_netcdf(runs, tmp_path):
    path = str(tmp_path / "grid.nc")
    assert cli.main(["resample", runs["globe"], "--shape", "12,7,3", "-o", path]) == 0
    with netCDF4.Dataset(path) as file:
        radius, latitude, longitude = np.meshgrid(*(file[name][:] for name in file["u"].dimensions[1:]),
                                                  indexing="ij")
        expected = on_the_globe(longitude, latitude) + radius - 100
        assert abs(file["u"][0].filled(np.nan) - expected).max() < 0.02
    assert cli.main(["resample", runs["ring"], "--all-times", "-o", path]) == 0
    with netCDF4.Dataset(path) as file:
        t, y, x = np.meshgrid(file["time"][:], file["y"][:], file["x"][:], indexing="ij")
        u, away = file["u"][:], abs(np.hypot(x, y) - 0.75)
        assert abs(u - (x - 2 * y + t)).max() < 1e-10 and file["velocity_y"].shape == u.shape
        assert u.mask[away > 0.26].all() and not u.mask[away < 0.249].any() and len(t) == 3


def test_runs_with_species_are_overlaid(runs):
    both = [Run(runs["pair"]), Run(runs["faster"])]
    lines = plots.history(both, ["mass"]).axes[0].get_lines()
    assert {line.get_label(): line.get_ydata()[-1] for line in lines if line.get_label().endswith("A")} == {
        "9: mass_A": pytest.approx(2), "10: mass_A": pytest.approx(6)} and len(lines) == 4
    ends = plots.line_points(both[0], None, None, 2)
    assert [line.get_ydata()[-1] for line in plots.profile(both, ends).axes[0].get_lines()] == pytest.approx(
        [2, 2, 6, 6])
    assert [cli.main(["compare", runs["pair"], runs[other]]) for other in ("pair", "faster")] == [0, 1]


def test_a_sweep_is_tabulated(runs, tmp_path):
    assert cli.main(["sweep", str(Run(runs["pair"]).folder.parent), "-o", str(tmp_path / "all.csv")]) == 0
    with open(tmp_path / "all.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["run"], float(row["parameters.k"]), float(row["species.A.probes.p"])) for row in rows] == [
        ("9", 1, pytest.approx(1.5)), ("10", 3, pytest.approx(4.5))]
    assert "parameters.same" not in rows[0]


def test_a_line_is_drawn_as_a_curve(runs):
    run = Run(runs["line"])
    for figure in plots.field(run), plots.profile(run, plots.line_points(run, None, None, 9)):
        x, u = figure.axes[0].get_lines()[0].get_data()
        assert (x[0], x[-1]) == pytest.approx((0, 8)) and u == pytest.approx(3 * x + 1)
    assert cli.main(["compare", runs["line"], runs["line"]]) == 0


def test_a_study_shows_its_orders(runs):
    run = Run(runs["study"])
    (axes,) = plots.convergence([run]).axes
    assert [text.get_text() for text in axes.texts] == [f"{row['order']:.2f}" for row in run.convergence[1:]]


def test_every_axis_has_a_label(runs):
    run = Run(runs["ring"])
    line = plots.line_points(run, None, None, 9)
    for figure in plots.field(run), plots.history(run), plots.profile(run, line):
        assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)


@pytest.mark.parametrize("words", [
    ["field", "box", "--slice", "x=0.3", "--field", "error"], ["history", "ring"], ["convergence", "faster"],
    ["field", "pair", "--field", "gradient_A"], ["sweep", "pair", "faster", "--column", "A.mass"],
    ["history", "pair", "faster", "probe_p"],
    ["profile", "ring", "--from", "-1,-1", "--to", "1,1", "--time", "0", "--time", "1"]])
def test_each_command_writes_its_picture(runs, tmp_path, words):
    assert cli.main([runs.get(word, word) for word in words] + ["-o", str(tmp_path / "plot.png")]) == 0
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_profile_as_numbers(runs, tmp_path):
    line = ["--from", "-0.9,0", "--to", "-0.6,0.3", "--points", "4", "-o", "line.csv"]
    subprocess.run([BUILD / "dgpost", "profile", runs["ring"], *line], cwd=tmp_path, check=True)
    with open(tmp_path / "line.csv", newline="") as file:
        values = [float(row["u"]) for row in csv.DictReader(file)]
    assert values == pytest.approx([0.1, 0, -0.1, -0.2], abs=1e-12)


def test_a_negative_range_reaches_the_script_for_paraview(monkeypatch):
    commands, script = [], argparse.ArgumentParser()
    monkeypatch.setattr(shutil, "which", lambda program: program == "pvbatch")
    monkeypatch.setattr(subprocess, "call", lambda command: commands.append(command) or 0)
    assert cli.main(["render", "run", "--range", "-1e-3", "1e-3"]) == 0
    render.add_arguments(script)
    assert script.parse_args(commands[0][2:]).range == [-1e-3, 1e-3]


def test_charts_of_dgbench(tmp_path):
    table = tmp_path / "bench.csv"
    table.write_text(
        "operator,part,dimension,degree,points,precision,basis,mesh,geometry,exchange,ranks,threads,"
        "unknowns_per_second,gflops,gbytes_per_second,peak_gflops,stream_gbytes_per_second\n" + "".join(
            f"{operator},cell,3,{p},{p + 1},double,gauss,box,jacobians,slim,1,2,{p}e8,{10 * p},5,200,50\n"
            for operator in ("mass", "laplacian") for p in (4, 2)))
    lines = benchmarks.throughput([table]).axes[0].get_lines()
    assert [line.get_label() for line in lines] == ["mass", "laplacian"]
    assert lines[0].get_xydata().tolist() == [[2, 200], [4, 400]]
    *series, roof = benchmarks.roofline([table]).axes[0].get_lines()
    assert series[0].get_xydata().tolist() == [[4, 20], [8, 40]] and [4, 200] in roof.get_xydata().tolist()


@pytest.mark.parametrize("other, options, status", [
    ("ring", [], 0), ("shifted", [], 1), ("shifted", ["--atol", "2e-4"], 0),
    ("shifted", ["--rtol", "1e-5"], 1),
    ("shifted", ["--time", "0"], 0), ("shorter", [], 1), ("shorter", ["--time", "0.5"], 0), ("shell", [], 1),
    ("finer", ["--rtol", "1e-10"], 0), ("bare", [], 0)])
def test_compare_gives_its_verdict_as_the_status(runs, other, options, status):
    assert cli.main(["compare", runs["ring"], runs[other], *options]) == status
    assert cli.main(["compare", runs[other], runs["ring"], *options]) == status


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_differs(runs, tmp_path, value):
    copy = shutil.copytree(runs["ring"], tmp_path / "copy")
    with h5py.File(copy / "fields_000001.h5", "r+") as file:
        file["u"][7] = value
    assert cli.main(["compare", runs["ring"], str(copy), "--atol", "1e9"]) == 1


@pytest.mark.parametrize("words, message", [
    (["field", "nowhere"], "is no folder"), (["field", "bare"], "has no fields"),
    (["field", "ring", "--field", "rank"], "has no field 'rank'"),
    (["field", "ring", "--slice", "z=0"], "no slices"),
    (["field", "box", "--slice", "y=2"], "misses the mesh"),
    (["profile", "ring", "--from", "5,5", "--to", "6,6"], "misses the mesh"),
    (["profile", "ring", "--from", "5,5", "--to", "6,6", "-o", "line.csv"], "misses the mesh"),
    (["profile", "ring", "--field", "rank", "-o", "line.csv"], "has no field 'rank'"),
    (["profile", "box", "--from", "0,0"], "3D run"), (["history", "ring", "heat"], "no column 'heat'"),
    (["convergence", "ring"], "--convergence"), (["map", "ring"], "no longitude"),
    (["resample", "ring", "--shape", "5"], "give 2 counts"),
    (["sweep", "ring", "--column", "k"], "no summary"),
    (["history", "ring", "mass", "-o", "a.b"], "cannot be written")])
def test_a_bad_request_gets_a_message(runs, capsys, monkeypatch, tmp_path, words, message):
    monkeypatch.chdir(tmp_path)
    assert cli.main([runs.get(word, word) for word in words]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["solution.xdmf", "mesh.h5", "fields_000002.h5"])
def test_a_damaged_file_is_named(runs, capsys, tmp_path, name):
    copy = shutil.copytree(runs["ring"], tmp_path / "copy")
    (copy / name).write_bytes((copy / name).read_bytes()[:300])
    assert cli.main(["compare", runs["ring"], str(copy)]) == 2
    assert f"{name}: cannot be read" in capsys.readouterr().err


def test_a_row_that_is_being_written_is_left_out(runs, tmp_path):
    copy = shutil.copytree(runs["ring"], tmp_path / "copy")
    with open(copy / "history.csv", "a") as file:
        file.write("1.5,9,0.")
    assert Run(copy).history["time"][-1] == 1
