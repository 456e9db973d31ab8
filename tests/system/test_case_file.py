"""Case files as people save and type them: each gives the clean result, or a message with its place."""
import os
import re
import shutil
from pathlib import Path

import pytest
import yaml
from conftest import CASES, DATA, ROOT, assert_refused_at_mark

CLEAN = (DATA / "case" / "every-key.yaml").read_text()


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new, 1)


FORMS = {
    "other spellings of numbers":
        edited("1e-3", "1d-3").replace("1000*", "1.e3*").replace("0.5]", ".5]").replace("0.02", "2E-2"),
    "byte-order mark and CRLF": b"\xef\xbb\xbf" + CLEAN.replace("\n", "\r\n").encode(),
    "CR, and an end-of-file mark": CLEAN.replace("\n", "\r") + "\x1a",
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": ("# \U0001f30a\n" + CLEAN).encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Latin-1 in a comment": ("# 20 \xb0C, caf\xe9\x85\n" + CLEAN).encode("latin-1"),
    "capitals": edited("cartesian", "Cartesian").replace("outflow", "Outflow").replace("false", "FALSE"),
    "pasted minus signs": edited("1e-3", "1e\u22123").replace("[-1", "[\u22121").replace(" - t", " \u2013 t"),
    "non-breaking spaces": CLEAN.replace(" ", "\xa0"),
    "tabs that indent nothing": edited("mesh:\n", "\t\n\t# the box\nmesh:\t\n").replace("nu: ", "nu:\t"),
    "merge keys": edited("{start: 0, end: 0.02,", "{<<: [{end: 5}, {start: 0}], end: 0.02,")
        .replace("*fixed", "{<<: *fixed}"),
    "quotes and tags": edited("1e-3", "'1e-3'").replace("degree: 2", "degree: !!int 2"),
    "document marks": "%YAML 1.1\n---\n" + CLEAN + "...\n---\n",
    "a formula on two lines": edited("exact: 1000*exp(-r^2 - t)", "exact: >\n  1000*exp(-r**2\n  - t)"),
    "formulas for numbers": edited("cells: [3, 2]", "cells: [0.3/0.1, 2.0]").replace("1.5", "3/2"),
    "written by a program": yaml.dump(yaml.safe_load(re.sub(r"(atan2|max)\(.*?\)", r"'\g<0>'", CLEAN)),
                                      sort_keys=False, default_style='"'),
}


def test_each_form_gives_the_clean_result(dgsolve):
    clean = dgsolve(CLEAN)
    for name, text in FORMS.items():
        assert dgsolve(text).figures == clean.figures, name
    dgsolve(clean.folder / "case.yaml").assert_same_as(clean)


# What is replaced, by what, with `§` where the message must point; and words that it must hold.
FAULTS = [
    ("1e-3", "§1e-3x", "`1e-3x` is not a number"),
    ("1e-3", "0§,5", "decimal point"),
    ("end: 0.02", "end: 0§,02", "decimal point"),
    ("[1, 0.5]", "§[1, 0,5]", "a point for any decimals"),
    ("0.1*sin(y)", "§2x", "with *"),
    ("  type", "§\ttype", "a tab"),
    ("diffusivity", "§difusivity", "did you mean `diffusivity`"),
    ("equation", "§Equations", "did you mean `equation`"),
    ("transfer", "§h", "transfer or ambient"),
    ("  source", "§source", "belongs under `equation`"),
    ("degree: 2", "§order: 2", "use degree, "),
    ("xmax: outflow", "xmax: {§type: outflow}", "use dirichlet, neumann, robin or flux"),
    ("xmax: outflow", "§zmax: outflow", "no `zmax` in 2D"),
    ("\n    - {where: r < 0.3, levels: 1}", " §2", "[{where: "),
    ("exact: 1000", "  §exact: 1000", "belongs at the top"),
    ("degree: 2", "§degree:2", "a space after the colon"),
    ("  cells: [3, 2]", "  cells: [3, 2]\n  §cells: [4, 4]", "repeated from line 9"),
    ("cells: [3, 2]", "cells: §[3, 2", "never closed"),
    ("{degree: 2, quadrature: gauss, penalty: 1.5}", "§{degree: 2", "never closed"),
    ("sqrt(x^2 + y^2)", "sqrt§(x^2 + y^2", "never closed"),
    ("atan2(y + 1, 2)", "§atan2(y + 1, 2", "never closed"),
    ("atan2(y + 1, 2)", "atan2(y + 1,  §z)", "no `z` in 2D"),
    ("diffusivity: nu", "diffusivity: '\u22121*§nuu'", "did you mean `nu`"),
    ("diffusivity: nu", "diffusivity:§", "has no value"),
    ("diffusivity: nu", "diffusivity: §[nu]", "give 2"),
    ("diffusivity: nu", "capacity: §[nu]", "is a list"),
    ("diffusivity: nu", "diffusivity: §1/0", "not finite"),
    ("r < 0.3", "§!(r < 0.3)", "in quotes"),
    ("  nu: 1e-3", "  §t: 1e-3", "already has a meaning"),
    ("cartesian", "§box", "cartesian, hypershell or gmsh"),
    ("  map:", "  §radii: [1, 2]\n  map:", "cartesian mesh has no `radii`"),
    ("  map:", "  dimension: §3\n  map:", "the mesh has 2"),
    ("  map:", "  periodic: §[z]\n  map:", "no `z` in 2D"),
    ("cells: [3, 2]", "cells: [3, §2.5]", "whole number"),
    ("cells: [3, 2]", "cells: §3", "give 2 values"),
    ("degree: 2", "degree: §26", "from 1 to 25"),
    ("penalty: 1.5", "penalty: §x", "give a constant"),
    ("penalty: 1.5", "loop: fused, basis: §hermite", "set `loop` to face"),
    ("penalty: 1.5", "loop: fused, geometry: §jacobians", "stores coefficients"),
    ("penalty: 1.5", "quadrature_points: §2", "at least 3"),
    ("time: {start: 0, end: 0.02,", "§time: {start: 0,", "`time.end` is missing"),
    ("end: 0.02", "end: §-1", "before the start"),
    ("step: 0.01", "step: §0", "above 0, or auto"),
    ("manufactured\nexact", "§manufactured\ninitial", "add `exact`"),
    ("xmax: outflow", "§xmx: outflow", "did you mean `xmax`"),
    ("xmax: outflow", "xmax: §0", "is not a condition"),
    ("xmax: outflow", "xmax: §{flux: 0, neumann: 0}", "2 conditions"),
    ("define:", "§```yaml\ndefine:", "Markdown fence"),
    ("*fixed", "§*fixd", "no anchor &fixd"),
    ("fields: false", "fields: [u, §v]",
     "u, exact, error, velocity, rank, gradient, flux, region, level or head"),
    ("checkpoint: false", "checkpoint: {every: §soon}", "such as 90s"),
    ("checkpoint: false", "§---\ncheckpoint: false", "second document"),
    ("  interval", "  directory: §caf\udce9\n  interval", "UTF-8"),
]


