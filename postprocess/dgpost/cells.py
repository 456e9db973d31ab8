"""The cells' polynomials, of the geometry and of the fields alike.

A field is stored at each cell's Gauss-Lobatto points, with the first reference direction fastest.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

legendre: Any = np.polynomial.legendre  # it has no annotations

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Places = tuple[Indices, Array]

CHUNK = 256  # points at a time


def lobatto_points(degree: int) -> Array:
    """On [-1, 1]."""
    return np.concatenate([[-1], legendre.legroots(legendre.legder([0] * degree + [1])), [1]])


def from_even_points(dimension: int, degree: int, values: Array) -> Array:
    """A field [point, ...] at the Gauss-Lobatto points, from one at each cell's evenly spaced points."""
    even = legendre.legvander(np.linspace(-1, 1, degree + 1), degree)
    matrix = legendre.legvander(lobatto_points(degree), degree) @ np.linalg.inv(even)
    grid = values.reshape((-1,) + (degree + 1,) * dimension + values.shape[1:])
    for axis in range(1, dimension + 1):
        grid = np.moveaxis(np.tensordot(matrix, grid, (1, axis)), 0, axis)
    return grid.reshape(values.shape)


class Cells:
    def __init__(self, dimension: int, degree: int, points: Array) -> None:
        self.dimension = dimension
        self.degree = degree
        self.points = points[:, :dimension]
        self.count = len(self.by_cell(self.points))
        self.nodes = lobatto_points(degree)
        self._to_legendre = np.linalg.inv(legendre.legvander(self.nodes, degree))

    def by_cell(self, values: Array) -> Array:
        """From [point, ...] to [cell, (k,) j, i, component]."""
        return values.reshape((-1,) + (self.degree + 1,) * self.dimension + (values[0].size,))

    def _basis(self, xi: Array, derivative: bool = False) -> Array:
        """The Lagrange polynomials at reference points in [-1, 1]: [point, node]."""
        series = legendre.legder(self._to_legendre) if derivative else self._to_legendre
        return np.asarray(legendre.legvander(xi, len(series) - 1) @ series)

    def on_grid(self, values: Array, cells: Indices, n: int) -> Array:
        """A field on n evenly spaced points a direction in each of some cells, laid out as by_cell."""
        basis = self._basis(np.linspace(-1, 1, n))
        grid = self.by_cell(values)[cells]
        for axis in range(1, self.dimension + 1):
            grid = np.moveaxis(np.tensordot(basis, grid, (1, axis)), 0, axis)
        return grid

    def _evaluate(self, nodal: Array, xi: Array, derivative: int = -1) -> Array:
        """Polynomial i at the reference point xi[i]: [i, component]."""
        for d in reversed(range(self.dimension)):
            nodal = np.einsum("pn,pn...->p...", self._basis(xi[:, d], d == derivative), nodal)
        return nodal

    @cached_property
    def boxes(self) -> tuple[Array, Array]:
        """Each cell's lower and upper corner, with room for its bulging between the points."""
        points = self.points.reshape(self.count, -1, self.dimension)
        low, high = points.min(axis=1), points.max(axis=1)
        return low - 0.1 * (high - low), high + 0.1 * (high - low)

    def _jacobian(self, nodal: Array, xi: Array) -> Array:
        return np.stack([self._evaluate(nodal, xi, d) for d in range(self.dimension)], axis=-1)

    def _invert(self, cells: Indices, points: Array) -> Array:
        """Reference points by Newton's method; infinite where it does not converge."""
        geometry = self.by_cell(self.points)
        xi, found = np.zeros_like(points), np.full_like(points, np.inf)
        busy = np.arange(len(points))
        for iteration in range(20):
            nodal = geometry[cells[busy]]
            jacobian, miss = self._jacobian(nodal, xi[busy]), points[busy] - self._evaluate(nodal, xi[busy])
            jacobian[np.linalg.det(jacobian) == 0] = np.eye(self.dimension)
            step = np.linalg.solve(jacobian, miss[..., np.newaxis])[..., 0]
            wanted = xi[busy] + step
            xi[busy] = np.clip(wanted, -1.1, 1.1)
            settled = abs(step).max(axis=1) < 1e-7
            found[busy[settled]] = xi[busy[settled]]
            hopeless = abs(wanted).max(axis=1) > (np.inf if iteration == 0 else 1.5 if iteration < 4 else 1.1)
            busy = busy[~settled & ~hopeless]
            if not len(busy):
                break
        return found

    def _locate_few(self, points: Array) -> Places:
        low, high = self.boxes
        near = np.flatnonzero(np.all((low <= points.max(axis=0)) & (points.min(axis=0) <= high), axis=1))
        inside = np.ones((len(points), len(near)), dtype=bool)
        for c in range(self.dimension):
            inside &= (low[near, c] <= points[:, [c]]) & (points[:, [c]] <= high[near, c])
        owner, column = np.nonzero(inside)
        cells, places = np.full(len(points), -1), np.zeros_like(points)
        if len(owner):
            xi = self._invert(near[column], points[owner])
            reach = abs(xi).max(axis=1)
            order = np.lexsort((reach, owner))
            best = order[np.unique(owner[order], return_index=True)[1]]
            best = best[reach[best] < 1.01]  # a curved side is only near the shape that it stands for
            cells[owner[best]], places[owner[best]] = near[column[best]], xi[best]
        return cells, places

    def locate(self, points: ArrayLike) -> Places:
        """The cell of each point [..., dimension], or -1 outside the mesh, and its reference point there."""
        where: Any = np.asarray(points, dtype=np.float64).reshape(-1, self.dimension)
        found = [self._locate_few(where[i:i + CHUNK]) for i in range(0, len(where), CHUNK)]
        cells, xi = zip(*found) if found else ([np.zeros(0, dtype=np.intp)], [where])
        return np.concatenate(cells), np.concatenate(xi)

    def values_at(self, values: Array, places: Places) -> Array:
        """A field's polynomial at places from `locate`; NaN outside the mesh."""
        cells, xi = places
        result = np.full((len(cells), values[0].size), np.nan)
        for chunk in np.array_split(np.flatnonzero(cells >= 0), len(cells) // CHUNK + 1):
            result[chunk] = self._evaluate(self.by_cell(values)[cells[chunk]], xi[chunk])
        return np.asarray(result.reshape((len(cells),) + values.shape[1:]))

    def sample(self, values: Array, points: ArrayLike) -> Array:
        """A field's polynomial at points [n, dimension]; NaN outside the mesh."""
        return self.values_at(values, self.locate(points))
