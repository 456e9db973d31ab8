"""Every case in inputs/, to its end."""
import pytest
from conftest import INPUTS


@pytest.mark.parametrize("case", sorted(INPUTS.glob("*.yaml")), ids=lambda path: path.stem)
def test_example_meets_its_expectations_without_a_warning(dgsolve, case):
    run = dgsolve(case)
    assert " holds" in run.stdout and run.stderr == ""
