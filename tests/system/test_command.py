"""The command line, and how a run describes itself."""
import os
import pty
import re
import subprocess

import pytest
from conftest import CASES, PROGRAM, ROOT, snapshot


def ask(*arguments):
    return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True)


def test_help_and_the_man_page_have_the_same_options():
    options = set(re.findall(r"--[a-z-]+", ask("--help").stdout))
    manual = (ROOT / "docs" / "dgsolve.1").read_text().replace("\\-", "-")
    assert len(options) > 10 and options == set(re.findall(r"--[a-z-]+", manual.split(".SH ENVIRONMENT")[0]))


def test_version():
    text = ask("--version").stdout
    assert re.match(r"dgsolve \d+\.\d+\.\d+\nSIMD: .* lanes.*\n.*MPI.*HDF5.*p4est.*libyaml", text)


@pytest.mark.parametrize("arguments, cause", [
    (["--frobnicate"], "--frobnicate: unknown option"),
    (["--restrat"], "did you mean --restart?"),
    (["--restart=yes"], "takes no value"),
    (["--set"], "--set: a value must follow"),
    (["other.yaml"], "give one"),
    (["--output="], "empty"),
    (["--walltime", "soon"], "'soon' is no positive duration"),
    (["--walltime", "1h", "--set", "checkpoint=false"], "the case has none"),
    (["--convergence", "1"], "from 2 to"),
    (["--convergence", "3", "--restart"], "no checkpoints"),
])
def test_bad_arguments(dgsolve, arguments, cause):
    run = dgsolve("wave-2d", *arguments, output=False, status=2)
    assert cause in run.stderr and not run.stdout and not list(dgsolve.scratch.iterdir())


def test_a_walltime_without_a_unit_is_said_to_be_seconds(dgsolve):
    assert "60 is in seconds" in dgsolve("wave-2d", "--dry-run", "--walltime", "60").stderr
    for clear in "60s", "1:00":
        assert dgsolve("wave-2d", "--dry-run", "--walltime", clear).stderr == ""


def test_an_error_is_printed_once(dgsolve):
    assert ask().returncode == 2
    assert dgsolve("wave-2d", "-x", ranks=3, status=2).stderr.count("\n") == 1
    assert dgsolve("missing", ranks=3, status=2).stderr.count("\n") == 1


def test_a_dry_run_tells_the_size_and_writes_nothing(dgsolve):
    sets = ["output.interval=0.25", "mesh.cells=[40, 30]", "time.step=8e-4"]
    dry = dgsolve("wave-2d", "--dry-run", sets=sets)
    assert not list(dgsolve.scratch.iterdir())
    for fact in ("1,200 cells", "30,000 unknowns", "step 0.0008", "1,252 steps", "of memory", "5 frames"):
        assert fact in dry.stdout
    run = dgsolve("wave-2d", sets=sets)
    assert run.summary["steps"] == 1252
    promised = 1e6 * float(re.search(r"checkpoints, about (\S+) MB", dry.stdout)[1])
    assert sum(path.stat().st_size for path in run.folder.iterdir()) == pytest.approx(promised, rel=0.15)


@pytest.mark.parametrize("key", ["initial", "equation.source"])
def test_a_dry_run_refuses_the_data_that_a_run_refuses(dgsolve, key):
    sets = [f"{key}=sqrt(x - 0.5)"]
    dry = dgsolve("wave-2d", "--dry-run", sets=sets, status=2)
    assert "not finite" in dry.stderr and dry.stderr == dgsolve("wave-2d", sets=sets, status=2).stderr


def test_a_dry_run_refuses_a_study_that_is_too_short(dgsolve):
    sets = ["exact=null", "initial=sin(x)", "expect={order: 4}"]
    assert "three meshes" in dgsolve("wave-2d", "--dry-run", "--convergence", "2", sets=sets, status=2).stderr


def test_a_large_dry_run_says_what_it_leaves_out(dgsolve):
    dry = dgsolve("wave-2d", "--dry-run", sets=["mesh.cells=[160, 160]", "discretization.degree=25"])
    assert "does not check the initial state" in dry.stdout


