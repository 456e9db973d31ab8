"""Checkpoints: a broken run ends as an unbroken one does."""
import math
import os
import random
import re
import shutil
import signal
import time

import h5py
import pytest
from conftest import DATA, Run, fault, rank_processes, snapshot, wait_until

FRAMES = ["time.end=0.6", "output.interval=0.1", "output.probes={a: [0.3, 0.4]}"]
ENDLESS = ["time.end=1e9"]


def resume(dgsolve, *sets, case="wave-2d", **options):
    return dgsolve(case, "--restart", sets=[*FRAMES, *sets], output="out", **options)


@pytest.mark.parametrize("sets", [
    [],
    ["time.step=auto", "equation.velocity=[cos(5*t), x*t]", "discretization.precision=single"],
    ["time={end: 0.6, scheme: rkl2}", "equation={diffusivity: 0.1}"],
], ids=["fixed step", "changing step", "rkl2"])
def test_a_signal_to_one_rank_during_a_write(dgsolve, sets):
    stopped = resume(dgsolve, *sets, ranks=3, prefix=fault("signal", "fields_000001", rank=2), status=75)
    assert stopped.summary["status"] == "stopped" and 0.1 <= stopped.summary["time"] < 0.6
    resume(dgsolve, *sets, threads=2).assert_same_as(dgsolve("wave-2d", sets=[*FRAMES, *sets]))


@pytest.mark.parametrize("name, ranks", [("USR1", 1), ("TERM", 2), ("INT", 2)])
def test_each_signal_stops_all_ranks(dgsolve, name, ranks):
    process = dgsolve.start("wave-2d", sets=ENDLESS, ranks=ranks)
    wait_until((process.folder / "solution.xdmf").exists, "the first frame")
    os.kill(rank_processes(process)[-1], signal.Signals[f"SIG{name}"])
    run = dgsolve.finish(process, 75)
    assert f"signal {name}" in run.summary["message"]
    with h5py.File(run.folder / "checkpoint.h5") as file:
        assert file.attrs["time"] == run.summary["time"] > 0


def test_a_stop_without_checkpoints_asks_for_no_restart(dgsolve):
    run = dgsolve("wave-2d", sets=[*ENDLESS, "checkpoint=false"], prefix=fault("signal", "mesh.h5"), status=1)
    assert run.summary["status"] == "stopped" and "no checkpoint" in run.stderr


def test_walltime(dgsolve):
    first, second = (dgsolve("wave-2d", "--walltime", limit, "--restart", sets=ENDLESS, output="out",
                             ranks=ranks, status=75).summary for limit, ranks in [("0.5s", 2), ("0.1s", 1)])
    assert "time limit" in first["message"] and second["steps"] > first["steps"]
    assert second["seconds_stepping"] > first["seconds_stepping"]


