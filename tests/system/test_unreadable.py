"""A checkpoint that the system fails to read is not damaged, and never gives way to the one before."""
import h5py
import pytest
from conftest import fault, snapshot

NEWEST, PREVIOUS = "checkpoint.h5", "checkpoint.previous.h5"


def resume(dgsolve, end=0.06, **options):
    return dgsolve("wave-2d", "--restart", sets=[f"time.end={end}"], output="out", **options)


@pytest.fixture
def folder(dgsolve):
    resume(dgsolve, 0.02)
    return resume(dgsolve, 0.04).folder


def assert_fails(dgsolve, folder, name, cause, **options):
    before = snapshot(folder)
    run = resume(dgsolve, status=1, **options)
    assert f"out/{name}: cannot read: {cause}" in run.stderr and snapshot(folder) == before
    return run


def test_each_read_may_fail_once(dgsolve, folder):
    before = snapshot(folder)
    for after in range(100):
        run = resume(dgsolve, prefix=fault("hiccup", NEWEST, after=after), status=None)
        assert "damaged" not in run.stderr
        if "Continuing" in run.stdout:
            break
        assert run.status == 1 and "Input/output error" in run.stderr and snapshot(folder) == before
    assert after > 1 and f"{NEWEST} at t = 0.04" in run.stdout


def test_passing_failures_change_nothing(dgsolve, folder):
    for kind, ranks, cause in [("bad-disk", 1, "Input/output"), ("denied", 1, "Permission denied"),
                               ("stale", 2, "Stale file handle")]:
        run = assert_fails(dgsolve, folder, NEWEST, cause, ranks=ranks, prefix=fault(kind, NEWEST))
        assert "damaged" not in run.stderr
    assert f"{NEWEST} at t = 0.04" in resume(dgsolve).stdout


def test_one_rank_alone_cannot_read(dgsolve, folder):
    for kind, cause in ("bad-disk", "Input/output"), ("denied", "Permission denied"):
        assert_fails(dgsolve, folder, NEWEST, cause, ranks=2, prefix=fault(kind, NEWEST, rank=1))


def test_a_link_to_a_disk_that_is_away(dgsolve, folder):
    (folder / NEWEST).unlink()
    (folder / NEWEST).symlink_to(dgsolve.scratch / "away" / NEWEST)
    assert "No such file" in resume(dgsolve, status=1).stderr
    assert (folder / NEWEST).is_symlink() and (folder / PREVIOUS).exists()


def test_an_unreadable_previous_one_is_not_called_damaged(dgsolve, folder):
    (folder / NEWEST).write_bytes(b"not HDF5")
    run = assert_fails(dgsolve, folder, PREVIOUS, "Input/output", prefix=fault("bad-disk", PREVIOUS))
    assert "damaged" not in run.stderr.splitlines()[-1]


@pytest.mark.parametrize("item", ["attribute", "dataset"])
def test_a_missing_item_is_damage(dgsolve, folder, item):
    with h5py.File(folder / NEWEST, "r+") as file:
        if item == "attribute":
            del file.attrs["time"]
        else:
            del file["state"]
    run = resume(dgsolve, ranks=2)
    assert "damaged" in run.stderr and f"{PREVIOUS} at t = 0.02" in run.stdout
