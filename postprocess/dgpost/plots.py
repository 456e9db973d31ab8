"""Plots of a run. Each function returns a Matplotlib figure."""

from typing import Any, Optional, Sequence

import numpy as np

from . import surface
from .cells import Array
from .figures import label, legend, panels
from .files import InputError, reading
from .run import Frame, Run


def _name(field: str) -> str:
    return "speed" if field == "velocity" else field


def _curve(run: Run, frame: Frame, name: str, limits: Optional[Sequence[float]]) -> Any:
    """A 1D field, cell by cell, so that the smallest cells and the jumps between them show."""
    cells = run.cells
    every, n = np.arange(cells.count), 2 * cells.degree + 2
    x = cells.on_grid(cells.points, every, n).ravel()
    figure, (axes,) = panels(1)
    axes.plot(x, cells.on_grid(frame.scalar(name), every, n).ravel())
    axes.set(xlim=(x.min(), x.max()), ylim=limits)
    label(axes, "x", _name(name), f"t = {frame.time:.6g}")
    return figure


def field(run: Run, name: str = "u", time: Optional[float] = None, cut: Optional[tuple[int, float]] = None,
          limits: Optional[Sequence[float]] = None) -> Any:
    """A 1D or 2D field; or a 3D one where coordinate cut[0] equals cut[1], by default halfway along z."""
    frame, cells = run.frame(time), run.cells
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

    x, y, values = triangles.reshape(-1, 3).T
    if name == "error" and not limits:
        limits = (-abs(values).max(), abs(values).max())
    low, high = limits or (None, None)
    shape = np.ptp(y) / np.ptp(x)
    figure, (axes,) = panels(1, 7, 1 + 5 * np.clip(shape, 0.3, 1.2))
    colours = axes.tripcolor(x, y, np.arange(len(x)).reshape(-1, 3), values, shading="gouraud", vmin=low,
                             vmax=high, cmap="RdBu_r" if name == "error" else "viridis", rasterized=True)
    axes.set(aspect="equal" if 0.2 < shape < 5 else "auto", xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    label(axes, names[0], names[1], title)
    figure.colorbar(colours, cax=axes.inset_axes([1.03, 0, 0.04, 1]), label=_name(name))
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
    values = run.cells.sample(frame.scalar(name), points)
    if np.isnan(values).all():
        raise InputError(f"{run.folder}: the line misses the mesh")
    return values


def profile(run: Run, points: Array, name: str = "u", times: Sequence[Optional[float]] = (None,)) -> Any:
    """A field along a line, with the exact solution if the run wrote it."""
    moving = np.flatnonzero(points[-1] != points[0])
    along_axis = len(moving) == 1
    place = points[:, moving[0]] if along_axis else np.linalg.norm(points - points[0], axis=1)
    figure, (axes,) = panels(1)
    for frame in map(run.frame, times):
        axes.plot(place, line_values(run, frame, name, points), label=f"t = {frame.time:.6g}")
        if name == "u" and "exact" in frame.fields:
            axes.plot(place, run.cells.sample(frame["exact"], points), "k:",
                      label="exact" if len(axes.get_lines()) == 1 else None)
    ends = [", ".join(f"{round(c, 14) + 0:.4g}" for c in point) for point in points[[0, -1]]]
    label(axes, "xyz"[moving[0]] if along_axis else "distance along the line", _name(name),
          f"From ({ends[0]}) to ({ends[1]})")
    legend(axes)
    return figure


def _history_groups(history: dict[str, Array]) -> dict[str, list[str]]:
    groups = {
        "mass": ["mass"],
        "range of u": ["max", "min"],
        "L2 norm": ["l2_norm"],
        "step": ["dt"],
        "error": [name for name in history if name in ("l2_error", "linf_error")],
        "outward flux, and source": [name for name in history if name.startswith("flux_")] + ["source"],
        "u at the probes": [name for name in history if name.startswith("probe_")],
    }
    return {what: names for what, names in groups.items()
            if any(name == "mass" or (name in history and history[name].any()) for name in names)}


def history(run: Run, columns: Sequence[str] = ()) -> Any:
    """Some columns of history.csv over time; by default all that are not zero, in groups."""
    table = run.history
    groups = {name: [name] for name in columns} or _history_groups(table)
    for name in ["time"] + [name for names in groups.values() for name in names]:
        if name not in table:
            raise InputError(f"{run.folder}: the history has no column '{name}', only {', '.join(table)}")
    figure, all_axes = panels(len(groups), 5.4, 3)
    for axes, (what, names) in zip(all_axes, groups.items()):
        for name in names:
            axes.plot(table["time"], table[name], "-" if len(table[name]) > 30 else ".-", label=name)
        if all(name in ("l2_error", "linf_error") and table[name].any() for name in names):
            axes.set_yscale("log", nonpositive="mask")
        if names == ["dt"]:
            axes.set_ylim(0, 1.1 * table["dt"].max() or 1)
        label(axes, "time", what)
        legend(axes)
    return figure


def _convergence_line(axes: Any, run: Run) -> str:
    """Returns the name of what it drew. A difference between two meshes is about the coarser one's error."""
    study = run.convergence
    with reading(run.folder / "convergence.json"):
        exact = "l2_error" in study[0]
        key, rows = ("l2_error", study) if exact else ("l2_difference", study[1:])
        errors = np.array([summary[key] for summary in rows], dtype=np.float64)
        unknowns = np.array([summary["dofs"] for summary in study][:len(errors)], dtype=np.float64)
    if not (errors > 0).any():
        raise InputError(f"{run.folder}: the study has no error above 0 to draw")
    (line,) = axes.loglog(unknowns, errors, "o-", label=run.folder.resolve().name)
    for i in np.flatnonzero((errors[:-1] > 0) & (errors[1:] > 0)):
        middle = [np.sqrt(values[i] * values[i + 1]) for values in (unknowns, errors)]
        axes.annotate(f"{np.log2(errors[i] / errors[i + 1]):.2f}", middle, (4, 4), textcoords="offset points",
                      color=line.get_color())
    return "L2 error" if exact else "L2 difference to the next mesh"


def convergence(runs: Sequence[Run]) -> Any:
    """The errors of studies, with the order between each two meshes."""
    figure, (axes,) = panels(1)
    kinds = {_convergence_line(axes, run) for run in runs}
    if len(runs) == 1:
        counts = axes.get_lines()[0].get_xdata()
        axes.set_xticks(counts, [f"{count:,.0f}" for count in counts])
        axes.set_xticks([], minor=True)
    label(axes, "unknowns", " or ".join(sorted(kinds)), "Convergence, with the order in the cell size")
    legend(axes)
    return figure