def test_a_dry_run_tries_the_restart_and_changes_nothing(dgsolve):
    folder = dgsolve("wave-2d", sets=["time.end=0.02"]).folder
    (folder / "checkpoint.h5").rename(folder / "checkpoint.previous.h5")
    before = snapshot(folder)
    assert "at t = 0.02, step 5" in dgsolve("wave-2d", "--dry-run", "--restart", output=folder).stdout
    changed = dgsolve("wave-2d", "--dry-run", "--restart", sets=["initial=1"], output=folder, status=2)
    assert "at the checkpoint" in changed.stderr and snapshot(folder) == before


def test_an_undefined_exact_solution_draws_a_warning(dgsolve):
    run = dgsolve("wave-2d", sets=["exact=x*sqrt(0.01 - t)", "time.end=0.1"])
    assert run.stderr.count("`exact` is not finite") == 1 and run.summary["l2_error"] is None


@pytest.mark.parametrize("size, precision, warnings", [
    (1e-12, "single", 1), (1e12, "single", 1), (1e-6, "single", 0), (1e-12, "double", 0)])
def test_units_that_strain_single_precision_draw_a_warning(dgsolve, size, precision, warnings):
    sets = [f"mesh.upper=[{size}, {size}]", f"discretization.precision={precision}"]
    assert dgsolve("wave-2d", "--dry-run", sets=sets).stderr.count("cell volumes") == warnings


def test_an_initial_value_beyond_single_precision_is_named(dgsolve):
    run = dgsolve("wave-2d", sets=["initial=1e50", "discretization.precision=single"], status=2)
    assert re.search(r"at \([^,]+, [^,]+\), t = 0; .* single precision", run.stderr)


def test_a_log_has_plain_lines(dgsolve):
    log = dgsolve("wave-2d", ranks=2).stdout
    assert "\r" not in log and "\033" not in log
    assert len(re.findall(r"\d+%  t = .* left", log)) == 10
    for fact in ("2 ranks x 1 thread", "L2 1.2931e-05", "unknowns a second", "stepping", "solution.xdmf"):
        assert log.count(fact) == 1


def test_a_terminal_has_a_bar(tmp_path):
    ours, theirs = pty.openpty()
    subprocess.run([PROGRAM, CASES / "wave-2d.yaml", "--set", "time.end=0.02"], cwd=tmp_path, stdout=theirs,
                   env={**os.environ, "TERM": "xterm"}, check=True)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        assert re.search(rb"\r  \[#+ +\] +20% .* left", terminal.read(4096))


def test_quiet(dgsolve):
    run = dgsolve("wave-2d", "-q")
    assert run.stdout == run.stderr == "" and run.summary["steps"] == 250


def test_threads_on_one_core_draw_a_warning(dgsolve):
    one_core = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
    run = dgsolve("wave-2d", sets=["time.end=0.004"], threads=2, ranks=2, prefix=one_core)
    assert run.stderr.count("--map-by slot:PE=2") == 1


def test_ranks_share_the_processors_by_default(dgsolve):
    run = dgsolve("wave-2d", sets=["time.end=0.004"], ranks=2, prefix=["env", "-u", "OMP_NUM_THREADS"])
    assert run.summary["threads"] == max(1, len(os.sched_getaffinity(0)) // 2)


def test_bound_threads_take_every_processor_by_default(dgsolve):
    prefix = ["env", "-u", "OMP_NUM_THREADS", "OMP_PROC_BIND=true"]
    run = dgsolve("wave-2d", sets=["time.end=0.004"], prefix=prefix)
    assert run.summary["threads"] == len(os.sched_getaffinity(0))


def test_a_run_that_diffusion_holds_back_names_rkl2(dgsolve):
    def notes(*sets):
        return dgsolve("wave-2d", "--dry-run", sets=["time.step=auto", *sets]).stdout.count("scheme: rkl2")
    assert notes("equation.diffusivity=1") == 1
    assert notes("equation.diffusivity=1", "time.scheme=rkl2") == notes("equation.diffusivity=1e-5") == 0
