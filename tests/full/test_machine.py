"""Disks that fill or fail, a shared folder, an old processor, and a network. Needs root."""
import os
import subprocess

import pytest
from conftest import CASES, PROGRAM, TIMEOUT, Run, fault, launcher, own_messages, wait_until

FRAMES = ["output.interval=0.02", "checkpoint.every=1e-9"]


def shell(namespaces, script, *arguments, cwd):
    """Runs a script in namespaces of its own, which end with it."""
    return subprocess.run(["unshare", *namespaces, "sh", "-ec", script, "sh", *arguments], cwd=cwd,
                          capture_output=True, text=True, timeout=TIMEOUT,
                          env={**os.environ, "OMP_NUM_THREADS": "1"})


def on_small_disk(dgsolve, options, ranks=1):
    script = 'mkdir disk; mount -t tmpfs -o "$1" none disk; trap "cp -r disk copy" EXIT; shift; "$@"'
    sets = [f"--set={entry}" for entry in FRAMES]
    line = [*launcher(ranks), PROGRAM, CASES / "wave-2d.yaml", "-o", "disk/out", *sets]
    done = shell(["--mount"], script, options, *line, cwd=dgsolve.scratch)
    return Run(dgsolve.scratch / "copy" / "out", done.returncode, done.stdout, own_messages(done.stderr))


@pytest.mark.parametrize("kilobytes, ranks", [(300, 1), (316, 3), (420, 2)])
def test_a_disk_that_fills(dgsolve, kilobytes, ranks):
    run = on_small_disk(dgsolve, f"size={kilobytes}k", ranks)
    warning, error = run.stderr.splitlines()
    assert run.status == 1 and "of space left" in warning and "No space left on device" in error
    assert run.summary["status"] == "failed" and len(run.times) > 5
    resumed = dgsolve("wave-2d", "--restart", sets=FRAMES[:1], output=run.folder)
    assert "Continuing" in resumed.stdout
    resumed.assert_same_as(dgsolve("wave-2d", sets=FRAMES[:1]))


@pytest.mark.parametrize("options, cause", [("size=80k", "needs at least"), ("ro", "Read-only file system")])
def test_a_disk_that_cannot_do_is_refused_before_the_run(dgsolve, options, cause):
    run = on_small_disk(dgsolve, options, ranks=2)
    assert run.status == 1 and cause in run.stderr and run.stderr.count("\n") == 1 and "%" not in run.stdout


def test_a_full_disk_refuses_a_restart_at_once_but_can_be_overwritten(dgsolve):
    script = """mkdir disk; mount -t tmpfs -o size=400k none disk
        "$@" --set output.interval=0.1; cat /dev/zero >disk/filler 2>&- || true
        "$@" --restart --set time.end=1e9 || echo restart $?
        "$@" --overwrite"""
    done = shell(["--mount"], script, PROGRAM, CASES / "wave-2d.yaml", "-q", "-o", "disk/out",
                 cwd=dgsolve.scratch)
    assert (done.returncode, done.stdout) == (0, "restart 1\n") and "space left" in done.stderr


def test_an_older_processor_gets_a_message():
    """A Core 2 lacks SSE4.2, which the compiler uses for any recent processor."""
    done = subprocess.run(["qemu-x86_64", "-cpu", "core2duo", PROGRAM, "--version"], capture_output=True,
                          text=True)
    assert done.returncode == 1 and "this processor lacks" in done.stderr and "DGSOLVE_ARCH" in done.stderr


TWO_HOSTS = """
mount -t tmpfs none /run
for host in 1 2; do ip netns add host$host; ip -n host$host link set lo up; done
ip link add wire1 netns host1 type veth peer name wire2 netns host2
for host in 1 2; do
    ip -n host$host address add 10.0.0.$host/24 dev wire$host
    ip -n host$host link set wire$host up
done
cat > agent <<'END'
#!/bin/sh
shift
exec ip netns exec host2 unshare --uts sh -c "hostname host2; $*"
END
chmod +x agent
unset OMPI_MCA_oob_tcp_if_include OMPI_MCA_btl
ip netns exec host1 mpirun --mca plm_rsh_agent "$PWD/agent" --host localhost,10.0.0.2 --mca btl self,tcp "$@"
ip netns exec host2 cat /sys/class/net/wire2/statistics/tx_bytes
"""


def test_two_hosts_over_tcp(dgsolve):
    line = ["-n", "2", PROGRAM, CASES / "shell-3d.yaml", "-q", "-o", "out"]
    done = shell(["--mount", "--net"], TWO_HOSTS, *line, cwd=dgsolve.scratch)
    assert done.returncode == 0, done.stderr
    run = Run(dgsolve.scratch / "out")
    assert int(done.stdout) > 0.4 * run.summary["ghost_bytes_per_stage"] * run.summary["stages"] > 0
    run.assert_same_as(dgsolve("shell-3d"))


@pytest.mark.parametrize("kind", ["full", "stuck"])
def test_ranks_that_a_failed_write_leaves_waiting_are_ended(dgsolve, kind):
    """ROMIO, unlike Open MPI's own layer, returns on the failing rank alone."""
    run = dgsolve("wave-2d", ranks=3, prefix=fault(kind, "fields_000001", rank=1), status=1,
                  env={"OMPI_MCA_io": "^ompio"})
    error, = run.stderr.splitlines()
    assert "fields_000001.h5: cannot write: No space" in error and run.times == [0]


def test_a_second_run_is_kept_out_and_a_killed_one_blocks_nothing(dgsolve):
    first = dgsolve.start("wave-2d", sets=["time.end=1e9"], output="out")
    wait_until((first.folder / "solution.xdmf").exists, "the first frame")
    second = dgsolve("heat-3d", "--overwrite", output="out", status=1)
    assert f"in use by another run (process {first.pid}" in second.stderr
    lone_task = dgsolve("heat-3d", output="out", env={"SLURM_STEP_NUM_TASKS": "2"}, status=1)
    assert "SLURM_MPI_TYPE" in lone_task.stderr and "SLURM_MPI_TYPE" not in second.stderr
    assert second.points.shape == (1500, 3)
    first.kill()
    dgsolve.finish(first, -9)
    assert dgsolve("wave-2d", "--restart", sets=["time.end=0.02"], output="out").times == [0, 0.02]
