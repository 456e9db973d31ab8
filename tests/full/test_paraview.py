"""Each of ParaView's XDMF readers finds the times and the integral; a curved cell has dgsolve's values."""
import json
import subprocess

import pytest
from conftest import ROOT, TIMEOUT, read_in_paraview

# Exact at any degree, and to ParaView's linear cells: the integral is the volume times (2 - t).
BOX = """
mesh: {{type: cartesian, lower: {lower}, upper: {upper}, cells: {cells}}}
equation: {{velocity: {velocity}}}
exact: 1 + x - t
boundary: {{default: {{dirichlet: exact}}}}
discretization: {{degree: 3}}
time: {{end: 0.25, step: 0.005}}
output: {{interval: 0.1, fields: [u, velocity], precision: {precision}}}
"""


@pytest.mark.parametrize("dim, precision, volume", [(1, "double", 2), (2, "double", 6), (3, "single", 3)])
def test_a_moved_folder_with_an_awkward_name(dgsolve, dim, precision, volume):
    case = BOX.format(lower=[0] * dim, upper=[2, 3, 0.5][:dim], cells=[3, 2, 2][:dim],
                      velocity=[1, 0, 0][:dim], precision=precision)
    folder = dgsolve(case, ranks=2).folder.rename(dgsolve.scratch / "é & \"it's\": moved")
    for reader, found in read_in_paraview(folder).items():
        assert found["times"] == pytest.approx([0, 0.1, 0.2, 0.25]), reader
        assert found["u"] == pytest.approx([volume * (2 - t) for t in found["times"]], rel=1e-6), reader
        assert found["arrays"] == {"u": 1, "velocity": 3}, reader


def test_frames_with_their_own_meshes(dgsolve):
    case = BOX.format(lower=[0, 0], upper=[2, 3], cells=[3, 2], velocity=[1, 0], precision="double")
    sets = ["mesh.adapt.levels=3", "time.step=auto", "exact=exp(-100*((x - 0.7 - t)^2 + (y - 1)^2))"]
    run = dgsolve(case, sets=sets, ranks=2)
    assert len({len(run.field("u", frame)) for frame in range(4)}) > 1
    for reader, found in read_in_paraview(run.folder).items():
        assert found["times"] == run.times and found["u"] == pytest.approx([0.0314] * 4, rel=0.02), reader


# The cells do not resolve it, so a wrong order of the points would show.
ROUGH = """
species:
  A: {initial: 1}
  B: {initial: 'sin(7*x + 1)*%s', diffusivity: 0.01, boundary: {default: {neumann: 0}}}
time: {end: 0.02}
output: {format: vtkhdf, interval: 0.01, history_every: 1000, fields: [u, gradient]}
"""


# ParaView finds a point in a curved cell by way of straight pieces, and so only nearly.
@pytest.mark.parametrize("mesh, degree, factor, points, error", [
    ("type: cartesian, lower: [0], upper: [2], cells: [2]", 4, "1", [[0.31], [1.77]], 1e-6),
    ("type: hypershell, dimension: 2, radii: [0.5, 1], cells: [2, 1], adapt: {levels: 3, tolerance: 1e-3}", 3,
     "cos(5*y)", [[0.31, 0.62], [-0.8, 0.13]], 1e-3),
    ("type: cartesian, lower: [0, 0, 0], upper: [1, 1, 1], cells: [2, 1, 1], map: [x + y/4, y, z - x/4]", 5,
     "cos(5*y - 3*z)", [[0.31, 0.62, 0.2], [0.93, 0.13, 0.61], [1.1, 0.95, -0.15]], 1e-6)],
    ids=["line", "ring", "solid"])
def test_a_probe_in_a_lagrange_cell_has_the_solution(dgsolve, mesh, degree, factor, points, error):
    probes = {f"p{i}": point for i, point in enumerate(points)}
    sets = [f"discretization.degree={degree}", f"output.probes={json.dumps(probes)}"]
    run = dgsolve(ROUGH % factor + f"mesh: {{{mesh}}}", sets=sets, ranks=2)
    history, folder = run.history, run.folder.rename(dgsolve.scratch / "moved é")
    line = ["pvpython", ROOT / "tests/full/paraview_probe.py", folder / "solution.hdf.series", "B"]
    done = subprocess.run([*line, json.dumps(points)], capture_output=True, text=True, timeout=TIMEOUT)
    assert done.returncode == 0 and "ERR" not in done.stderr, done.stderr
    found = json.loads(done.stdout.splitlines()[-1])
    assert found["times"] == history["time"] == [0, 0.01, 0.02]
    for row, values in enumerate(found["values"]):
        assert values == pytest.approx([history[f"probe_{name}_B"][row] for name in probes], abs=error)
