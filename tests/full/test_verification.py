"""The figures of docs/verification.md and docs/time-stepping.md that are quick to repeat."""
import subprocess
import sys

import pytest
from conftest import INPUTS, PROGRAM, ROOT

FOLDER = ROOT / "tests" / "verification"


@pytest.mark.parametrize("script, degrees, rows", [("orders.py", ["1", "4"], 2), ("terms.py", ["2"], 14)])
def test_a_table_of_orders_is_true(script, degrees, rows):
    table = subprocess.run([sys.executable, FOLDER / script, PROGRAM, *degrees], capture_output=True,
                           text=True, check=True).stdout.splitlines()
    page = (ROOT / "docs" / "verification.md").read_text()
    assert len(table) == 2 + rows and [row for row in table if f"\n{row}" not in page] == []


def test_the_decay_chain_gives_the_values_in_its_comment(dgsolve):
    case = INPUTS / "chain.yaml"
    rows = [line.split()[1:] for line in case.read_text().splitlines() if line.startswith("#   p")]
    species = dgsolve(case).summary["species"]
    assert len(rows) == 3
    for probe, *values in rows:
        found = [species[name]["probes"][probe] for name in "ABCD"]
        assert found == pytest.approx([float(value) for value in values], rel=0.01)


def test_rkl2_needs_a_sixth_of_the_stages_in_3d(dgsolve):
    fast, slow = (dgsolve(FOLDER / "heat.yaml", sets=[f"time.scheme={scheme}"], threads=2).summary
                  for scheme in ("rkl2", "ck54"))
    assert fast["l2_error"] < 1e-5 and fast["stages"] < slow["stages"] / 6
