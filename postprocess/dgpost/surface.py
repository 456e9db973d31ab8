"""A 2D field, or a surface through a 3D one, as small triangles with values at their corners."""

from itertools import permutations
from typing import Sequence

import numpy as np

from .cells import Array, Cells, Indices
from .files import InputError

# The edges that a plane cuts in a tetrahedron whose first 1, 2 or 3 corners lie below it, as triangles.
CUTS = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}


def _simplices(dimension: int, n: int, n_cells: int) -> Indices:
    """Splits the boxes of grids with n points a direction: one simplex for each order of the directions."""
    grids = np.arange(n_cells * n**dimension).reshape((n_cells,) + (n,) * dimension)
    corners = grids[(slice(None),) + (slice(n - 1),) * dimension].reshape(-1, 1, 1)
    paths = [np.cumsum((0,) + strides) for strides in permutations(n**d for d in range(dimension))]
    return np.asarray((corners + np.array(paths)).reshape(-1, dimension + 1))


def _refine(cells: Cells, fields: Sequence[Array], chosen: Indices, across: int) -> tuple[Array, Indices]:
    """Points (x, y, (z,) fields...) and simplices, with about `across` intervals over the picture."""
    n = 1 + int(np.clip(across / np.sqrt(len(chosen)), 1, 4 * cells.degree))
    grid = np.concatenate([cells.on_grid(field, chosen, n) for field in (cells.points, *fields)], axis=-1)
    return grid.reshape(-1, grid.shape[-1]), _simplices(cells.dimension, n, len(chosen))


def plane(cells: Cells, values: Array) -> Array:
    """[triangle, corner, (x, y, value)] for a 2D mesh."""
    points, triangles = _refine(cells, [values], np.arange(cells.count), 300)
    return points[triangles]


def level(cells: Cells, values: Array, heights: Array, position: float, name: str) -> Array:
    """[triangle, corner, (x, y, z, value)] where `heights`, a field with this name, is at a position."""
    low, high, own = heights.min(), heights.max(), heights.reshape(cells.count, -1)
    slack = 1e-9 * (high - low) + 1e-14 * max(abs(low), abs(high))
    missed = InputError(f"{name} = {position:g} misses the mesh, where {name} is from {low:g} to {high:g}")
    middles = (own.min(axis=1) + own.max(axis=1)) / 2
    chosen = np.flatnonzero(abs(position - middles) < 0.6 * np.ptp(own, axis=1))
    if not len(chosen) or not low - slack <= position <= high + slack:
        raise missed
    position = np.clip(position + slack, low + slack, high - slack)  # so that it lies in no face
    across = int(min(200, np.cbrt(4e5 * np.sqrt(len(chosen)))))
    points, tetrahedra = _refine(cells, [values, heights], chosen, across)
    height = points[:, -1] - position
    n_below = (height < 0)[tetrahedra].sum(axis=1)
    pieces = []
    for count, cuts in CUTS.items():
        corners = tetrahedra[n_below == count]
        corners = np.take_along_axis(corners, np.argsort(height[corners], axis=1), axis=1)
        for edges in np.array(cuts):
            below, above = corners[:, edges[:, 0]], corners[:, edges[:, 1]]
            share = height[below] / (height[below] - height[above])
            pieces.append(points[below] + share[..., np.newaxis] * (points[above] - points[below]))
    triangles = np.concatenate(pieces)[..., :-1]
    if not len(triangles):
        raise missed
    return np.asarray(triangles)


def section(cells: Cells, values: Array, axis: int, position: float) -> Array:
    """[triangle, corner, (the two other coordinates, value)] where a coordinate has this position."""
    return np.delete(level(cells, values, cells.points[:, axis], position, "xyz"[axis]), axis, axis=2)
