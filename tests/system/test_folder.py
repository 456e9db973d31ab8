"""The output folder: its name, earlier results, other people's files and other runs."""
import fcntl
import os
import shutil

import pytest
from conftest import CASES, fault, snapshot

SHORT = ["time.end=0.02"]
FOREIGN = {"notes.txt": b"mine", "fields_final.h5": b"", "fields_1.h5": b"x", "mesh.h5.bak": b"y"}


def test_the_default_name_and_the_name_in_the_case(dgsolve):
    assert dgsolve("wave-2d", sets=SHORT, output=False).folder == dgsolve.scratch / "wave-2d.out"
    dgsolve("wave-2d", sets=[*SHORT, "output.directory=a/b"], output=False)
    dgsolve("wave-2d", sets=[*SHORT, "output.directory=unused"], output="c/")
    written = {str(path.parent.relative_to(dgsolve.scratch)) for path in dgsolve.scratch.rglob("mesh.h5")}
    assert written == {"wave-2d.out", "a/b", "c"}


def test_earlier_results_move_aside_and_other_files_stay(dgsolve):
    folder = dgsolve("wave-2d", sets=[*SHORT, "output.interval=0.004"], output="out").folder
    first = snapshot(folder)
    for name, content in FOREIGN.items():
        (folder / name).write_bytes(content)
    dgsolve("wave-2d", sets=SHORT, output="out/")
    second = snapshot(folder)
    dgsolve("wave-2d", sets=SHORT, output="out")
    assert snapshot(dgsolve.scratch / "out.1") == first
    assert {**snapshot(dgsolve.scratch / "out.2"), **FOREIGN} == second


def test_overwrite_removes_only_our_files(dgsolve):
    folder = dgsolve("wave-2d", sets=[*SHORT, "output.interval=0.004"], output="out").folder
    for name, content in FOREIGN.items():
        (folder / name).write_bytes(content)
    (folder / "checkpoint.h5").write_bytes(b"damaged")
    run = dgsolve("wave-2d", "--overwrite", sets=SHORT, output="out")
    assert len(run.frames) == 2 and not (dgsolve.scratch / "out.1").exists()
    assert FOREIGN.items() <= snapshot(folder).items()


def test_the_users_own_case_yaml_is_left_alone(dgsolve):
    case = shutil.copy(CASES / "wave-2d.yaml", dgsolve.scratch / "case.yaml")
    for _ in range(2):
        dgsolve(case, "--overwrite", sets=SHORT, output=".")
    assert case.read_bytes() == (CASES / "wave-2d.yaml").read_bytes()
    assert dgsolve(dgsolve.scratch / "case.as-run.yaml").summary["time"] == 0.02


@pytest.mark.parametrize("name", ["mesh.h5", "summary.json", "checkpoint.h5"])
def test_anothers_file_with_one_of_our_names_is_refused(dgsolve, name):
    folder = dgsolve.scratch / "out"
    folder.mkdir()
    (folder / name).write_bytes(b"mine")
    assert name in dgsolve("wave-2d", "--overwrite", output="out", status=2).stderr
    assert snapshot(folder) == {name: b"mine"}


@pytest.mark.parametrize("name", ["solution.xdmf", "summary.json", "fields_000002.h5"])
def test_a_restart_replaces_no_file_of_another(dgsolve, name):
    folder = dgsolve("wave-2d", sets=SHORT, output="out").folder
    (folder / name).write_bytes(b"mine")
    before = snapshot(folder)
    run = dgsolve("wave-2d", "--restart", sets=["time.end=0.04"], output="out", ranks=2, status=2)
    assert name in run.stderr and snapshot(folder) == before


def test_awkward_names_and_a_moved_folder(dgsolve):
    case = shutil.copy(CASES / "wave-2d.yaml", dgsolve.scratch / "nfs:é & \"it's\" <1> %s.yaml")
    run = dgsolve(case, sets=SHORT, output=False, ranks=2)
    run.folder.rename(dgsolve.scratch / "ufs:moved")
    run = dgsolve(case, "--restart", sets=["time.end=0.04"], output="ufs:moved", ranks=2)
    assert run.times == [0, 0.02, 0.04]


def test_a_message_with_any_bytes_is_valid_json(dgsolve):
    name = os.fsdecode(b'caf\xe9 "\\\n\xc3\xa9')
    run = dgsolve("wave-2d", output=name, prefix=fault("quota", "mesh.h5"), status=1)
    assert run.summary["message"].startswith('caf\ufffd "\\\né/mesh.h5')


def test_a_file_in_the_folders_place_is_bad_input(dgsolve):
    (dgsolve.scratch / "file").write_text("mine")
    for output, arguments, ranks in ("file", [], 2), ("file/out", [], 1), ("file", ["--dry-run"], 1):
        run = dgsolve("wave-2d", *arguments, output=output, ranks=ranks, status=2)
        assert run.stderr.count("\n") == 1 and run.stderr.startswith(f"{output}: cannot be the output folder")
    assert "is a file" in dgsolve("wave-2d", sets=["output.directory=file"], output=False, status=2).stderr
    assert snapshot(dgsolve.scratch) == {"file": b"mine"}


def test_a_folder_that_cannot_be_made(dgsolve):
    (dgsolve.scratch / "link").symlink_to("nowhere")
    run = dgsolve("wave-2d", output="link/out", ranks=2, status=1)
    assert run.stderr.count("\n") == 1 and run.stderr.startswith("link/out: cannot create")


def test_a_viewer_holds_the_files(dgsolve):
    folder = dgsolve("wave-2d", sets=SHORT, output="out").folder
    files = [path.open("r+b") for path in folder.iterdir()]
    for file in files:
        fcntl.flock(file, fcntl.LOCK_EX)
    assert dgsolve("wave-2d", "--restart", sets=["time.end=0.04"], output="out").times == [0, 0.02, 0.04]
    assert dgsolve("wave-2d", "--overwrite", sets=SHORT, output="out").times == [0, 0.02]
    for file in files:
        file.close()


@pytest.mark.parametrize("lack", ["no-locks", "no-links"])
def test_a_plain_file_system(dgsolve, lack):
    for end in (0.02, 0.04):
        run = dgsolve("wave-2d", "--restart", sets=[f"time.end={end}"], output="out", prefix=fault(lack))
    assert run.times == [0, 0.02, 0.04] and (run.folder / "checkpoint.previous.h5").exists()
    assert ("has no locks" in run.stderr) == (lack == "no-locks")