@pytest.mark.parametrize("old, new, cause", FAULTS, ids=[ascii(fault[1]) for fault in FAULTS])
def test_a_fault_is_refused_at_its_place(dgsolve, old, new, cause):
    assert_refused_at_mark(dgsolve, edited(old, new), re.escape(cause))


@pytest.mark.parametrize("sets, message", [
    (["time.ned=1"], "--set time.ned: unknown key `time.ned`; did you mean `end`?"),
    (["tiem.end=null"], "did you mean `time`?"),
    (["time.end"], "--set time.end: this is not KEY=VALUE"),
    (["mesh.cells.2=1"], "is a list of 2"),
    (["mesh.cells=[1, 2"], "--set mesh.cells: this `[` is never closed"),
    (["boundary.default=null", "boundary.xmin=null"], ":18:1: the side `xmin` has no condition"),
    (["mesh.map=null", "mesh.periodic=[x]"], ":19:3: `xmin` is periodic"),
    (["exact=null", "equation.source=0"], "neither `initial` nor `exact`"),
    (["exact=null", "equation.source=0", "initial=0"], "add the key `exact`"),
    (["mesh={type: gmsh, file: none.msh}"], "none.msh"),
])
def test_a_bad_override_is_named(dgsolve, sets, message):
    assert message in dgsolve(CLEAN, sets=sets, status=2).stderr


@pytest.mark.parametrize("case, cause", [
    (b"# nothing\n", "is empty"), (Path("missing.yaml"), "No such file"), (CASES, "Is a directory"),
    (CASES / "plate.msh", "give a YAML case"), (b"\x89HDF\r\n\x1a\n\0\0\0\0", "give a YAML file"),
], ids=["empty", "missing", "folder", "mesh", "binary"])
def test_what_is_no_case_gets_one_message(dgsolve, case, cause):
    assert dgsolve(case, status=2).stderr.count(cause) == 1


def test_the_mesh_file_is_found_from_the_case_and_from_the_case_as_run(dgsolve, tmp_path):
    (tmp_path / "a: b").mkdir()
    for name in "plate.msh", "plate-2d.yaml":
        shutil.copy(CASES / name, tmp_path / "a: b")
    first = dgsolve(Path("a: b/plate-2d.yaml"), sets=["mesh.dimension=null", "time.end=1e-3"])
    dgsolve(first.folder / "case.yaml").assert_same_as(first)


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(20))
POWERS = "".join(f"  p{i}: {'+'.join(f'(x+{i}{j:03})^63' for j in range(1000))}\n" for i in range(50))
BEYOND_LIMITS = {
    "1 MiB": Path("/dev/zero"),
    "32 deep": "mesh: " + "[" * 500000,
    "100000 entries": LAUGHS,
    "4 MiB of text": f"a: &a {'x' * 500000}\nb: [{'*a, ' * 50000}]",
    "100000 characters": edited("1e-3", "1+" * 60000 + "1"),
    "200 deep": edited("1e-3", "(" * 40000 + "1" + ")" * 40000),
    "500000 operations": edited("  nu:", POWERS + "  nu:"),
}


@pytest.mark.parametrize("limit", BEYOND_LIMITS)
def test_a_case_beyond_a_limit_is_refused_in_little_memory(dgsolve, limit):
    process = dgsolve.start(BEYOND_LIMITS[limit])
    message = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 2 and limit in message
    assert usage.ru_maxrss < 512 * 1024


def test_defaults_do_not_count_towards_the_limits(dgsolve):
    sides = "".join(f"  s{i}: outflow\n" for i in range(30000))
    assert "no side `s0`" in dgsolve(edited("boundary:\n", "boundary:\n" + sides), status=2).stderr


def test_the_reference_states_the_limits_and_its_example_runs(dgsolve):
    reference = (ROOT / "docs" / "case-file.md").read_text()
    assert [limit for limit in BEYOND_LIMITS if limit not in reference.replace(",000", "000")] == []
    example = re.search(r"```yaml\n(.*?)```", reference, re.DOTALL)[1]
    assert dgsolve(example).summary["status"] == "finished"
