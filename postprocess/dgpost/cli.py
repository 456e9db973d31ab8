"""The command dgpost. Exit status: 0 done; 1 the runs differ, or ParaView failed; 2 bad input."""

import argparse
import csv
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any, Callable, Optional, Sequence

from . import benchmarks, netcdf, plots, render, sphere, sweep
from .compare import compare
from .figures import save
from .files import InputError, as_cell
from .resample import resample
from .run import Run

Options = argparse.Namespace


def number(text: str) -> float:
    if not math.isfinite(float(text)):
        raise ValueError(text)
    return float(text)


def point(text: str) -> list[float]:
    return [number(part) for part in text.strip("()[] ").split(",")]


def counts(text: str) -> list[int]:
    return [int(part) for part in re.split("[,x]", text.strip("()[] "))]


def plane(text: str) -> tuple[int, float]:
    name, position = text.split("=")
    return ["x", "y", "z"].index(name.strip().lower()), number(position)


def finish(figure: Any, options: Options) -> int:
    save(figure, options.output)
    print(options.output)
    return 0


def check_range(options: Options) -> None:
    if options.range and not options.range[0] < options.range[1]:
        raise InputError("--range: give the lower value first")


def plot_field(options: Options) -> int:
    check_range(options)
    figure = plots.field(Run(options.run), options.field, options.time, options.slice, options.range)
    return finish(figure, options)


def plot_map(options: Options) -> int:
    check_range(options)
    figure = plots.world(Run(options.run), options.field, options.time, options.radius, options.range)
    return finish(figure, options)


def plot_profile(options: Options) -> int:
    if options.points < 2:
        raise InputError("--points: give 2 or more")
    runs, times = [Run(run) for run in options.runs], options.time or [None]
    points = plots.line_points(runs[0], options.start, options.end, options.points)
    name = options.field or runs[0].frame().fields[0]
    if options.output.suffix != ".csv":
        return finish(plots.profile(runs, points, name, times), options)
    several = len(runs) > 1
    rows = [["time", *"xyz"[:points.shape[1]], name] + ["run"] * several]
    for run, run_name in zip(runs, Run.names(runs)):
        for frame in map(run.frame, times):
            values = plots.line_values(run, frame, name, points)
            rows += [[frame.time, *x, value] + [as_cell(run_name)] * several
                     for x, value in zip(points.tolist(), values.tolist())]
    with options.output.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    print(options.output)
    return 0


def plot_history(options: Options) -> int:
    """The words after the first run are more runs as long as they are paths, and then columns."""
    runs, words = [Run(options.run)], list(options.more)
    while words and Path(words[0]).exists() and words[0] not in runs[0].history:
        runs.append(Run(words.pop(0)))
    return finish(plots.history(runs, words), options)


def tabulate(options: Options) -> int:
    rows = sweep.table(sweep.find_runs(options.runs), options.column)
    if options.output and options.output.suffix != ".csv":
        return finish(sweep.plot(rows), options)
    if options.output:
        sweep.write_csv(options.output, rows)
    print(options.output or sweep.as_text(rows))
    return 0


def write_grid(options: Options) -> int:
    run = Run(options.run)
    chosen = {run.frame(time) for time in options.time or [None]}
    frames = [frame for frame in run.frames if options.all_times or frame in chosen]
    geographic = options.axes == "geographic" if options.axes else sphere.is_thin_shell(run.cells)
    netcdf.write(options.output, resample(run, frames, options.field, options.shape, geographic))
    print(options.output)
    return 0


def compare_runs(options: Options) -> int:
    differences = compare(Run(options.run), Run(options.other), options.field, options.time)
    passed = [difference.within(options.rtol, options.atol) for difference in differences]
    for difference, good in zip(differences, passed):
        print("agree " if good else "DIFFER", difference)
    return 0 if all(passed) else 1


