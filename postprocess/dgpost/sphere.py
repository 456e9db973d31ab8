"""A spherical shell in longitude, latitude and radius. North is +z, and longitude 0 is +x."""

from typing import Optional

import numpy as np

from . import surface
from .cells import Array, Cells
from .files import InputError


def radii(cells: Cells) -> Array:
    return np.asarray(np.linalg.norm(cells.points, axis=1))


def is_thin_shell(cells: Cells) -> bool:
    """Whether the mesh lies round the origin, so thin that a slice shows next to nothing."""
    radius = radii(cells)
    return bool(cells.dimension == 3 and radius.min() > 0.9 * radius.max()
                and np.ptp(cells.points, axis=0).min() > radius.max())


def check(cells: Cells) -> None:
    if cells.dimension != 3:
        raise InputError(f"a {cells.dimension}D run has no longitude and latitude")


def middle_radius(cells: Cells, radius: Optional[float] = None) -> float:
    return float(radii(cells).min() + radii(cells).max()) / 2 if radius is None else radius


def unfold(cells: Cells, values: Array, radius: float) -> Array:
    """[triangle, corner, (longitude, latitude, value)] at a radius. Those on the date line come twice."""
    check(cells)
    x, y, z, value = surface.level(cells, values, radii(cells), radius, "radius").T
    longitude, latitude = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
    longitude -= 360 * np.round((longitude - longitude[:1]) / 360)
    triangles = np.stack([longitude, latitude, value]).T[np.ptp(longitude, axis=0) < 180]
    copies = [triangles[(way * triangles[..., 0]).max(axis=1) > 180] - [360 * way, 0, 0] for way in (-1, 1)]
    return np.concatenate([triangles, *copies])


def inflate(cells: Cells, longitude: Array, latitude: Array, radius: Array) -> tuple[Cells, Array]:
    """The cells and some points, in a shell made thick: a thin one's polynomials sag below the points."""
    check(cells)
    own = radii(cells)
    core = max(2 * own.min() - own.max(), 0)
    east, north = np.radians(longitude), np.radians(latitude)
    directions = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)
    points = cells.points * (1 - core / own)[:, np.newaxis] if core else cells.points
    return Cells(3, cells.degree, points), directions * np.maximum(radius - core, 0)[..., np.newaxis]
