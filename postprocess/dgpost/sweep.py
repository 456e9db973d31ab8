"""The summaries of many runs, side by side."""

import csv
import re
from pathlib import Path
from typing import Any, Iterator, Sequence

from .figures import label, panels
from .files import InputError, as_cell
from .run import Run

Row = dict[str, Any]
USUAL = re.compile(r"(species\..+\.)?(mass|min|max|l2_error|(probes|fluxes)\..+)|dofs|steps")


def _in_natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]


def find_runs(folders: Sequence[str]) -> list[Run]:
    """Each folder is a run's, or holds those of runs."""
    def is_run(folder: Path) -> bool:
        return any((folder / name).is_file() for name in ("summary.json", "history.csv"))

    runs: list[Run] = []
    for run in map(Run, folders):
        found = [run.folder] if is_run(run.folder) else list(filter(is_run, run.folder.iterdir()))
        if not found:
            raise InputError(f"{run.folder}: holds no runs")
        runs += map(Run, sorted(found, key=_in_natural_order))
    return runs


def _flatten(figures: Row, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in figures.items():
        yield from _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def _spelt_out(name: str, known: Sequence[str]) -> str:
    for key in (name, f"parameters.{name}", f"species.{name}"):
        if key in known:
            return key
    raise InputError(f"no summary has '{name}', only {', '.join(known)}")


def table(runs: Sequence[Run], columns: Sequence[str] = ()) -> list[Row]:
    """A row for each run: its name, its status, the parameters that differ, and figures by dotted names."""
    summaries = [dict(_flatten(run.summary)) if (run.folder / "summary.json").exists()
                 else {"status": "unfinished"} for run in runs]
    known = list(dict.fromkeys(key for summary in summaries for key in summary))
    varied = [key for key in known if key.startswith("parameters.")
              and len({summary[key] for summary in summaries if key in summary}) > 1]
    figures = [_spelt_out(name, known) for name in columns] or list(filter(USUAL.fullmatch, known))
    return [{"run": name, **{key: summary.get(key) for key in ["status", *varied, *figures]}}
            for name, summary in zip(Run.names(runs), summaries)]


def as_text(rows: Sequence[Row]) -> str:
    def word(value: Any) -> str:
        return "-" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)

    lines = [list(rows[0])] + [list(map(word, row.values())) for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows({**row, "run": as_cell(row["run"])} for row in rows)


def plot(rows: Sequence[Row]) -> Any:
    """Each figure of the finished runs, over the first parameter that differs, or else over the runs."""
    rows = [row for row in rows if row["status"] == "finished"]
    keys = [key for key in rows[0] if key not in ("run", "status")] if rows else []
    across = next((key for key in keys if key.startswith("parameters.")), "run")
    figures = [key for key in keys if not key.startswith("parameters.")]
    if not figures:
        raise InputError("no run has finished, or there is no figure to draw")
    figure, all_axes = panels(len(figures), 5.4, 3)
    for axes, key in zip(all_axes, figures):
        points = [(row[across], row[key]) for row in rows if None not in (row[across], row[key])]
        axes.plot(*zip(*(points if across == "run" else sorted(points))), "o-")
        axes.grid(alpha=0.3)
        label(axes, across.removeprefix("parameters."), key)
    return figure
