"""Charts of the CSV files that dgbench writes. Each function returns a Matplotlib figure."""

from pathlib import Path
from typing import Any, Sequence

import numpy as np

from .figures import label, legend, panels
from .files import read_table, reading

SETTINGS = {"operator": "{}", "part": "{}", "dimension": "{}D", "precision": "{}", "basis": "{}",
            "mesh": "{}", "geometry": "{}", "exchange": "{} exchange", "ranks": "ranks={}",
            "threads": "threads={}"}
FIGURES = ("degree", "unknowns_per_second", "gflops", "gbytes_per_second", "peak_gflops",
           "stream_gbytes_per_second")
MARKERS = "osD^vPX"

Series = dict[str, Any]  # each figure, by ascending degree


def read_series(paths: Sequence[Path]) -> tuple[str, dict[str, Series]]:
    """Groups rows that differ only in degree. Returns the settings that all share, and the groups by name."""
    groups: dict[tuple[str, ...], list[list[float]]] = {}
    for path in paths:
        table = read_table(path)
        with reading(path):
            for i in range(len(table["degree"])):
                key = tuple(form.format(table[name][i]) for name, form in SETTINGS.items())
                key += (f"degree + {int(table['points'][i]) - int(table['degree'][i])} points", path.name)
                groups.setdefault(key, []).append([float(table[name][i]) for name in FIGURES])
    varies = [len(set(column)) > 1 for column in zip(*groups)]

    def describe(key: tuple[str, ...], varying: bool) -> str:
        return ", ".join(word for word, differs in zip(key, varies) if differs == varying)

    return describe(next(iter(groups))[:len(SETTINGS)], False), {
        describe(key, True) or key[0]: dict(zip(FIGURES, np.array(sorted(rows)).T))
        for key, rows in groups.items()}


def _finish(axes: Any, x: str, y: str, title: str) -> None:
    label(axes, x, y, title)
    axes.title.set_fontsize("medium")
    legend(axes, loc="upper left", bbox_to_anchor=(0, -0.14), frameon=False)
    axes.figure.set_figheight(4.4 + 0.2 * len(axes.get_legend().get_texts()))


def throughput(paths: Sequence[Path]) -> Any:
    title, series = read_series(paths)
    figure, (axes,) = panels(1, 7.5)
    for i, (name, figures) in enumerate(series.items()):
        axes.plot(figures["degree"], figures["unknowns_per_second"] / 1e6, marker=MARKERS[i % len(MARKERS)],
                  label=name)
    axes.set_ylim(bottom=0)
    axes.xaxis.get_major_locator().set_params(integer=True)
    _finish(axes, "polynomial degree", "million unknowns a second", title)
    return figure


def roofline(paths: Sequence[Path]) -> Any:
    """Each series from its lowest degree to its highest, which are marked, under the machine's limits."""
    title, series = read_series(paths)
    figure, (axes,) = panels(1, 7.5)
    roofs = set()
    for i, (name, figures) in enumerate(series.items()):
        intensity, speed = figures["gflops"] / figures["gbytes_per_second"], figures["gflops"]
        (line,) = axes.loglog(intensity, speed, marker=MARKERS[i % len(MARKERS)], linewidth=0.6, label=name)
        for end in {0, len(speed) - 1}:
            axes.annotate(f"p={figures['degree'][end]:g}", (intensity[end], speed[end]), (4, -10),
                          textcoords="offset points", fontsize="x-small", color=line.get_color())
        roofs |= set(zip(figures["peak_gflops"], figures["stream_gbytes_per_second"]))
    left, right = axes.get_xlim()
    for peak, stream in sorted(roofs):
        ridge = peak / stream
        corners = np.array([min(left, ridge) / 1.5, ridge, max(right, ridge) * 1.5])
        axes.loglog(corners, np.minimum(stream * corners, peak), "k", linewidth=1,
                    label=f"limits: {stream:.0f} GB/s, {peak:.0f} GFLOP/s")
    _finish(axes, "arithmetic intensity, FLOP a byte", "GFLOP/s", title)
    return figure
