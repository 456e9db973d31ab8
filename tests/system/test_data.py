"""Tables and earlier runs as functions. Expected values are polynomials, NumPy's, or the NetCDF module's."""
import shutil

import h5py
import netCDF4
import numpy as np
import pytest
from conftest import BUILD, DATA, INPUTS

BOX = "mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [3, 2]}\n"
STILL = BOX + "initial: 0\ndiscretization: {degree: 3}\ntime: {end: 1}\n"
QUICK = ["output.fields=false", "checkpoint=false"]
UNEVEN = np.array([0, 0.1, 0.35, 0.5, 0.8, 1])

classic = pytest.mark.skipif(b"nc_get_vara_double" not in (BUILD / "dgsolve").read_bytes(),
                             reason="built without NetCDF")


def write_netcdf(path, axes, variables, form="NETCDF4", kind="f8", unlimited=False, **attributes):
    """`axes` are names with coordinates, and each variable a function of them all."""
    with netCDF4.Dataset(path, "w", format=form) as file:
        for i, (name, values) in enumerate(axes.items()):
            file.createDimension(name, None if unlimited and not i else len(values))
            file.createVariable(name, "f8", [name])[:] = values
        grid = np.meshgrid(*axes.values(), indexing="ij")
        for name, function in variables.items():
            variable = file.createVariable(name, kind, list(axes), fill_value=attributes.get("_FillValue"))
            variable.setncatts({key: value for key, value in attributes.items() if key != "_FillValue"})
            variable[:] = function(*grid) + 0 * grid[0]


def values_of(dgsolve, data, calls):
    """Calls with constant arguments, as the summary lists them."""
    names = "".join(f"  p{i}: {call}\n" for i, call in enumerate(calls))
    return list(dgsolve(f"data: {data}\ndefine:\n{names}{STILL}", sets=QUICK).summary["parameters"].values())


def refusal(dgsolve, case, **options):
    run = dgsolve(case, status=2, **options)
    assert not run.folder.exists()
    return run.stderr


@pytest.mark.parametrize("form", [pytest.param("NETCDF3_CLASSIC", marks=classic), "NETCDF4",
                                  pytest.param("NETCDF3_64BIT_DATA", marks=classic)])
def test_packed_values_are_those_of_the_netcdf_module(dgsolve, tmp_path, form):
    axes = {"time": [0, 31, 59], "level": [850, 500, 200], "y": UNEVEN[::-1], "x": UNEVEN}
    random = np.random.default_rng(1)
    write_netcdf(tmp_path / "a.nc", axes, {"w": lambda *grid: random.uniform(-9, 9, grid[0].shape)}, form,
                 "i2", unlimited=True, scale_factor=-1e-3, add_offset=2.5, _FillValue=-32767)
    picks = [tuple(random.integers(len(axis)) for axis in axes.values()) for _ in range(20)]
    calls = ["w(%s)" % ", ".join(str(axis[i]) for axis, i in zip(axes.values(), pick)) for pick in picks]
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        expected = [float(file["w"][pick]) for pick in picks]
    assert values_of(dgsolve, "{w: {file: a.nc}}", calls) == pytest.approx(expected, rel=1e-14)
    whole = (tmp_path / "a.nc").read_bytes()
    (tmp_path / "a.nc").write_bytes(whole[:-5])
    assert "truncated" in refusal(dgsolve, "data: {w: {file: a.nc}}\n" + STILL)


def test_each_interpolation_on_uneven_axes(dgsolve, tmp_path):
    write_netcdf(tmp_path / "a.nc", {"b": UNEVEN[::-1], "one": [7], "a": UNEVEN},
                 {"f": lambda b, _, a: a**3 * (1 + b**2)})
    a, b = np.random.default_rng(2).uniform(0, 1, (2, 30))
    kinds = {"linear": lambda s, f: np.interp(s, UNEVEN, f(UNEVEN)), "cubic": lambda s, f: f(s),
             "nearest": lambda s, f: f(UNEVEN[abs(UNEVEN - s[:, None]).argmin(axis=1)]),
             "previous": lambda s, f: f(UNEVEN[np.searchsorted(UNEVEN, s) - 1])}
    data = ", ".join(f"{kind}: {{file: a.nc, variable: f, interpolation: {kind}}}" for kind in kinds)
    calls = [f"{kind}({q}, -1e9, {p})" for kind in kinds for p, q in zip(a, b)]
    expected = np.ravel([kind(a, lambda s: s**3) * kind(b, lambda s: 1 + s**2) for kind in kinds.values()])
    assert values_of(dgsolve, "{%s}" % data, calls) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("longitudes", [np.arange(0, 360, 30), np.arange(180, -181, -30),
                                        (np.arange(0, 360, 30) + 210) % 360])
