"""Runs the programs as a user does. Tests use the `dgsolve` fixture, and may import the names below."""
import csv
import functools
import json
import os
import re
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import h5py
import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("DGSOLVE_BUILD", ROOT / "build"))
PROGRAM = BUILD / "dgsolve"
CASES = ROOT / "tests" / "cases"
DATA = ROOT / "tests" / "data"
INPUTS = ROOT / "inputs"
TIMEOUT = 300


@functools.cache
def quiet_options():
    """What keeps mpirun from adding messages and a delay. Only Open MPI before version 5 has such options."""
    version = subprocess.run(["mpirun", "--version"], capture_output=True, text=True).stdout
    older = re.search(r"\(Open ?(MPI|RTE)\) [1-4]\.", version)
    return ["--quiet", "--mca", "odls_base_sigkill_timeout", "0"] if older else []


def launcher(ranks):
    """The words that go before a program."""
    return ["mpirun", *quiet_options(), "-n", str(ranks)] if ranks > 1 else []


def own_messages(stderr):
    """Without Open MPI 5's reports of how the ranks ended, and without the complaint of a sanitizer that
    mpirun has killed at work, after another rank's exit status."""
    stderr = re.sub(r"-{70,}\nprterun (detected|noticed|has exited) (.*\n)+?-{70,}\n", "", stderr)
    stderr = re.sub(r"\[\S+\] PMIX ERROR: .*\n", "", stderr)
    return re.sub(r"==\d+==WARNING: .*symbolizer.*\n", "", stderr)


def strict_json(path):
    def refuse(word):
        raise ValueError(f"{word} is not JSON")
    return json.loads(path.read_text(encoding="utf-8"), parse_constant=refuse)


def read_h5(path, name):
    with h5py.File(path, "r") as file:
        return file[name][...]


def datasets_of(path):
    """The bytes of each, but for the ranks."""
    with h5py.File(path, "r") as file:
        names = []
        file.visit(names.append)
        return {name: file[name][...].tobytes() for name in names
                if isinstance(file[name], h5py.Dataset) and not name.endswith("rank")}


