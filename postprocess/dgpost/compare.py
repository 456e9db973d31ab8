"""How far apart two runs are."""

from dataclasses import dataclass
from math import isclose, isfinite
from typing import Iterator, Optional

import numpy as np

from .cells import Array
from .files import InputError
from .run import Frame, Run

N_SAMPLES = 2000
SUMMARY_FIGURES = ("mass", "l2_norm", "min", "max")


@dataclass(frozen=True)
class Difference:
    what: str
    largest: float  # not finite if only one run has it, or if a value is not
    scale: float    # the largest value

    def __str__(self) -> str:
        if self.largest == np.inf:
            return self.what
        return f"{self.what}: {self.largest:.3g} apart, with values up to {self.scale:.3g}"

    def within(self, relative: float, absolute: float) -> bool:
        return isfinite(self.largest) and self.largest <= absolute + relative * self.scale


def _difference(what: str, a: Array, b: Array) -> Difference:
    return Difference(what, float(abs(a - b).max()), float(max(abs(a).max(), abs(b).max())))


def _same_mesh(a: Frame, b: Frame) -> bool:
    first, second = a.cells.points, b.cells.points
    return (a.cells.degree == b.cells.degree and first.shape == second.shape
            and abs(first - second).max() <= 1e-12 * abs(first).max())


def _sampled(what: str, a: Frame, b: Frame, first: Array, second: Array) -> Difference:
    """On different meshes: at points inside the first run's cells, where a field has one value."""
    random = np.random.default_rng(0)
    chosen = random.permutation(a.cells.count)[:N_SAMPLES]
    points = a.cells.on_grid(a.cells.points, chosen, 8)[(slice(None),) + (slice(1, -1),) * a.cells.dimension]
    points = random.permutation(points.reshape(-1, a.cells.dimension))[:N_SAMPLES]
    inside = ~np.isnan(b.cells.sample(np.zeros(len(second)), points))
    if inside.mean() < 0.9:
        return Difference(f"{what}: the meshes cover different regions", np.inf, 0)
    return _difference(f"{what} (sampled)", a.cells.sample(first, points[inside]),
                       b.cells.sample(second, points[inside]))


def _partner(frame: Frame, other: Run) -> Optional[Frame]:
    nearest = other.frame(frame.time)
    span = other.frames[-1].time - other.frames[0].time
    return nearest if isclose(nearest.time, frame.time, rel_tol=1e-14, abs_tol=1e-12 * span) else None


def _fields(a: Run, b: Run, name: str, time: Optional[float]) -> Iterator[Difference]:
    """At the times that both have. Runs that end at different times differ."""
    if a.cells.dimension != b.cells.dimension:
        yield Difference("the dimension", np.inf, 0)
        return
    last = a.frame(time)
    for frame in a.frames if time is None else [last]:
        partner, what = _partner(frame, b), f"{name} at t = {frame.time:.6g}"
        if partner and _same_mesh(frame, partner):
            yield _difference(what, frame[name], partner[name])
        elif partner:
            yield _sampled(what, frame, partner, frame[name], partner[name])
    if _partner(last, b) != b.frame(time):
        yield Difference(f"the time, {last.time:.6g} against {b.frame(time).time:.6g}", np.inf, 0)


def _summaries(a: Run, b: Run) -> Iterator[Difference]:
    yield _difference("time", *(np.array(run.summary.get("time"), dtype=float) for run in (a, b)))
    both = [run.summary.get("species", {"": run.summary}) for run in (a, b)]
    for species in dict.fromkeys([*both[0], *both[1]]):
        figures = np.array([[own.get(species, {}).get(key) for own in both] for key in SUMMARY_FIGURES],
                           dtype=float)
        size = float(abs(figures).max())  # a mass or a minimum may be 0 but for rounding
        for key, (first, second) in zip(SUMMARY_FIGURES, figures):
            yield Difference(f"{key} {species}".strip(), abs(first - second), size)


def compare(a: Run, b: Run, name: Optional[str] = None, time: Optional[float] = None) -> list[Difference]:
    """Compares a field or all species, at all times or at one; or the summaries, if a run wrote no fields."""
    if a.frames and b.frames:
        names = [name] if name else a.species + b.species or ["u"]
        return [difference for own in dict.fromkeys(names) for difference in _fields(a, b, own, time)]
    if name not in (None, "u") or time is not None:
        raise InputError(f"{(b if a.frames else a).folder}: has no fields; leave out --field and --time")
    return list(_summaries(a, b))