def test_the_end_of_a_slurm_job(dgsolve):
    dgsolve("wave-2d", sets=ENDLESS, env={"SLURM_JOB_END_TIME": str(int(time.time()))}, status=75)
    squeue = dgsolve.scratch / "squeue"
    older = {"SLURM_JOB_ID": "7", "PATH": f"{dgsolve.scratch}:{os.environ['PATH']}"}
    squeue.write_text('#!/bin/sh\n[ "$SLURM_TIME_FORMAT $*" = "%s -h -o %e -j 7" ] && date +%s\n')
    squeue.chmod(0o755)
    dgsolve("wave-2d", sets=ENDLESS, env=older, status=75)
    squeue.write_text(squeue.read_text().replace("-j 7", "-j 7_2"))
    last_task = {**older, "SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "2"}
    dgsolve("wave-2d", sets=ENDLESS, env=last_task, status=75)
    for answer in ("NONE", "2001-01-01T00:00:00"):
        squeue.write_text(f"#!/bin/sh\necho {answer}\n")
        dgsolve("wave-2d", env=older)


def test_steps_need_no_blocking_collective(dgsolve):
    def collectives(end):
        sets = [f"time.end={end}", "output={fields: false, history_every: 1000000}"]
        run = dgsolve("wave-2d", sets=sets, ranks=2, prefix=fault("count"))
        return re.findall(r"collectives (\d+)", run.stderr)
    assert sorted(collectives(0.02)) == sorted(collectives(2)) != []


@pytest.mark.parametrize("sets", [["equation.source=cos(20*t)"], ["time.step=auto"]], ids=["source", "auto"])
def test_a_later_end_extends_a_finished_run(dgsolve, sets):
    resume(dgsolve, *sets, "time.end=0.3")
    unbroken = dgsolve("wave-2d", sets=[*FRAMES, *sets])
    resume(dgsolve, *sets, ranks=2).assert_same_as(unbroken)
    resume(dgsolve, *sets).assert_same_as(unbroken)
    assert "after the end" in resume(dgsolve, *sets, "time.end=0.3", status=2).stderr


def test_a_restart_reports_and_judges_the_step_to_come(dgsolve):
    faster = ["time.step=auto", "equation.velocity=[if(t > 0.1, 3, 1), 0]"]
    resume(dgsolve, *faster, "time.end=0.1")
    assert resume(dgsolve, *faster, "time.end=0.2").stderr == ""
    assert "step 0.001 as given" in resume(dgsolve, *faster, "time.end=0.3", "time.step=0.001").stdout


def test_a_checkpoint_older_than_the_last_frame(dgsolve):
    folder = resume(dgsolve, "time.end=0.2").folder
    resume(dgsolve, "time.end=0.8")
    (folder / "checkpoint.h5").unlink()
    resume(dgsolve).assert_same_as(dgsolve("wave-2d", sets=FRAMES))


@pytest.mark.parametrize("file, after", [("checkpoint.h5", 0), ("checkpoint.h5", 20), ("fields_000003", 1)])
def test_a_kill_during_a_write(dgsolve, file, after):
    killed = resume(dgsolve, "checkpoint.every=1e-9", prefix=fault("kill", file, after=after), status=-9)
    assert killed.times and not (killed.folder / "summary.json").exists()
    resume(dgsolve).assert_same_as(dgsolve("wave-2d", sets=FRAMES))
    assert not list(killed.folder.glob("*.part"))


def test_damage_is_named_and_the_checkpoint_before_is_used(dgsolve):
    unbroken = dgsolve("wave-2d", sets=FRAMES)
    resume(dgsolve, "time.end=0.2")
    folder = resume(dgsolve, "time.end=0.4").folder
    files = snapshot(folder)
    whole = files["checkpoint.h5"]
    with h5py.File(folder / "checkpoint.h5") as file:
        state = file["state"].id.get_offset()
    cell = 25 * 8

    def flipped(at):
        return whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1:]

    swapped = whole[:state] + whole[state + cell:][:cell] + whole[state:][:cell] + whole[state + 2 * cell:]
    damages = [b"", whole[:len(whole) // 2], flipped(state + 5000), flipped(whole.index(b"mesh.")), swapped]
    for number, damaged in enumerate(damages):
        for name, content in {**files, "checkpoint.h5": damaged}.items():
            (folder / name).write_bytes(content)
        run = resume(dgsolve, ranks=1 + number % 2)
        assert re.fullmatch(r"warning: out/checkpoint.h5: .*damaged.*\n", run.stderr)
        assert "checkpoint.previous.h5 at t = 0.2" in run.stdout
        run.assert_same_as(unbroken)


def test_no_damage_goes_unnoticed(dgsolve):
    run = resume(dgsolve, "mesh.cells=[1, 1]")
    whole, figures = (run.folder / "checkpoint.h5").read_bytes(), run.figures
    chance = random.Random(5)
    for at in chance.sample([at for at, byte in enumerate(whole) if byte], 12):
        (run.folder / "checkpoint.h5").write_bytes(whole[:at] + b"\0" + whole[at + 1:])
        before = snapshot(run.folder)
        again = resume(dgsolve, "mesh.cells=[1, 1]", status=None)
        if again.status:
            assert again.status == 1 and "damaged" in again.stderr and snapshot(run.folder) == before
        assert again.figures == figures


@pytest.mark.parametrize("change, named", [
    ("mesh.cells=[6, 10]", "mesh.cells"),
    ("discretization.degree=3", "discretization.degree"),
    ("equation.velocity=[1, 0.5]", "equation.velocity"),
    ("output.probes={b: [0, 0]}", "history.csv has other columns"),
])
def test_a_changed_case_is_refused(dgsolve, change, named):
    folder = resume(dgsolve, "time.end=0.1").folder
    before = snapshot(folder)
    run = resume(dgsolve, change, ranks=2, status=2)
    assert named in run.stderr and run.stderr.count("\n") == 1
    assert snapshot(folder) == before


def test_output_may_change_and_frames_may_be_taken_away(dgsolve):
    run = resume(dgsolve, "time.end=0.2")
    run.frames[1].unlink()
    (run.folder / "mesh.h5").unlink()
    run = resume(dgsolve, "time.end=0.3", "output.fields=[error]", "output.precision=single")
    assert run.times == pytest.approx([0, 0.2, 0.3])
    assert re.findall(r'"(\d)" Dimensions="1500">fields_00000(\d).h5:/(\w+)',
                      (run.folder / "solution.xdmf").read_text()) == [
        ("8", "0", "u"), ("8", "2", "u"), ("4", "3", "error")]


def test_format_1_still_restarts_and_a_later_one_is_refused(dgsolve):
    case, folder = DATA / "checkpoint" / "case.yaml", dgsolve.scratch / "out"
    folder.mkdir()
    shutil.copyfile(DATA / "checkpoint" / "format-1.h5", folder / "checkpoint.h5")
    shutil.copyfile(DATA / "checkpoint" / "format-1.csv", folder / "history.csv")
    old = Run(folder).history
    run = dgsolve(case, "--restart", output="out")
    assert "at t = 0.5" in run.stdout
    kept = len(old["time"])
    assert {name: run.history[name][:kept] for name in old} == old
    assert math.isnan(run.history["total_source"][0]) and run.summary["budget_error"] < 1e-14
    assert run.summary["total_source"] == pytest.approx(2 * (math.sin(1) - math.sin(0.5)), rel=1e-8)
    assert run.field() == pytest.approx(dgsolve(case).field(), abs=1e-13)
    with h5py.File(folder / "checkpoint.h5", "r+") as file:
        file.attrs.modify("dgsolve_format", 99)
    assert "format version is 99" in dgsolve(case, "--restart", output="out", status=2).stderr


def test_format_2_still_restarts(dgsolve):
    case, folder = DATA / "checkpoint" / "species.yaml", dgsolve.scratch / "out"
    folder.mkdir()
    shutil.copyfile(DATA / "checkpoint" / "format-2.h5", folder / "checkpoint.h5")
    run, unbroken = dgsolve(case, "--restart", output="out"), dgsolve(case)
    assert "at t = 0.5" in run.stdout and run.summary["budget_error"] < 1e-13
    for name in "AB":
        assert run.field(name) == pytest.approx(unbroken.field(name), abs=1e-12)
        totals = (each.summary["species"][name]["total_source"] for each in (run, unbroken))
        assert next(totals) == pytest.approx(next(totals), abs=1e-12)
