"""Surfaces z(x, y) through, or near, given values. Each fit returns a function of two arrays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array

Surface = Callable[[ArrayLike, ArrayLike], Array]


@dataclass(frozen=True)
class Polynomial:
    """The sum of c x^i y^j, with `terms` as {(i, j): c}."""

    terms: dict[tuple[int, int], float]

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        u, v = np.asarray(x, float), np.asarray(y, float)
        return np.sum([c * u**i * v**j for (i, j), c in self.terms.items()], axis=0)


def least_squares(x: ArrayLike, y: ArrayLike, z: ArrayLike, degree: int) -> Polynomial:
    """The polynomial with powers i + j <= degree that has the least sum of squared errors."""
    x, y, z = _points(x, y, z)
    degree = inputs.count("degree", degree, least=0)
    if (needed := (degree + 1) * (degree + 2) // 2) > z.size:
        raise InputError(f"degree {degree} needs at least {needed} points, not {z.size}")
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    design = np.column_stack([x**i * y**j for i, j in powers])
    # Columns of one length, so that a power of small numbers is not taken for noise.
    lengths = np.linalg.norm(design, axis=0).clip(1e-300)
    coefficients, _, rank, _ = np.linalg.lstsq(design / lengths, z)
    if rank < needed:
        raise InputError(f"x and y have too few distinct values to settle degree {degree}")
    return Polynomial(dict(zip(powers, (coefficients / lengths).tolist(), strict=True)))


def lagrange(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Surface:
    """The one polynomial through z[i, j] at every (x[i], y[j]), of least degree in each."""
    x, y, z = _grid(x, y, z, least=1)
    return lambda u, v: np.einsum("...i,ij,...j->...", _cardinals(x, u), z, _cardinals(y, v))


def bicubic(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Surface:
    """The cubic spline through z[i, j] at (x[i], y[j]). Off the grid it keeps the edge's value."""
    from scipy.interpolate import RectBivariateSpline

    return RectBivariateSpline(*_grid(x, y, z, least=4)).ev


def thin_plate(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Surface:
    """The surface through scattered points that bends least. Repeated points count once."""
    from scipy.interpolate import RBFInterpolator

    x, y, z = _points(x, y, z)
    points = np.column_stack([x, y])
    if np.linalg.matrix_rank(points - points[0]) < 2:
        raise InputError("x and y must give three or more points that are not on one line")
    _, distinct = np.unique(((points - points[0]) / np.ptp(points, axis=0)).round(9), True, axis=0)
    spline = RBFInterpolator(points[distinct], z[distinct])

    def surface(u: ArrayLike, v: ArrayLike) -> Array:
        places = np.stack(np.broadcast_arrays(u, v), axis=-1)
        return spline(places.reshape(-1, 2)).reshape(places.shape[:-1])

    return surface


def _cardinals(nodes: Array, at: ArrayLike) -> Array:
    """Along a last axis, the polynomials that are 1 at one node and 0 at all the others."""
    others = [np.delete(nodes, i) for i in range(len(nodes))]
    place = np.asarray(at, float)[..., None, None]
    return np.prod((place - others) / (nodes[:, None] - others), axis=-1)


def _points(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> tuple[Array, Array, Array]:
    x, y, z = inputs.array("x", x), inputs.array("y", y), inputs.array("z", z)
    if not (x.shape == y.shape == z.shape and z.size):
        raise InputError(f"x, y and z must be filled alike, not {x.shape}, {y.shape}, {z.shape}")
    return x.ravel(), y.ravel(), z.ravel()


def _grid(x: ArrayLike, y: ArrayLike, z: ArrayLike, least: int) -> tuple[Array, Array, Array]:
    x, y, z = inputs.vector("x", x), inputs.vector("y", y), inputs.array("z", z)
    for name, nodes in {"x": x, "y": y}.items():
        if len(nodes) < least or np.any(np.diff(nodes) <= 0):
            raise InputError(f"{name} must be {least} or more increasing numbers")
    if z.shape != (len(x), len(y)):
        raise InputError(f"z must have a row for each x and a column for each y, not {z.shape}")
    return x, y, z
