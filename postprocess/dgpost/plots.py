"""Plots of a run. Each function returns a Matplotlib figure."""

from typing import Any, Optional, Sequence, Union

import numpy as np

from . import sphere, surface
from .cells import Array
from .figures import label, legend, panels, plain
from .files import InputError, reading
from .run import Frame, Run

Runs = Union[Run, Sequence[Run]]
ERRORS = ("l1_error", "l2_error", "linf_error")


def _name(run: Run, field: str) -> str:
    if run.frames and field in run.frame().fields and run.frame()[field].ndim > 1:
        return "speed" if field == "velocity" else f"|{field}|"
    return field


def _is_error(field: str) -> bool:
    return field.partition("_")[0] == "error"


def _paint(axes: Any, triangles: Array, name: str, limits: Optional[Sequence[float]]) -> None:
    x, y, values = triangles.reshape(-1, 3).T
    if _is_error(name) and not limits:
        limits = (-abs(values).max(), abs(values).max())
    low, high = limits or (None, None)
    colours = axes.tripcolor(x, y, np.arange(len(x)).reshape(-1, 3), values, shading="gouraud", vmin=low,
                             vmax=high, cmap="RdBu_r" if _is_error(name) else "viridis", rasterized=True)
    axes.figure.colorbar(colours, cax=axes.inset_axes([1.03, 0, 0.04, 1]), label=plain(name))


def _curve(run: Run, frame: Frame, name: str, limits: Optional[Sequence[float]]) -> Any:
    """A 1D field, cell by cell, so that the smallest cells and the jumps between them show."""
    cells = frame.cells
    every, n = np.arange(cells.count), 2 * cells.degree + 2
    x = cells.on_grid(cells.points, every, n).ravel()
    figure, (axes,) = panels(1)
    axes.plot(x, cells.on_grid(frame.scalar(name), every, n).ravel())
    axes.set(xlim=(x.min(), x.max()), ylim=limits)
    label(axes, "x", _name(run, name), f"t = {frame.time:.6g}")
    return figure


def world(run: Run, name: Optional[str] = None, time: Optional[float] = None, radius: Optional[float] = None,
          limits: Optional[Sequence[float]] = None) -> Any:
    """A field of a shell as a map, by default halfway between its radii."""
    frame, radius = run.frame(time), sphere.middle_radius(run.cells, radius)
    name = name or frame.fields[0]
    figure, (axes,) = panels(1, 9, 4.6)
    _paint(axes, sphere.unfold(frame.cells, frame.scalar(name), radius), _name(run, name), limits)
    axes.set(aspect="equal", xlim=(-180, 180), ylim=(-90, 90), xticks=range(-180, 181, 60),
             yticks=range(-90, 91, 30))
    label(axes, "longitude", "latitude", f"radius = {radius:.7g}, t = {frame.time:.6g}")
    return figure


