"""The figures of docs/verification.md and docs/time-stepping.md that are quick to repeat."""
import subprocess
import sys

from conftest import PROGRAM, ROOT

FOLDER = ROOT / "tests" / "verification"


def test_the_table_of_orders_is_true():
    table = subprocess.run([sys.executable, FOLDER / "orders.py", PROGRAM, "1", "4"], capture_output=True,
                           text=True, check=True).stdout.splitlines()
    assert len(table) == 4 and set(table) <= set((ROOT / "docs" / "verification.md").read_text().splitlines())


def test_rkl2_needs_a_sixth_of_the_stages_in_3d(dgsolve):
    fast, slow = (dgsolve(FOLDER / "heat.yaml", sets=[f"time.scheme={scheme}"], threads=2).summary
                  for scheme in ("rkl2", "ck54"))
    assert fast["l2_error"] < 1e-5 and fast["stages"] < slow["stages"] / 6
