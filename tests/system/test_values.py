"""Results against deal.II's and against analytic solutions, and their bits on any ranks and threads."""
import json

import pytest
from conftest import CASES, INPUTS

DEAL_II = json.loads((CASES / "expected.json").read_text())


@pytest.mark.parametrize("name", DEAL_II)
def test_agrees_with_deal_ii_on_any_ranks_and_threads(dgsolve, name):
    run, wanted = dgsolve(name, threads=2), DEAL_II[name]
    got = run.summary
    assert got["status"] == "finished"
    for key in ("cells", "dofs", "steps"):
        assert got[key] == wanted[key]
    for key in ("mass", "l2_norm"):
        assert got[key] == pytest.approx(wanted[key], abs=1e-10 * wanted["l2_norm"])
    assert got.get("l2_error") == pytest.approx(wanted.get("l2_error"), rel=1e-6)
    dgsolve(name, ranks=3).assert_same_as(run)


def test_shell_with_the_automatic_step_has_the_same_bits(dgsolve):
    sets = ["time.step=auto", "mesh.cells=[3, 2]", "output.probes={a: [0.1, 0.2, 0.7]}"]
    reference = dgsolve("shell-3d", sets=sets)
    for ranks, threads in [(1, 3), (2, 2), (7, 1)]:
        run = dgsolve("shell-3d", sets=sets, ranks=ranks, threads=threads)
        assert (run.summary["ranks"], run.summary["threads"]) == (ranks, threads)
        run.assert_same_as(reference)


def test_more_ranks_than_cells(dgsolve):
    sets = ["mesh.cells=[2, 1]", "time.end=0.1"]
    reference = dgsolve("wave-2d", sets=sets)
    dgsolve("wave-2d", sets=sets, ranks=4).assert_same_as(reference)


@pytest.mark.parametrize("case", sorted(INPUTS.glob("*.yaml")), ids=lambda path: path.stem)
def test_example_is_valid_and_draws_no_warning(dgsolve, case):
    assert dgsolve(case, "--dry-run").stderr == ""


@pytest.mark.parametrize("name, cells", [("heat-3d", "[14, 14, 14]"), ("shell-3d", "[8, 7]")])
def test_fields_beyond_the_cache_have_the_same_bits(dgsolve, name, cells):
    """One thread has over 2 MB of u and streams its traces to memory; each of three ranks has less."""
    sets = [f"mesh.cells={cells}", "discretization.degree=4", "time={end: 2e-6, step: 1e-6}", "expect={}"]
    reference = dgsolve(name, sets=sets)
    assert 2e6 < 8 * reference.summary["dofs"] < 4e6
    dgsolve(name, sets=sets, ranks=3).assert_same_as(reference)