def test_a_globe_wraps_and_covers_its_poles(dgsolve, tmp_path, longitudes):
    write_netcdf(tmp_path / "a.nc", {"lat": np.arange(-80, 81, 20), "lon": longitudes},
                 {"f": lambda lat, lon: lat + np.sin(np.radians(lon + 10))})
    asked, knots = np.array([-180, -170, -1, 0, 179, 200, 345, 725]), np.arange(0, 360, 30)
    expected = 80 + np.interp(asked, knots, np.sin(np.radians(knots + 10)), period=360)
    assert values_of(dgsolve, "{f: {file: a.nc}}", [f"f(90, {a})" for a in asked]) == pytest.approx(expected)


def test_what_is_missing_or_outside_takes_what_the_case_says(dgsolve, tmp_path):
    write_netcdf(tmp_path / "a.nc", {"depth": [0, 10], "y": [0, 1], "x": [0, 1, 2, 3]},
                 {"f": lambda depth, y, x: np.where((x > 1) | (depth > 0), np.nan, 1 + x + 10 * y)})
    data = """{plain: {file: a.nc, variable: f}, zero: {file: a.nc, variable: f, missing: 0, outside: -1},
        near: {file: a.nc, variable: f, missing: nearest, outside: nearest}}"""
    expected = {"plain(0, 0.5, 1)": 7, "zero(0, 1, 1.5)": 6, "zero(0, 1, 3.1)": -1, "near(0, 1, 2.5)": 12,
                "near(20, -5, 0.5)": 1.5}
    assert values_of(dgsolve, data, expected) == pytest.approx(list(expected.values()))


