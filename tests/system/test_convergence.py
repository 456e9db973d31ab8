"""--convergence finds the order p + 1 of the error in space."""
import pytest
from conftest import fault, strict_json

NO_EXACT = """
mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [4, 4], periodic: [x, y]}
equation: {velocity: [1, 0.5]}
initial: sin(2*pi*x)*cos(2*pi*y)
discretization: {degree: 2}
time: {end: 0.2}
expect: {order: 2.7}
"""


def study(run):
    return strict_json(run.folder / "convergence.json")


@pytest.mark.parametrize("scheme, degree", [("ck54", 4), ("williamson33", 6)])
def test_the_error_in_time_does_not_hide_the_order(dgsolve, scheme, degree):
    sets = [f"time={{end: 0.1, scheme: {scheme}}}", f"discretization.degree={degree}", "mesh.cells=[4, 4]"]
    run = dgsolve("wave-2d", "--convergence", "3", sets=sets)
    meshes = study(run)
    assert [mesh["cells"] for mesh in meshes] == [16, 64, 256] and "order" not in meshes[0]
    assert meshes[2]["order"] == pytest.approx(degree + 1, abs=0.3)
    assert f"{meshes[2]['order']:.2f}" in run.stdout
    assert run.summary["l2_error"] == meshes[2]["l2_error"] and len(run.field()) == meshes[2]["dofs"]
    careful = dgsolve("wave-2d", sets=[*sets, "mesh.cells=[16, 16]", f"time.step={meshes[2]['step'] / 3}"])
    assert meshes[2]["l2_error"] == pytest.approx(careful.summary["l2_error"], rel=0.03)


def test_without_an_exact_solution(dgsolve):
    meshes = study(dgsolve(NO_EXACT, "--convergence", "4", ranks=2))
    assert meshes[1]["order"] is None and meshes[1]["l2_difference"] > 0
    assert meshes[3]["order"] == pytest.approx(3, abs=0.3)
    assert "three meshes" in dgsolve(NO_EXACT, "--convergence", "2", status=2).stderr


def test_the_last_order_is_held_to_its_bound(dgsolve):
    run = dgsolve("wave-2d", "--convergence", "2", sets=["time.end=0.1", "expect.order=5.5"], status=3)
    assert "at least 5.5" in run.stderr
    assert [mesh["step"] <= 0.004 / 2**level for level, mesh in enumerate(study(run))] == [True, True]


def test_a_study_that_cannot_fit_is_refused_at_once(dgsolve):
    run = dgsolve("heat-3d", "--convergence", "12", status=2)
    assert "fewer meshes" in run.stderr and not run.folder.exists()


def test_a_stopped_study_keeps_its_finished_meshes(dgsolve):
    run = dgsolve("wave-2d", "--convergence", "2", prefix=fault("signal", "mesh.h5"), status=1)
    assert run.summary["status"] == "stopped" and len(study(run)) == 1
