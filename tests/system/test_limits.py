"""The stability limits of the program and of its manual, against the eigenvalues of assembled matrices."""
import re
import runpy

import pytest
from conftest import ROOT

SCRIPT = runpy.run_path(str(ROOT / "tests" / "verification" / "limits.py"))
limit, gain = SCRIPT["limit"], SCRIPT["gain"]


def row(label):
    page = (ROOT / "docs" / "time-stepping.md").read_text(encoding="utf-8")
    return re.search(rf"^\| {re.escape(label)} \| (.*) \|$", page, re.MULTILINE)[1].split(" | ")


@pytest.mark.parametrize("label, term, unit", [("dt velocity / h", "advection", 1),
                                               ("1000 dt diffusivity / h^2", "diffusion", 1000)])
def test_the_manual_has_the_limits_of_each_degree(label, term, unit):
    wanted = [unit * limit("ck54", term, int(degree)) for degree in row("Degree")]
    assert [float(entry) for entry in row(label)] == pytest.approx(wanted, rel=5e-3)


@pytest.mark.parametrize("scheme", SCRIPT["SCHEMES"])
def test_the_manual_compares_the_schemes(scheme):
    wanted = [gain(scheme, "advection"), gain(scheme, "diffusion")]
    assert [float(entry) for entry in row(f"`{scheme}`")[2:4]] == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize("term", ["advection", "diffusion"])
@pytest.mark.parametrize("scheme, degree, quadrature, penalty", [
    ("ck54", 5, "lobatto", 1), ("ck54", 16, "gauss", 1), ("williamson33", 2, "gauss", 3),
    ("ndb144", 7, "gauss", 1), ("ndb144", 3, "lobatto", 2)])
def test_the_program_takes_the_true_limit(dgsolve, term, scheme, degree, quadrature, penalty):
    wanted = limit(scheme, term, degree, quadrature, penalty)
    run = dgsolve(f"""
        mesh: {{type: cartesian, lower: [0], upper: [4], cells: [4], periodic: [x]}}
        equation: {{{"velocity: [1]" if term == "advection" else "diffusivity: 1"}}}
        initial: 1
        discretization: {{degree: {degree}, quadrature: {quadrature}, penalty: {penalty}}}
        time: {{end: {100 * wanted}, scheme: {scheme}, cfl: 1}}
        output: {{fields: false}}
        checkpoint: false
        """)
    assert run.summary["step"] == pytest.approx(wanted, rel=5e-3)
