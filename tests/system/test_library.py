"""The example programs, and dgbench."""
import csv
import os
import subprocess

import pytest
from conftest import BUILD, TIMEOUT, launcher

QUICK = ["--seconds", "0", "--unknowns", "2000"]


def run(program, *arguments, ranks=1, threads=1, status=0):
    done = subprocess.run([*launcher(ranks), BUILD / program, *arguments], capture_output=True, text=True,
                          env={**os.environ, "OMP_NUM_THREADS": str(threads)}, timeout=TIMEOUT)
    assert done.returncode == status, done.stdout + done.stderr
    return done


@pytest.mark.parametrize("example", ["poisson", "shallow_water"])
def test_an_example_meets_its_analytic_solution_on_any_ranks(example):
    alone = run(example).stdout
    assert 0 < float(alone.split()[-1]) < 1e-4
    assert run(example, ranks=2).stdout == alone


def test_limits_can_be_read_by_a_script():
    limits = dict(line.split() for line in run("dgbench", "--limits", "--seconds", "0").stdout.splitlines())
    assert list(limits) == ["stream_gbytes_per_second", "peak_gflops_double", "peak_gflops_single"]
    assert all(float(value) > 0 for value in limits.values())


def test_every_sound_combination_gives_a_row(tmp_path):
    done = run("dgbench", *QUICK, "--operator=advection,laplacian,mass,inverse_mass", "--part=cell,whole",
               "--degree=3", "--mesh=box,shell", "--geometry=support_points,coefficients",
               "--exchange=slim,whole", "--precision=double,single", "--csv", tmp_path / "rows.csv", ranks=2)
    with open(tmp_path / "rows.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    # Two precisions of: 2 operators x 3 parts and exchanges x 3 meshes and geometries; 2 masses x 2 x 2.
    assert len(rows) == 2 * (2 * 3 * 3 + 2 * 2 * 2) == len(done.stdout.splitlines()) - 3
    assert f"{128 - len(rows)} rows are left out" in done.stderr
    for row in rows:
        assert row["ranks"] == "2"
        rate = int(row["unknowns"]) / float(row["seconds"])
        assert float(row["unknowns_per_second"]) == pytest.approx(rate, 1e-4)

    # Kronbichler and Kormann's count for the cell Laplacian: 4 dim sweeps of 3 k + 2 floor(k (k - 2) / 2)
    # a line, and 2 dim + 1 at each point.
    row = next(r for r in rows if (r["operator"], r["part"], r["mesh"]) == ("laplacian", "cell", "box"))
    operations = 1e9 * float(row["gflops"]) / float(row["unknowns_per_second"])
    assert operations == pytest.approx(12 * 20 / 4 + 7, 1e-4)


@pytest.mark.parametrize("arguments, status, words", [
    ("--degree 0", 2, "list any of 1-25"),
    ("--degree 3,", 2, "'' is no choice"),
    ("--degree 5-3", 2, "'5-3' is no choice"),
    ("--basis legendre", 2, "gauss,lobatto,hermite"),
    ("--unknowns many", 2, "no number"),
    ("--unknowns 1e14 --seconds 0", 2, "more than there is"),
    ("--geometry jacobians", 2, "--mesh shell"),
    ("--limits --degree 3", 2, "times no operator"),
    ("--colour", 2, "unknown option"),
    ("--degree", 2, "a value must follow"),
    ("--csv /dev/null/rows.csv", 1, "cannot write"),
])
def test_dgbench_refuses(arguments, status, words):
    assert words in run("dgbench", *arguments.split(), status=status).stderr
