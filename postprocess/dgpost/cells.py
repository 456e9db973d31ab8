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


class Cells:
    def __init__(self, dimension: int, degree: int, points: Array) -> None:
        self.dimension = dimension
        self.degree = degree
        self.points = points[:, :dimension]
        self.count = len(self.by_cell(self.points))
        inner = legendre.legroots(legendre.legder([0] * degree + [1]))
        self.nodes: Array = np.concatenate([[-1], inner, [1]])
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

    def _invert(self, cells: Indices, points: Array) -> Array:
        """Reference points by Newton's method; infinite where it does not converge."""
        nodal = self.by_cell(self.points)[cells]
        xi = np.zeros_like(points)
        step = xi
        for iteration in range(20):
            jacobian = np.stack([self._evaluate(nodal, xi, d) for d in range(self.dimension)], axis=-1)
            step = np.einsum("pij,pj->pi", np.linalg.pinv(jacobian), points - self._evaluate(nodal, xi))
            xi = np.clip(xi + step, -1.1, 1.1)
            if iteration > 4 and np.all((abs(step).max(axis=1) < 1e-12) | (abs(xi).max(axis=1) == 1.1)):
                break
        return np.where(abs(step).max(axis=1, keepdims=True) < 1e-6, xi, np.inf)

    def _sample_few(self, values: Array, points: Array) -> Array:
        low, high = self.boxes
        near = [np.flatnonzero(np.all((low <= point) & (point <= high), axis=1)) for point in points]
        owner, cells = np.repeat(np.arange(len(points)), [len(found) for found in near]), np.concatenate(near)
        result = np.full((len(points), values[0].size), np.nan)
        if len(cells):
            xi = self._invert(cells, points[owner])
            reach = abs(xi).max(axis=1)
            order = np.lexsort((reach, owner))
            best = order[np.unique(owner[order], return_index=True)[1]]
            best = best[reach[best] < 1.01]  # a curved side is only near the shape that it stands for
            result[owner[best]] = self._evaluate(self.by_cell(values)[cells[best]], xi[best])
        return result

    def sample(self, values: Array, points: ArrayLike) -> Array:
        """A field's polynomial at points [n, dimension]; NaN outside the mesh."""
        where: Any = np.asarray(points, dtype=np.float64).reshape(-1, self.dimension)
        chunks = np.array_split(where, len(where) // 256 + 1)
        result = np.concatenate([self._sample_few(values, chunk) for chunk in chunks])
        return np.asarray(result.reshape((len(where),) + values.shape[1:]))