def run_paraview(options: Options) -> int:
    """ParaView draws only with a display; without one, Xvfb stands in."""
    if not shutil.which("pvbatch"):
        raise InputError("pvbatch is not on PATH; install paraview and python3-paraview, or load a module")
    # ParaView connects more than once, and a server that reset in between would refuse it.
    xvfb = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset"]
    display = xvfb if not os.environ.get("DISPLAY") and shutil.which("xvfb-run") else []
    status = subprocess.call([*display, "pvbatch", render.__file__, *options.words[1:]])
    if status == 0:
        print(options.output)
    return status if status in (0, 2) else 1


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dgpost", description="Plot and compare the results of dgsolve and dgbench.",
        epilog="Exit status: 0 done; 1 the runs differ, or ParaView failed; 2 bad input.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    a_run, a_field = "an output folder of dgsolve", "default: u, or the first species"

    def add(name: str, action: Callable[[Options], int], text: str, draws: bool = True) -> Any:
        command = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        command.set_defaults(action=action)
        if draws:
            command.add_argument("-o", "--output", type=Path, default=Path(f"{name}.png"), metavar="FILE",
                                 help=f"a .png, .pdf or .svg file; default: {name}.png")
        return command.add_argument

    option = add("field", plot_field, "plot a 1D or 2D field, or a slice of a 3D one")
    option("run", help=a_run)
    option("--field", help=a_field)
    option("--time", type=number, help="the nearest frame is shown; default: the last")
    option("--slice", type=plane, metavar="z=VALUE",
           help="or x=, or y=; default: halfway along z, but a map of a thin shell")
    option("--range", type=number, nargs=2, metavar=("LOW", "HIGH"), help="of the colours")

    option = add("map", plot_map, "plot a field of a spherical shell in longitude and latitude")
    option("run", help=a_run)
    option("--field", help=a_field)
    option("--time", type=number, help="the nearest frame is shown; default: the last")
    option("--radius", type=number, help="default: halfway through the shell")
    option("--range", type=number, nargs=2, metavar=("LOW", "HIGH"), help="of the colours")

    option = add("profile", plot_profile, "plot a field along a line; with -o FILE.csv, write its values")
    option("runs", nargs="+", help="output folders of dgsolve")
    option("--from", dest="start", type=point, metavar="X,Y[,Z]", help="default: along x through the middle")
    option("--to", dest="end", type=point, metavar="X,Y[,Z]")
    option("--field", help=a_field)
    option("--time", type=number, action="append", help="repeatable; default: the last")
    option("--points", type=int, default=401, help="default: 401")

    option = add("history", plot_history, "plot mass, norms, errors, fluxes and probes over time")
    option("run", help=a_run)
    option("more", nargs="*", default=[], metavar="run|column",
           help="more runs, then columns of history.csv; default: all that are not zero")

    option = add("sweep", tabulate, "tabulate the summaries of many runs", draws=False)
    option("runs", nargs="+", help="output folders of dgsolve, or folders of those")
    option("--column", action="append", default=[], metavar="KEY",
           help="of summary.json, as in probes.well; repeatable")
    option("-o", "--output", type=Path, metavar="FILE", help="a .csv file, or a plot; default: the terminal")

    option = add("resample", write_grid, "write fields on an even grid, as NetCDF", draws=False)
    option("run", help=a_run)
    option("-o", "--output", type=Path, default=Path("resample.nc"), metavar="FILE",
           help="default: resample.nc")
    option("--field", action="append", default=[], help="repeatable; default: all")
    option("--time", type=number, action="append", help="repeatable; default: the last")
    option("--all-times", action="store_true")
    option("--shape", type=counts, metavar="NX,NY[,NZ]", help="or the longitudes, latitudes and radii")
    option("--axes", choices=["cartesian", "geographic"], help="default: geographic for a thin shell")

    option = add("convergence", lambda o: finish(plots.convergence([Run(run) for run in o.runs]), o),
                 "plot convergence studies with their orders")
    option("runs", nargs="+", help="output folders of dgsolve --convergence")

    option = add("throughput", lambda o: finish(benchmarks.throughput(o.tables), o),
                 "plot dgbench's throughput over the degree")
    option("tables", type=Path, nargs="+", help="files from dgbench --csv")

    option = add("roofline", lambda o: finish(benchmarks.roofline(o.tables), o),
                 "plot dgbench's results under the machine's limits")
    option("tables", type=Path, nargs="+", help="files from dgbench --csv")

    option = add("compare", compare_runs, "compare two runs; exit with 1 if they differ", draws=False)
    option("run", help=a_run)
    option("other", help="another; it may have a different mesh or degree")
    option("--field", help="default: u, or all species")
    option("--time", type=number, help="only the nearest frame; default: all times that both runs have")
    option("--rtol", type=number, default=1e-12, help="allowed share of the largest value; default: 1e-12")
    option("--atol", type=number, default=0, help="allowed beyond that; default: 0")

    add("render", run_paraview, "render a picture or an animation with ParaView", draws=False)
    render.add_arguments(commands.choices["render"])
    return parser


def shield_negative(word: str) -> str:
    """A leading space makes argparse take -1e-3 and -1,0 for values, not for options."""
    return f" {word}" if re.match(r"-[\d.]", word) else word


def main(arguments: Optional[Sequence[str]] = None) -> int:
    words = [shield_negative(word) for word in (sys.argv[1:] if arguments is None else arguments)]
    options = make_parser().parse_args(words, Options(words=words))
    try:
        return int(options.action(options))
    except (InputError, OSError) as error:
        print(f"dgpost: {error}", file=sys.stderr)
        return 2
