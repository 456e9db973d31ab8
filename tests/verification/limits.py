#!/usr/bin/python3
"""Print the stability limits of docs/time-stepping.md, from the eigenvalues of assembled matrices.

dgsolve finds them in another way (core/stability/spectrum.c). The mesh here is periodic with cells of size 1,
so each Fourier mode has a matrix of one cell's size.
"""
import argparse
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

legendre: Any = np.polynomial.legendre  # which has no annotations before NumPy 2
Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

DEGREES = (1, 2, 3, 4, 5, 6, 8, 10, 12)
PHASES = np.linspace(0, np.pi, 181)

# a and b of du = a du + dt L(u), u += b du
SCHEMES: dict[str, tuple[list[float], list[float]]] = {
    "ck54": (
        [0, -567301805773 / 1357537059087, -2404267990393 / 2016746695238, -3550918686646 / 2091501179385,
         -1275806237668 / 842570457699],
        [1432997174477 / 9575080441755, 5161836677717 / 13612068292357, 1720146321549 / 2090206949498,
         3134564353537 / 4481467310338, 2277821191437 / 14882151754819]),
    "williamson33": ([0, -5 / 9, -153 / 128], [1 / 3, 15 / 16, 8 / 15]),
    "ndb144": (
        [0, -0.7188012108672410, -0.7785331173421570, -0.0053282796654044, -0.8552979934029281,
         -3.9564138245774565, -1.5780575380587385, -2.0837094552574054, -0.7483334182761610,
         -0.7032861106563359, 0.0013917096117681, -0.0932075369637460, -0.9514200470875948,
         -7.1151571693922548],
        [0.0367762454319673, 0.3136296607553959, 0.1531848691869027, 0.0030097086818182, 0.3326293790646110,
         0.2440251405350864, 0.3718879239592277, 0.6204126221582444, 0.1524043173028741, 0.0760894927419266,
         0.0077604214040978, 0.0024647284755382, 0.0780348340049386, 5.5059777270269628]),
}


def rule(k: int, quadrature: str) -> tuple[Real, Real]:
    """The k points and weights on [0, 1]."""
    if quadrature == "gauss":
        points, weights = legendre.leggauss(k)
    else:
        last = legendre.Legendre.basis(k - 1)
        points = np.concatenate([[-1], last.deriv().roots(), [1]])
        weights = 2 / (k * (k - 1) * last(points) ** 2)
    return (points + 1) / 2, weights / 2


def basis(k: int, points: Real, derivative: int = 0) -> Real:
    """[point][i] of the Legendre polynomials on [0, 1]."""
    return np.array([legendre.Legendre.basis(i, [0, 1]).deriv(derivative)(points) for i in range(k)]).T


@cache
def eigenvalues(term: str, degree: int, quadrature: str, penalty: float) -> Complex:
    """Of "advection" or "diffusion" with a coefficient of 1, over all modes."""
    k = degree + 1
    points, weights = rule(k, quadrature)
    value, slope = basis(k, points), basis(k, points, 1)
    (left, right), (left_slope, right_slope) = (basis(k, np.array([0.0, 1.0]), order) for order in (0, 1))
    mass = value.T * weights @ value

    def matrix(shift: complex) -> Complex:
        """The next cell holds `shift` times this one's coefficients."""
        jump, mean_slope = right - shift * left, (right_slope + shift * left_slope) / 2
        if term == "advection":
            return np.asarray(slope.T * weights @ value - np.outer(jump.conj(), right))
        consistency = np.outer(jump.conj(), mean_slope)
        return np.asarray(consistency + consistency.conj().T - slope.T * weights @ slope
                          - penalty * k**2 * np.outer(jump.conj(), jump))

    matrices = np.array([matrix(np.exp(1j * phase)) for phase in PHASES])
    return np.asarray(np.linalg.eigvals(np.linalg.inv(mass) @ matrices).ravel())


def amplification(scheme: str, z: Complex) -> Real:
    u, du = np.ones_like(z), np.zeros_like(z)
    for a, b in zip(*SCHEMES[scheme]):
        du = a * du + z * u
        u = u + b * du
    return np.asarray(np.abs(u))


def first_failure(holds: Callable[[float], bool], stride: float) -> float:
    step = 0.0
    for _ in range(6):
        while holds(step + stride):
            step += stride
        stride /= 8
    return step


def limit(scheme: str, term: str, degree: int, quadrature: str = "gauss", penalty: float = 1) -> float:
    """The step up to which no mode grows."""
    spectrum = eigenvalues(term, degree, quadrature, penalty)
    return first_failure(lambda step: bool(amplification(scheme, step * spectrum).max() <= 1 + 1e-10),
                         0.5 / np.abs(spectrum).max())


def gain(scheme: str, term: str, degree: int = 4) -> float:
    """The step for each stage, relative to ck54."""
    own, usual = (limit(name, term, degree) / len(SCHEMES[name][0]) for name in (scheme, "ck54"))
    return own / usual


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheme", choices=SCHEMES, default="ck54")
    parser.add_argument("--quadrature", choices=["gauss", "lobatto"], default="gauss")
    parser.add_argument("--penalty", type=float, default=1)
    options = parser.parse_args()
    print("| Degree |", " | ".join(map(str, DEGREES)), "|")
    print("|---" * (len(DEGREES) + 1) + "|")
    for label, term, unit in [("dt velocity / h", "advection", 1),
                              ("1000 dt diffusivity / h^2", "diffusion", 1000)]:
        limits = (limit(options.scheme, term, p, options.quadrature, options.penalty) for p in DEGREES)
        print(f"| {label} |", " | ".join(f"{unit * value:#.3g}".rstrip(".") for value in limits), "|")
    print("\n| Scheme | Advection | Diffusion |\n|---|---|---|")
    for scheme in SCHEMES:
        print(f"| `{scheme}` | {gain(scheme, 'advection'):.2f} | {gain(scheme, 'diffusion'):.2f} |")


if __name__ == "__main__":
    main()
