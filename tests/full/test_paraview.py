"""Each of ParaView's XDMF readers finds the times and the integral."""
import pytest
from conftest import read_in_paraview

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
