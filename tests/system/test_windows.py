"""Ranks of a node read each other's traces in place. DGSOLVE_NODE_RANKS makes up the nodes."""
import pytest


@pytest.mark.parametrize("case, sets, ranks, node", [
    ("refined-3d", ["time.end=0.01"], 2, 2),
    ("refined-3d", ["time.end=0.01", "discretization.precision=single"], 3, 2),
    ("shell-3d", ["time.end=0.004", "time.scheme=rkl2"], 4, 2),
    ("plate-2d", ["time.end=0.002"], 3, 3),
])
def test_windows_and_messages_give_the_same_bits(dgsolve, case, sets, ranks, node):
    run = dgsolve(case, sets=sets, ranks=ranks, threads=1 + ranks % 2, env={"DGSOLVE_NODE_RANKS": str(node)})
    run.assert_same_as(dgsolve(case, sets=sets))
    share = run.summary["ghost_bytes_in_place"] / run.summary["ghost_bytes_per_stage"]
    assert share == 1 if node == ranks else 0 < share < 1


def test_species_have_a_window_each(dgsolve):
    case = """
        mesh: {type: hypershell, dimension: 2, radii: [0.5, 1], cells: [3, 2]}
        equation: {velocity: [-y, x], diffusivity: 0.01}
        species: {A: {source: -A}, B: {source: A, diffusivity: 0.02}, C: {diffusivity: 0}}
        initial: x
        boundary: {default: {flux: 0}}
        discretization: {degree: 2}
        time: {end: 0.1}
        output: {fields: false}
    """
    dgsolve(case, ranks=3, env={"DGSOLVE_NODE_RANKS": "2"}).assert_same_as(dgsolve(case))


def test_without_room_for_a_window_messages_serve(dgsolve):
    """A limit on the size of files, in blocks of 512 bytes, also holds for a window."""
    limit = ["sh", "-c", 'ulimit -f 19000; exec "$@"', "sh"]
    sets = ["time.end=0.1"]
    env = {"DGSOLVE_NODE_RANKS": "2", "OMPI_MCA_btl_sm_segment_size": "4194304"}  # Open MPI 5's own must fit
    run = dgsolve("wave-2d", sets=sets, ranks=2, prefix=limit, env=env)
    run.assert_same_as(dgsolve("wave-2d", sets=sets))
    assert run.summary["ghost_bytes_in_place"] == 0
