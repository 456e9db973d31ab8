"""Renders a picture or an animation of a run with ParaView. It needs nothing else of dgpost:

    pvbatch render.py RUN -o picture.png
"""

import argparse
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

PICTURES = (".png", ".jpg")
MOVIES = (".ogv", ".avi")
OBLIQUE = ((-0.6, 0.8, 0), (-0.368, -0.276, 0.888), (0.71, 0.533, 0.46))  # right, up, and towards the camera


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, help="an output folder of dgsolve")
    parser.add_argument("-o", "--output", type=Path, default=Path("render.png"), metavar="FILE",
                        help="a picture (.png, .jpg) or an animation (.ogv, .avi); default: render.png")
    parser.add_argument("--field", help="default: u, or the first species")
    parser.add_argument("--time", type=float, help="the nearest frame is shown; default: the last")
    parser.add_argument("--animate", action="store_true", help="a numbered picture of each frame")
    parser.add_argument("--range", type=float, nargs=2, metavar=("LOW", "HIGH"), help="of the colours")
    parser.add_argument("--size", type=int, nargs=2, default=(1200, 900), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--whole", action="store_true", help="do not cut a corner out of a 3D mesh")


def fail(message: str) -> None:
    print(f"dgpost: {message}", file=sys.stderr)
    sys.exit(2)


def cut_corner(simple: Any, source: Any, bounds: Any) -> Any:
    """Removes the eighth that faces the camera."""
    clip = simple.Clip(Input=source, ClipType="Box", Invert=0, Exact=0)
    clip.ClipType.Position = [(bounds[2 * c] + bounds[2 * c + 1]) / 2 for c in range(3)]
    clip.ClipType.Length = [bounds[2 * c + 1] - bounds[2 * c] for c in range(3)]
    return clip


def aim(simple: Any, view: Any, source: Any, solid: bool) -> None:
    """Fills the view with the mesh: a 2D one from above, a 3D one from over its cut corner."""
    right, up, back = OBLIQUE if solid else ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    centre, reach = [0.0, 0.0, 0.0], []
    for axis in (right, up, back):
        formula = "({})*coordsX+({})*coordsY+({})*coordsZ".format(*axis)
        height = simple.Calculator(Input=source, Function=formula)
        height.UpdatePipeline(view.ViewTime)
        low, high = height.PointData["Result"].GetRange()
        centre = [c + (low + high) / 2 * a for c, a in zip(centre, axis)]
        reach.append((high - low) / 2)
    view.CameraParallelProjection = 1
    view.CameraFocalPoint = centre
    view.CameraPosition = [c + 4 * max(reach) * a for c, a in zip(centre, back)]
    view.CameraViewUp = up
    view.CameraParallelScale = max(1.12 * reach[1], 1.45 * reach[0] * view.ViewSize[1] / view.ViewSize[0])


def colour(simple: Any, view: Any, shown: Any, field: str, limits: Any) -> None:
    simple.ColorBy(shown, ("POINTS", field))
    table = simple.GetColorTransferFunction(field)
    table.ApplyPreset("Cool to Warm" if field.startswith("error") else "Viridis (matplotlib)", True)
    table.AutomaticRescaleRangeMode = "Never"
    table.RescaleTransferFunction(*limits)
    shown.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(table, view)
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.RangeLabelFormat = bar.LabelFormat = "%.3g"


def value_range(reader: Any, field: str, times: list[float]) -> list[float]:
    ends = []
    for time in times:
        reader.UpdatePipeline(time)
        array = reader.PointData[field]
        ends += array.GetRange(0 if array.GetNumberOfComponents() == 1 else -1)
    return [min(ends), max(ends)]


def render(options: argparse.Namespace) -> None:
    from paraview import simple

    curved = options.run / "solution.hdf.series"
    series = options.run if options.run.is_file() else options.run / "solution.xdmf"
    series = curved if curved.is_file() else series
    if not series.is_file():
        fail(f"{series}: no such file; give the output folder of a run that wrote fields")
    if options.output.suffix not in PICTURES + MOVIES or not options.output.parent.is_dir():
        fail(f"{options.output}: name a file in an existing folder, ending in {', '.join(PICTURES + MOVIES)}")
    path, is_vtk = str(series.resolve()), series.suffix == ".series"
    reader = simple.OpenDataFile(path) if is_vtk else simple.Xdmf3ReaderS(FileName=[path])
    reader.UpdatePipelineInformation()
    steps = reader.SMProxy.GetProperty("TimestepValues")
    times: list[float] = [steps.GetElement(i) for i in range(steps.GetNumberOfElements())] or [0.0]
    moving = options.animate or options.output.suffix in MOVIES
    if moving and options.time is not None:
        fail("an animation shows all times; leave out --time")
    wanted: float = times[-1] if options.time is None else options.time
    time = min(times, key=lambda t: abs(t - wanted))
    reader.UpdatePipeline(time)
    if is_vtk and not options.field:
        options.field = "u" if "u" in reader.PointData.keys() else reader.PointData.keys()[0]
    options.field = options.field or ElementTree.parse(series).findall(".//Attribute")[0].attrib["Name"]
    if options.field not in reader.PointData.keys():
        fail(f"{series}: has no field '{options.field}', only {', '.join(reader.PointData.keys())}")

    bounds = reader.GetDataInformation().GetBounds()
    solid = bounds[5] > bounds[4]
    view = simple.CreateRenderView(ViewSize=list(options.size), UseColorPaletteForBackground=0,
                                   Background=[1, 1, 1], OrientationAxesLabelColor=[0, 0, 0])
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.AnimationTime = view.ViewTime = time
    shown = simple.Show(cut_corner(simple, reader, bounds) if solid and not options.whole else reader, view)
    shown.Ambient, shown.Diffuse = (0.45, 0.65) if solid else (1, 0)
    shown.LineWidth = 10  # of a mesh in 1D
    colour(simple, view, shown, options.field,
           options.range or value_range(reader, options.field, times if moving else [time]))
    simple.Show(simple.AnnotateTimeFilter(Input=reader, Format="t = {time:.4g}"), view).Color = [0, 0, 0]
    simple.Render(view)
    aim(simple, view, reader, solid)
    save = simple.SaveAnimation if moving else simple.SaveScreenshot
    rate = {"FrameRate": 10} if options.output.suffix in MOVIES else {}
    if not save(str(options.output), view, ImageResolution=list(options.size), **rate):
        fail(f"{options.output}: ParaView could not write it")


if __name__ == "__main__":
    command_line = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_arguments(command_line)
    render(command_line.parse_args())