def test_hdf5_with_each_way_to_name_axes(dgsolve, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["g/p"], file["g/q"] = UNEVEN, [3., 2., 1.]
        for name in "scales", "labels", "bare":
            file.create_dataset(f"g/{name}", data=np.outer(UNEVEN, [3, 2, 1]), compression="gzip")
        for d, axis in enumerate("pq"):
            file["g"][axis].make_scale()
            file["g/scales"].dims[d].attach_scale(file["g"][axis])
            file["g/labels"].dims[d].label = axis
    data = """{a: {file: a.h5, variable: g/scales}, b: {file: a.h5, variable: g/labels},
        c: {file: a.h5, variable: g/bare, axes: [g/p, g/q]}}"""
    assert values_of(dgsolve, data, [f"{name}(0.3, 2.5)" for name in "abc"]) == pytest.approx([0.75] * 3)
    assert "under `axes`" in refusal(dgsolve, "data: {c: {file: a.h5, variable: g/bare}}\n" + STILL)


@pytest.mark.parametrize("text, message", [
    ("t,f\n0,1\n1,2,5\n", "line 3 has 3 fields"), ("t,g,f\n0,1,2\n1,2", "line 3 has 2 of"),
    ('t,f\n0,"1,250"\n1,900\n', "in line 2, `1,250` may have"), ("t;f\n0;1,5\n1;2.5\n", "in line 3, `2.5`"),
    ("t,f\n01/02/2024,1\n02/02/2024,2\n", "in line 2, `01/02/2024`"), ("t,f\n0,1\n1,<0.1\n", "in line 3"),
    ("t,f\n0,1\n2,1\n\n1,1\n", "in line 5, `1` comes after `2`"), (",t,f\n0,5,1\n1,6,1\n", "has no name"),
    ("time,level\n0,1\n1,2\n", "no column `f`; choose from `time`, `level`")])
def test_csv_that_is_ambiguous_gets_its_line_and_cause(dgsolve, tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    assert message in refusal(dgsolve, "data: {f: {file: a.csv}}\n" + STILL)


def test_csv_as_people_save_it(dgsolve):
    files = sorted(path for path in (DATA / "csv").iterdir() if path.suffix)
    data = ", ".join(f"f{i}: {{file: '{path}', variable: level}}" for i, path in enumerate(files))
    calls = [f"f{i}({t})" for i in range(len(files)) for t in (1800, 7200, 10800)]
    assert values_of(dgsolve, "{%s}" % data, calls) == [1.875, 1234.5, -0.5] * 3


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_point_without_data_is_refused_with_its_place(dgsolve, tmp_path, ranks):
    write_netcdf(tmp_path / "a.nc", {"time": [0, 0.5, 0.5001, 0.5002, 1], "y": [0, 0.5, 1], "x": [0, 1]},
                 {"f": lambda t, y, x: 1, "g": lambda t, y, x: np.where((t == 0.5001) & (y == 1), np.nan, 1)})
    case = "data: {f: {file: a.nc}, g: {file: a.nc}}\n" + STILL
    assert "asked for x = 1000 at (1, 0) and t = 0, but its data goes from 0 to 1" in refusal(
        dgsolve, case + "equation: {source: 'f(t, y, 1000*x) > 0'}", ranks=ranks)
    message = refusal(dgsolve, case + "equation: {source: 'g(t, y, x)'}", ranks=ranks)
    assert "time = 0.5" in message and "needs a value that is missing" in message


def test_only_points_that_count_need_data(dgsolve, tmp_path):
    (tmp_path / "a.csv").write_text("s,f\n0,1\n0.5,2\n")
    run = dgsolve("data: {f: {file: a.csv}}\n" + STILL + """
equation: {diffusivity: 1e-3, source: 'if(y < 0.5, f(y), 0) + if(t > 0.5, 0, f(t))'}
boundary: {default: {flux: 0}, xmin: {flux: -f(x)}}""", sets=QUICK)
    assert run.summary["mass"] == pytest.approx(0.75 + 0.75 + 1, rel=1e-12)
    assert "2 values, 0 to 0.5; asked for 0 to 0.5" in run.stdout


@pytest.mark.parametrize("entry, extra, message", [
    ("{file: a.nc, variable: wind}", "", "no variable `wind`; choose from `y`, `x`, `f`"),
    ("{file: a.nc}", "define: {p: f(1)}", "give it 2, as in f(y, x)"),
    ("{file: a.nc}", "define: {p: 'f(2, x)'}", "asked for y = 2"),
    ("{file: a.nc, time: 3}", "", "has no meaning with `file`"),
    ("{file: b.nc}", "", "No such file"),
    ("{file: 'http://127.0.0.1:9/a.nc'}", "", "is a URL"),
    ("{run: .}", "", "has no frames")])
def test_a_bad_entry_gets_its_line_and_cause(dgsolve, tmp_path, entry, extra, message):
    write_netcdf(tmp_path / "a.nc", {"y": [0, 1], "x": [0, 1]}, {"f": lambda y, x: x})
    text = refusal(dgsolve, f"{extra}\ndata: {{f: {entry}}}\n{STILL}")
    assert message in text and f".yaml:{1 if extra else 2}:" in text


@pytest.mark.parametrize("interpolation", ["linear", "previous"])
def test_steps_land_on_a_tables_rows(dgsolve, tmp_path, interpolation):
    """A spike of a millionth of the run counts in full."""
    times = np.sort(np.r_[0, 1, 0.3 + 1e-6 * np.arange(3), np.random.default_rng(3).uniform(0, 1, 20)])
    rates = np.where(times == 0.3 + 1e-6, 1e6, np.sin(9 * times))
    np.savetxt(tmp_path / "a.csv", np.c_[times, rates], header="t rate")
    run = dgsolve(f"data: {{rate: {{file: a.csv, interpolation: {interpolation}}}}}\n{STILL}"
                  "equation: {source: rate(t)}", sets=QUICK)
    means = (rates[1:] + rates[:-1]) / 2 if interpolation == "linear" else rates[:-1]
    assert run.summary["mass"] == pytest.approx(means @ np.diff(times), rel=1e-8)


WINDS = """
data: {u: {file: a.nc}, v: {file: a.nc}}
define: {cx: 'u(t, y, x)', cy: 'v(t, y, x)'}
mesh: %s
equation: {velocity: [cx, cy], diffusivity: 0.01*(2 + cx), source: manufactured}
exact: sin(x + t)*cos(y)
boundary: {default: {dirichlet: exact}}
discretization: {degree: 3}
time: {end: 0.2, step: 2.5e-3}
output: {interval: 0.1}
"""
FORMULAS = ["define.cx=(1 + x*y)*(1 + abs(t - 0.1))", "define.cy=x - 3*t*y"]
REFINED = """{type: cartesian, lower: [0, 0], upper: [1, 1], cells: [3, 3],
    refine: [{where: 'v(0, y, x) > 0.7'}]}"""
RING = "{type: hypershell, dimension: 2, radii: [0.5, 1], cells: [2, 1]}"


def write_winds(path, shift=0):
    write_netcdf(path, {"time": [0, 0.05, 0.1, 0.2], "y": 1.1 - 2.2 * UNEVEN, "x": np.linspace(-1.1, 1.1, 4)},
                 {"u": lambda t, y, x: (1 + x * y) * (1 + abs(t - 0.1)) + shift,
                  "v": lambda t, y, x: x - 3 * t * y})


@pytest.mark.parametrize("mesh, setting, tolerance", [
    (REFINED, "discretization.loop=fused", 1e-12), (RING, "discretization.loop=face", 1e-12),
    (RING, "discretization.precision=single", 1e-5), (RING, "equation.dispersivity=[0.01, 0.002]", 1e-12)])
def test_time_slices_give_what_their_formula_does(dgsolve, tmp_path, mesh, setting, tolerance):
    write_winds(tmp_path / "a.nc")
    table, formula = dgsolve(WINDS % mesh, sets=[setting]), dgsolve(WINDS % mesh, sets=[setting, *FORMULAS])
    assert abs(table.field() - formula.field()).max() < tolerance


def test_ranks_and_restarts_keep_the_bits_and_notice_a_change(dgsolve, tmp_path):
    write_winds(tmp_path / "a.nc")
    case = WINDS % REFINED
    whole = dgsolve(case, sets=["time.step=auto"])
    dgsolve(case, sets=["time.step=auto", "time.end=0.1"], output="parts", threads=2)
    write_winds(tmp_path / "a.nc", 1e-9)
    assert "has changed" in dgsolve(case, "--restart", output="parts", status=2).stderr
    write_winds(tmp_path / "a.nc")
    parts = dgsolve(case, "--restart", sets=["time.step=auto"], output="parts", ranks=2)
    assert parts.field() == pytest.approx(whole.field(), abs=1e-7)
    dgsolve(case, sets=["time.step=auto"], ranks=2, threads=2).assert_same_as(whole)


def test_a_velocity_rougher_than_the_mesh_gets_a_warning(dgsolve, tmp_path):
    random, grid = np.random.default_rng(4), np.linspace(0, 1, 29)
    write_netcdf(tmp_path / "a.nc", {"y": grid, "x": grid},
                 {"rough": lambda y, x: random.uniform(-1, 1, x.shape),
                  "smooth": lambda y, x: np.sin(3 * x + y)})
    case = "data: {c: {file: a.nc}}\nboundary: {default: {dirichlet: 0}}\n" + STILL

    def warns(variable, diffusivity):
        sets = [f"data.c.variable={variable}",
                f"equation={{velocity: [1, 'c(y, x)'], diffusivity: {diffusivity}}}"]
        return "rougher than the mesh" in dgsolve(case, "--dry-run", sets=sets).stderr

    assert [warns("rough", 0), warns("smooth", 0), warns("rough", 1)] == [True, False, False]


def test_many_slices_pass_through_memory(dgsolve, tmp_path):
    """They fill far more pages than a rank keeps, and the second half of the run comes back to them."""
    times, x = np.linspace(0, 0.5, 41), np.linspace(0, 1, 150)
    rates = np.random.default_rng(5).uniform(0, 1, len(times))
    write_netcdf(tmp_path / "a.nc", {"time": times, "y": x, "x": x},
                 {"f": lambda t, y, x: np.interp(t, times, rates) * x * y})
    run = dgsolve("data: {f: {file: a.nc}}\nequation: {source: 'f(mod(t, 0.5), y, x)'}\n" + STILL, sets=QUICK,
                  threads=2)
    assert run.summary["mass"] == pytest.approx((rates[1:] + rates[:-1]) @ np.diff(times) / 4, rel=1e-9)


def test_a_map_may_come_from_a_table(dgsolve, tmp_path):
    (tmp_path / "bed.csv").write_text("x,depth\n0,1\n0.3333333333333333,3\n1,2\n")
    case = "data: {depth: {file: bed.csv}}\n" + STILL
    run = dgsolve(case, sets=["mesh.map=[x, y*depth(x)]", "initial=1", *QUICK])
    assert run.summary["mass"] == pytest.approx(2 / 3 + 5 / 3)
    assert "asked for x = 2 at (1, 0)" in refusal(dgsolve, case, sets=["mesh.map=[x, y*depth(2*x)]"])


@pytest.mark.parametrize("mesh, other, exact", [
    (RING, ["mesh.cells=[3, 2]", "discretization.degree=5"], "x - 2*y"),
    ("{type: cartesian, lower: [0, 0, 0], upper: [1, 1, 2], cells: [2, 1, 3]}",
     ["mesh.cells=[3, 2, 2]"], "x*y^3*z^2"),
    ("{type: cartesian, lower: [0], upper: [1], cells: [3]}", ["mesh.cells=[5]"], "x^3")])
def test_an_earlier_run_is_its_polynomial(dgsolve, mesh, other, exact):
    case = f"mesh: {mesh}\ndiscretization: {{degree: 3}}\ntime: {{end: 2}}\noutput: {{interval: 0.5}}\n"
    dgsolve(case + f"initial: 0\nequation: {{source: {exact}}}", output="first",
            sets=["output.format=vtkhdf"] * ("z" in exact))
    point = ", ".join("xyz"[:3 if "z" in exact else 2 if "y" in exact else 1])
    run = dgsolve(case + f"""data: {{last: {{run: first}}, early: {{run: first, time: 0.5}}}}
initial: last({point}) + early({point})\nexact: 2.5*({exact})""", sets=other + QUICK, ranks=2)
    assert run.summary["linf_error"] < 1e-12


@pytest.mark.parametrize("quadrature", ["gauss", "lobatto"])
def test_an_earlier_run_keeps_its_jumps(dgsolve, quadrature):
    sets = [f"discretization.quadrature={quadrature}"]
    first = dgsolve(STILL, sets=[*sets, "initial=sin(9*x) + floor(3*x) + (y > 0.5)"], output="first")
    case = "data: {old: {run: first}}\n" + STILL
    assert dgsolve(case, sets=[*sets, "initial=old(x, y)"]).field() == pytest.approx(first.field(), abs=1e-10)
    assert "outside the mesh of that run" in refusal(dgsolve, case, sets=["initial=old(1.01*x, y)"])


def test_the_gauge_example_takes_in_what_the_gauge_saw(dgsolve, tmp_path):
    speed, nitrate = np.loadtxt(INPUTS / "gauge.csv", delimiter=",", skiprows=2, usecols=(1, 2)).T
    load = speed * nitrate
    middle = (speed[1:] + speed[:-1]) * (nitrate[1:] + nitrate[:-1]) / 4
    simpson = 7200 * (load[1:] + 4 * middle + load[:-1]).sum() / 6
    run = dgsolve(INPUTS / "gauge.yaml")
    assert -run.history["total_flux_xmin"][-1] == pytest.approx(simpson, rel=1e-10)
    assert dgsolve(shutil.copy(run.folder / "case.yaml", tmp_path / "again.yaml")).figures == run.figures


@pytest.mark.parametrize("pixels", [40, 160])
def test_one_pixel_in_one_slice_is_found_unseen(dgsolve, tmp_path, pixels):
    axis = np.linspace(0, 1, pixels + 1)
    write_netcdf(tmp_path / "a.nc", {"t": np.arange(49.0), "y": axis, "x": axis},
                 {"f": lambda t, y, x: 1.0 * (t == 17) * np.isclose(y, 0.325) * np.isclose(x, 0.675)})
    sets = ["data={f: {file: a.nc}}", "equation.source=f(t, y, x)", "time.end=48"]
    assert "the mesh cannot see the source near (0.67" in dgsolve(STILL, "--dry-run", sets=sets).stderr
