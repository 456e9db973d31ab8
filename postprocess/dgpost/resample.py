"""A run's fields on an even grid, from the cells' polynomials. Points outside the mesh are NaN."""

from itertools import groupby
from typing import Optional, Sequence

import numpy as np

from . import sphere
from .cells import Array, Cells
from .files import InputError
from .netcdf import MOST_BYTES, Variable
from .run import Frame, Run

UNITS = {"longitude": "degrees_east", "latitude": "degrees_north"}
USUAL_POINTS = 250_000  # at most, unless more are asked for


def _usual_shape(cells: Cells) -> list[int]:
    """About as many points as the mesh has, equally far apart in each direction."""
    extent = np.ptp(cells.points, axis=0)
    spacing = (extent.prod() / min(len(cells.points), USUAL_POINTS))**(1 / cells.dimension)
    return [int(np.clip(round(length / spacing) + 1, 2, 10_000)) for length in extent]


def _even(low: float, high: float, count: int) -> Array:
    return np.linspace(low, high, count) if count > 1 else np.array([(low + high) / 2])


def _axes(cells: Cells, shape: Optional[Sequence[int]], geographic: bool) -> dict[str, Array]:
    """The fastest first."""
    shape = shape or ([180, 91, 1] if geographic else _usual_shape(cells))
    if len(shape) != cells.dimension or min(shape) < 1:
        raise InputError(f"--shape: give {cells.dimension} counts of at least 1")
    if not geographic:
        return {name: _even(x.min(), x.max(), n) for name, x, n in zip("xyz", cells.points.T, shape)}
    radii = sphere.radii(cells)
    return {"longitude": np.linspace(-180, 180, shape[0], endpoint=False),
            "latitude": _even(-90, 90, shape[1]), "radius": _even(radii.min(), radii.max(), shape[2])}


def resample(run: Run, frames: Sequence[Frame], fields: Sequence[str] = (),
             shape: Optional[Sequence[int]] = None, geographic: bool = False) -> list[Variable]:
    """By default all fields. A vector gives a variable for each component."""
    if geographic:
        sphere.check(run.cells)
    if shape and 8 * len(frames) * np.prod(shape, dtype=np.float64) > MOST_BYTES:
        raise InputError("--shape: a variable would take over 4 GiB; give fewer points or times")
    axes = _axes(run.cells, shape, geographic)
    grid = np.meshgrid(*reversed(axes.values()), indexing="ij")[::-1]
    samples: dict[str, list[Array]] = {name: [] for name in fields or frames[-1].fields}
    for _, on_one_mesh in groupby(frames, lambda frame: frame.mesh_path):
        alike = list(on_one_mesh)
        cells = alike[0].cells
        cells, points = sphere.inflate(cells, *grid) if geographic else (cells, np.stack(grid, axis=-1))
        places = cells.locate(points)
        for name, found in samples.items():
            found += [cells.values_at(frame[name], places) for frame in alike]
    axes["time"] = np.array([frame.time for frame in frames])
    dimensions = list(reversed(axes))
    variables = [Variable(name, [name], axes[name], {"units": UNITS[name]} if name in UNITS else {})
                 for name in dimensions]
    for name, found in samples.items():
        values = np.stack(found)
        parts = ({name: values} if values.ndim == 2 else
                 {f"{name}_{'xyz'[c]}": values[..., c] for c in range(cells.dimension)})
        variables += [Variable(part, dimensions, array.reshape((-1,) + grid[0].shape), {"_FillValue": np.nan})
                      for part, array in parts.items()]
    return variables
