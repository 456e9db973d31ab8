"""Several species: what they share, how they react, and how they are named."""
import json
import math
from xml.etree import ElementTree

import pytest
from conftest import assert_refused_at_mark

RING = """
mesh: {type: cartesian, lower: [0, 0], upper: [1, 1], cells: [4, 3], periodic: [x]}
equation:
  velocity: [1, 0]
  diffusivity: 0.01
initial: 1 + 0.5*sin(2*pi*x)*y
boundary: {default: {flux: 0}}
species:
  A: {source: -5*A*B + C}
  B: {source: -5*A*B + C, capacity: 2 + y, diffusivity: [0.02, 0.005]}
  C: {source: 5*A*B - C, velocity: 0, diffusivity: 0, initial: 0}
discretization: {degree: 3}
time: {end: 0.2}
output: {interval: 0.1}
"""


@pytest.mark.parametrize("scheme", ["ck54", "williamson33", "ndb144", "rkl2"])
def test_reactions_keep_their_linear_invariants(dgsolve, scheme):
    history = dgsolve(RING, sets=[f"time.scheme={scheme}"]).history
    assert history["mass_C"][-1] > 0.3
    for name in "AB":
        total = [own + bound for own, bound in zip(history[f"mass_{name}"], history["mass_C"])]
        assert total == pytest.approx([total[0]] * len(total), rel=1e-13)
        assert max(history[f"budget_error_{name}"]) < 1e-13


def test_species_have_the_same_bits_across_a_restart_on_other_ranks(dgsolve):
    ring = RING.replace("[4, 3]", "[5, 3]")  # leaves spare lanes at any SIMD width
    whole, part = dgsolve(ring), dgsolve(ring, sets=["time.end=0.1"], threads=2)
    for change in "species.A.source=0", "species.C=null", "species.D={}", "equation.diffusivity=0.02":
        dgsolve(ring, "--restart", sets=[change], output=part.folder, status=2)
    rest = dgsolve(part.folder / "case.yaml", "--restart", sets=["time.end=0.2"], output=part.folder, ranks=3)
    assert rest.summary["species"] == whole.summary["species"]
    assert all(rest.field(name).tobytes() == whole.field(name).tobytes() for name in "ABC")


def test_a_species_is_as_if_alone_with_what_it_takes_from_the_top_level(dgsolve):
    shared = ["equation.source=-2*u", "initial=null", "time.step=0.005",
              "boundary={ymin: {flux: -1}, default: {dirichlet: exact}}"]
    species = ["species={A: {exact: y}, S: {exact: 3, velocity: 0, diffusivity: 0}}",
               "species.B={exact: 1 + t, capacity: 2, boundary: {ymin: outflow}}"]
    together = dgsolve(RING, sets=shared + species)
    alone = {"A": ["exact=y"], "B": ["exact=1 + t", "equation.capacity=2", "boundary.ymin=outflow"]}
    for name, own in alone.items():
        single = dgsolve(RING, sets=[*shared, "species=null", *own])
        assert together.field(name).tobytes() == single.field().tobytes()
    assert together.field("S") == pytest.approx(3 * math.exp(-0.4))


def test_a_chain_of_64_in_place_follows_poisson_s_law(dgsolve):
    chain = ", ".join(f"N{i}: {{source: N{i - 1} - u}}" for i in range(1, 64))
    sets = ["equation={}", "boundary=null", "initial=0", "discretization.degree=1", "output.fields=false",
            "time={end: 30, step: 0.1}", "output.interval=null",
            f"species={{N0: {{initial: 1, source: -u}}, {chain}}}"]
    masses = [one["mass"] for one in dgsolve(RING, sets=sets).summary["species"].values()]
    assert masses == pytest.approx([30**i * math.exp(-30) / math.factorial(i) for i in range(64)], abs=1e-8)
    assert "over 64 species" in dgsolve(RING, sets=[*sets, "species.more={}"], status=2).stderr


def test_a_defined_u_wins_over_the_solution(dgsolve):
    run = dgsolve(RING, sets=["species=null", "define.u=3", "equation={source: u, velocity: [u, 0]}"])
    assert run.summary["total_source"] == pytest.approx(0.6)


def test_names_stay_text_in_every_file(dgsolve):
    names = ["NO3-", 'a,"b"', "<x>&amp;'", "\u00b9\u2074C", "%s%n\\", "u"]
    species = json.dumps({name: {"initial": i} for i, name in enumerate(names)})
    run = dgsolve(RING, sets=[f"species={species}", "output.fields=[u, gradient]"])
    attributes = ElementTree.parse(run.folder / "solution.xdmf").iter("Attribute")
    assert {(one.get("Name"), one[0].text.split(":/")[1]) for one in attributes} == \
        {(prefix + name,) * 2 for name in names for prefix in ("", "gradient_")}
    for i, name in enumerate(names):
        assert run.summary["species"][name]["mass"] == run.history[f"mass_{name}"][-1] == pytest.approx(i)
        assert run.field(name) == pytest.approx(i)
    dgsolve(run.folder / "case.yaml", "--restart", sets=["time.end=0.3"], output=run.folder)


# What is replaced, by what, with `§` where the message must point; and words that it must hold.
FAULTS = [
    ("A*B + C}", "A*§D + C}", "unknown name `D`"),
    ("  C:", "  §velocity: {}\n  C:", "an output field"),
    ("  C:", "  §error_A: {}\n  C:", "an output field"),
    ("  C:", "  §sin: {}\n  C:", "already has a meaning"),
    ("  C:", "  §t: {}\n  C:", "already has a meaning"),
    ("  C:", "  §a/b: {}\n  C:", "cannot name a dataset"),
    ("species:\n  A", "define: {A: 1}\nspecies:\n  §A", "also under `define`"),
    ("2 + y", "§2 + A", "only `source` may"),
    ("capacity: 2 + y", "§axes: geographic", "move it under `equation`"),
    ("capacity: 2 + y", "boundary: {§ymn: outflow}", "did you mean `ymin`"),
    ("  diffusivity: 0.01", "  §diffusivity: y - 0.5", "negative"),
    ("{default: {flux: 0}}", "{§top: outflow, default: {flux: 0}}", "no side `top`"),
    ("boundary: {default: {flux: 0}}\nspecies:\n  A", "species:\n  §A", "no condition for the species A"),
    ("initial: 1 + 0.5*sin(2*pi*x)*y\nboundary: {default: {flux: 0}}\nspecies:\n  A", "species:\n  §A",
     "neither `initial` nor `exact`"),
    ("source: -5*A*B + C}", "exact: x, source: §manufactured - B}", "a species with no exact solution"),
]


@pytest.mark.parametrize("old, new, cause", FAULTS, ids=[ascii(fault[1]) for fault in FAULTS])
def test_a_fault_is_refused_at_its_place(dgsolve, old, new, cause):
    assert_refused_at_mark(dgsolve, RING.replace(old, new, 1), cause)