@dataclass
class Run:
    """A run that has ended. Its files are read when asked for."""
    folder: Path
    status: int = 0
    stdout: str = ""
    stderr: str = ""

    @property
    def summary(self):
        return strict_json(self.folder / "summary.json")

    @property
    def figures(self):
        """The summary without what depends on the machine: these must be the same to the bit."""
        varying = ("seconds_", "ranks", "threads", "ghost_bytes")
        return {key: value for key, value in self.summary.items() if not key.startswith(varying)}

    @property
    def history(self):
        """Each column's name, with its values."""
        with open(self.folder / "history.csv", newline="", encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        assert all(len(row) == len(header) for row in rows)
        return {name: [float(row[i]) for row in rows] for i, name in enumerate(header)}

    @property
    def frames(self):
        return sorted(self.folder.glob("fields_??????.h5"))

    @property
    def times(self):
        """The times in solution.xdmf. Every file that it names must exist."""
        series = ElementTree.parse(self.folder / "solution.xdmf")
        assert all((self.folder / item.text.split(":")[0]).exists() for item in series.iter("DataItem"))
        return [float(entry.get("Value")) for entry in series.iter("Time")]

    @property
    def points(self):
        return read_h5(self.folder / "mesh.h5", "points")

    def field(self, name="u", frame=-1):
        return read_h5(self.frames[frame], name)

    def assert_same_as(self, other):
        """The same bits in the figures, the history and every frame."""
        assert self.figures == other.figures
        assert (self.folder / "history.csv").read_text() == (other.folder / "history.csv").read_text()
        assert [path.name for path in self.frames] == [path.name for path in other.frames]
        if self.frames:
            assert self.times == other.times
        for ours, theirs in zip(self.mesh_and_frames, other.mesh_and_frames, strict=True):
            assert datasets_of(ours) == datasets_of(theirs), ours.name

    @property
    def mesh_and_frames(self):
        names = ["mesh.h5", "mesh.hdf", "fields_??????.h5", "fields_??????.hdf"]
        return [path for name in names for path in sorted(self.folder.glob(name))]


class Runner:
    """Starts dgsolve in a scratch folder."""

    def __init__(self, scratch):
        self.scratch = scratch
        self.count = 0
        self.started = []

    def start(self, case, *arguments, sets=(), ranks=1, threads=1, output=None, env=None, prefix=()):
        """Returns the process, for `finish`.

        `case` is a Path, the name of a file in tests/cases without its ending, or a case's own text or bytes.
        `sets` are KEY=VALUE overrides. `output` is a folder, None for a new one, or False for no --output.
        `prefix` goes between the launcher and the program.
        """
        self.count += 1
        if isinstance(case, str) and ":" not in case:
            case = CASES / f"{case}.yaml"
        elif not isinstance(case, Path):
            content, case = case, self.scratch / f"case{self.count}.yaml"
            case.write_bytes(content if isinstance(content, bytes) else content.encode())
        folder = self.scratch / (f"run{self.count}" if output is None else output or f"{case.stem}.out")
        line = [*launcher(ranks), *prefix, PROGRAM, case, *arguments, *(f"--set={entry}" for entry in sets)]
        if output is not False:
            line += ["--output", output or folder]
        process = subprocess.Popen(
            line, cwd=self.scratch, env={**os.environ, "OMP_NUM_THREADS": str(threads), **(env or {})},
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
            errors="replace")
        process.folder = folder
        self.started.append(process)
        return process

    @staticmethod
    def finish(process, status=0):
        """Waits for the end, and checks the exit status unless `status` is None."""
        stdout, stderr = process.communicate(timeout=TIMEOUT)
        stderr = own_messages(stderr)
        assert status in (None, process.returncode), f"exit status {process.returncode}\n{stdout}{stderr}"
        return Run(process.folder, process.returncode, stdout, stderr)

    def __call__(self, case, *arguments, status=0, **options):
        return self.finish(self.start(case, *arguments, **options), status)

    def close(self):
        for process in self.started:
            if process.poll() is None:
                process.terminate()
                try:
                    process.wait(timeout=5)
                except subprocess.TimeoutExpired:
                    process.kill()


@pytest.fixture
def dgsolve(tmp_path):
    runner = Runner(tmp_path)
    yield runner
    runner.close()


def fault(kind, file=None, rank=None, after=0):
    """A `prefix` that preloads system/faults.c. A file that ranks fail to write stays open, and so leaks."""
    sanitizer = ":verify_asan_link_order=0" + (":detect_leaks=0" if kind == "full" else "")
    settings = {"FAULT": kind, "FAULT_FILE": file, "FAULT_RANK": rank, "FAULT_AFTER": after,
                "LD_PRELOAD": BUILD / "tests" / "libfaults.so",
                "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + sanitizer}
    return ["env", *(f"{name}={value}" for name, value in settings.items() if value is not None)]


def wait_until(condition, what):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.005)


def rank_processes(process):
    """The process ids of the ranks that a started run consists of."""
    children = "".join(path.read_text() for path in Path(f"/proc/{process.pid}/task").glob("*/children"))
    return [int(child) for child in children.split()] if process.args[0] == "mpirun" else [process.pid]


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def read_in_paraview(folder):
    """For each of the three readers: the times, the integral of u at each, and the arrays' components."""
    script = ROOT / "tests" / "full" / "paraview_reader.py"
    done = subprocess.run(["pvpython", script, folder / "solution.xdmf"], capture_output=True, text=True,
                          timeout=TIMEOUT)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def assert_refused_at_mark(dgsolve, marked, cause):
    """The case, without its `§`, gets one message that points there and matches `cause`."""
    before, after = marked.split("§")
    run = dgsolve((before + after).encode(errors="surrogateescape"), status=2)
    line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
    assert re.fullmatch(rf".*case1\.yaml:{line}:{column}: .*{cause}.*\n", run.stderr)
    assert not run.folder.exists()