def field(run: Run, name: Optional[str] = None, time: Optional[float] = None,
          cut: Optional[tuple[int, float]] = None, limits: Optional[Sequence[float]] = None) -> Any:
    """A 1D or 2D field; or a 3D one where coordinate cut[0] equals cut[1], by default halfway along z.

    Without a cut, a thin shell is drawn as a map. The default is the first field: u, or the first species.
    """
    frame = run.frame(time)
    cells = frame.cells
    name = name or frame.fields[0]
    if not cut and sphere.is_thin_shell(cells):
        return world(run, name, time, None, limits)
    title, names = f"t = {frame.time:.6g}", "xy"
    if cells.dimension == 3:
        axis, position = cut or (2, round((cells.points[:, 2].min() + cells.points[:, 2].max()) / 2, 14) + 0)
        triangles = surface.section(cells, frame.scalar(name), axis, position)
        title, names = f"{'xyz'[axis]} = {position:.6g}, {title}", "xyz".replace("xyz"[axis], "")
    elif cut:
        raise InputError(f"{run.folder}: is a {cells.dimension}D run, which has no slices")
    elif cells.dimension == 1:
        return _curve(run, frame, name, limits)
    else:
        triangles = surface.plane(cells, frame.scalar(name))

    x, y, _ = triangles.reshape(-1, 3).T
    shape = np.ptp(y) / np.ptp(x)
    figure, (axes,) = panels(1, 7, 1 + 5 * np.clip(shape, 0.3, 1.2))
    _paint(axes, triangles, _name(run, name), limits)
    axes.set(aspect="equal" if 0.2 < shape < 5 else "auto", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    label(axes, names[0], names[1], title)
    return figure


def line_points(run: Run, start: Optional[Sequence[float]], end: Optional[Sequence[float]], n: int) -> Array:
    """n points from start to end; by default along x, through the middle of the mesh."""
    low, high = run.cells.points.min(axis=0), run.cells.points.max(axis=0)
    middle = list((low + high)[1:] / 2)
    start, end = start or [low[0]] + middle, end or [high[0]] + middle
    if not len(start) == len(end) == run.cells.dimension:
        raise InputError(f"{run.folder}: is a {run.cells.dimension}D run; give each end as many coordinates")
    return np.linspace(np.array(start, dtype=np.float64), np.array(end, dtype=np.float64), n)


def line_values(run: Run, frame: Frame, name: str, points: Array) -> Array:
    """A field at a line's points; NaN at those outside the mesh."""
    if points.shape[1] != frame.cells.dimension:
        raise InputError(f"{run.folder}: is a {run.cells.dimension}D run, unlike the first")
    values = frame.cells.sample(frame.scalar(name), points)
    if np.isnan(values).all():
        raise InputError(f"{run.folder}: the line misses the mesh")
    return values


def _named(runs: Runs) -> list[tuple[str, Run]]:
    """Each run with the start of its labels, which is empty if it is alone."""
    runs = [runs] if isinstance(runs, Run) else runs
    return [(f"{name}: " if len(runs) > 1 else "", run) for name, run in zip(Run.names(runs), runs)]


def profile(runs: Runs, points: Array, name: Optional[str] = None,
            times: Sequence[Optional[float]] = (None,)) -> Any:
    """A field of one or more runs along a line, with the exact solution where a run wrote it."""
    moving = np.flatnonzero(points[-1] != points[0])
    along_axis = len(moving) == 1
    place = points[:, moving[0]] if along_axis else np.linalg.norm(points - points[0], axis=1)
    first = _named(runs)[0][1]
    name = name or first.frame().fields[0]
    exact, legend_of_exact = "exact" if name == "u" else f"exact_{name}", ["exact"]
    figure, (axes,) = panels(1)
    for prefix, run in _named(runs):
        for frame in map(run.frame, times):
            axes.plot(place, line_values(run, frame, name, points), label=f"{prefix}t = {frame.time:.6g}")
            if exact in frame.fields:
                axes.plot(place, frame.cells.sample(frame[exact], points), "k:",
                          label=legend_of_exact.pop() if legend_of_exact else None)
    ends = [", ".join(f"{round(c, 14) + 0:.4g}" for c in point) for point in points[[0, -1]]]
    label(axes, "xyz"[moving[0]] if along_axis else "distance along the line", _name(first, name),
          f"From ({ends[0]}) to ({ends[1]})")
    legend(axes)
    return figure


def _columns(run: Run, word: str) -> list[str]:
    """The column of that name, or those that add a species to it."""
    names = [word] if word in run.history else [f"{word}_{species}" for species in run.species]
    return [name for name in names if name in run.history]


def _history_groups(runs: Sequence[Run]) -> dict[str, list[str]]:
    """The columns of each panel, as _columns takes them."""
    names = list(dict.fromkeys(name for run in runs for name in run.history))
    subject = "the species" if runs[0].species else "u"
    groups = {
        "mass": ["mass"],
        f"range of {subject}": ["max", "min"],
        "L2 norm": ["l2_norm"],
        "step": ["dt"],
        "error": ["l2_error", "linf_error"],
        "outward flux, and source": [name for name in names if name.startswith("flux_")] + ["source"],
        f"{subject} at the probes": [name for name in names if name.startswith("probe_")],
    }
    return {what: words for what, words in groups.items() if what == "mass"
            or any(run.history[name].any() for run in runs for word in words for name in _columns(run, word))}


def history(runs: Runs, columns: Sequence[str] = ()) -> Any:
    """Some columns of the runs' history.csv over time; by default all that are not zero, in groups."""
    named = _named(runs)
    for word in ["time", *columns]:
        for _, run in named:
            if not _columns(run, word):
                raise InputError(f"{run.folder}: the history has no column '{word}', "
                                 f"only {', '.join(run.history)}")
    groups = {word: [word] for word in columns} or _history_groups([run for _, run in named])
    figure, all_axes = panels(len(groups), 5.4, 3)
    for axes, (what, words) in zip(all_axes, groups.items()):
        lines = [(prefix + name, run.history["time"], run.history[name])
                 for prefix, run in named for word in words for name in _columns(run, word)]
        for name, time, values in lines:
            axes.plot(time, values, "-" if len(values) > 30 else ".-", label=name)
        if words[0].startswith(ERRORS) and all(line[2].any() for line in lines):
            axes.set_yscale("log", nonpositive="mask")
        if words == ["dt"]:
            axes.set_ylim(0, 1.1 * max(line[2].max() for line in lines) or 1)
        label(axes, "time", what)
        legend(axes, ncol=1 + len(lines) // 10)
    return figure


def _convergence_line(axes: Any, run: Run, species: str) -> str:
    """Returns the name of what it drew. A difference between two meshes is about the coarser one's error."""
    study = run.convergence
    with reading(run.folder / "convergence.json"):
        figures = [summary["species"][species] if species else summary for summary in study]
        exact = "l2_error" in figures[0]
        key, rows = ("l2_error", figures) if exact else ("l2_difference", figures[1:])
        errors = np.array([summary[key] for summary in rows], dtype=np.float64)
        unknowns = np.array([summary["dofs"] for summary in study][:len(errors)], dtype=np.float64)
    if not (errors > 0).any():
        return ""
    (line,) = axes.loglog(unknowns, errors, "o-", label=f"{run.folder.resolve().name} {species}".strip())
    for i in np.flatnonzero((errors[:-1] > 0) & (errors[1:] > 0)):
        middle = [np.sqrt(values[i] * values[i + 1]) for values in (unknowns, errors)]
        axes.annotate(f"{np.log2(errors[i] / errors[i + 1]):.2f}", middle, (4, 4), textcoords="offset points",
                      color=line.get_color())
    return "L2 error" if exact else "L2 difference to the next mesh"


def convergence(runs: Sequence[Run]) -> Any:
    """The errors of studies, with the order between each two meshes."""
    figure, (axes,) = panels(1)
    kinds = set()
    for run in runs:
        drawn = {_convergence_line(axes, run, species)
                 for summary in run.convergence[:1] for species in summary.get("species", [""])} - {""}
        if not drawn:
            raise InputError(f"{run.folder}: the study has no error above 0 to draw")
        kinds |= drawn
    if len(runs) == 1:
        counts = axes.get_lines()[0].get_xdata()
        axes.set_xticks(counts, [f"{count:,.0f}" for count in counts])
        axes.set_xticks([], minor=True)
    label(axes, "unknowns", " or ".join(sorted(kinds)), "Convergence, with the order in the cell size")
    legend(axes)
    return figure
