"""What can be said with pencil and paper: the slow spiral, the fast dash, and a blend of the two.

Every function takes numbers or arrays, in canonical units.
"""

import numpy as np
from numpy.typing import ArrayLike

from orbitlab.inputs import Array
from orbitlab.missions.low_thrust.model import Estimate, transfers


def spiral(*, final_radius: ArrayLike, accel: ArrayLike) -> Estimate:
    """The limit of weak thrust, held horizontal: the orbit stays circular, r^1.5 = 1 +- 3 a_0 t."""
    radius, a = transfers(final_radius, accel)
    log = np.log(radius)
    time = np.abs(np.expm1(1.5 * log)) / (3 * a)
    return Estimate(time, np.abs(log) / (4 * np.pi * a), np.where(log < 0, np.pi, 0), np.sign(log))


def dash_time(*, final_radius: ArrayLike, accel: ArrayLike) -> Array:
    """The limit of strong thrust: push along the radius and then brake, with gravity left out.

    Climbing to R, the two arcs meet where 1 - 1/r = 1/r - 1/R, a quantity called w below.
    """
    radius, a = transfers(final_radius, accel)
    log = np.abs(np.log(radius))
    ratio, w = np.exp(log), -np.expm1(-log) / 2
    push = np.sqrt(w) / (1 - w) + np.arctanh(np.sqrt(w))
    brake = ratio**1.5 * (np.sqrt(w * ratio) / (1 + w * ratio) + np.arctan(np.sqrt(w * ratio)))
    return np.minimum(radius, 1) ** 1.5 * (push + brake) / np.sqrt(2 * a)


def closed_form(*, final_radius: ArrayLike, accel: ArrayLike) -> Estimate:
    """A smooth blend that tends to the spiral for weak thrust, and to a short dash for strong.

    T^4 = T_spiral^4 + T_dash^4. With k^2 = a_0 / |ln r_f|, the first thrust is tilted from the
    spiral's by arctan k, and |q| = sqrt(1 + k^2).
    """
    slow = spiral(final_radius=final_radius, accel=accel)
    stretch = (1 + (dash_time(final_radius=final_radius, accel=accel) / slow.time) ** 4) ** 0.25
    k = 1 / np.sqrt(4 * np.pi * slow.revolutions)
    return Estimate(
        slow.time * stretch,
        slow.revolutions * stretch,
        slow.beta0 + np.arctan(k),
        slow.q * np.hypot(1, k),
    )


def scaled(final_radius: ArrayLike, accel: ArrayLike) -> tuple[Array, Array]:
    """Coordinates in which transfers are alike: ln of the spiral's revolutions, and |ln r_f|."""
    radius, a = transfers(final_radius, accel)
    distance = np.abs(np.log(radius))
    return np.log(distance / (4 * np.pi * a)), distance


def corrections(values: Estimate, base: Estimate) -> Array:
    """Four numbers of order 1 that say how `values` differ from `base`, along a first axis."""
    time, revolutions = (
        np.log(values.time / base.time),
        np.log(values.revolutions / base.revolutions),
    )
    return np.array([time, revolutions, values.beta0 - base.beta0, values.q / base.q - 1])


def corrected(base: Estimate, by: ArrayLike) -> Estimate:
    """The reverse of `corrections`."""
    time, revolutions, beta0, q = np.asarray(by)
    return Estimate(
        base.time * np.exp(time),
        base.revolutions * np.exp(revolutions),
        base.beta0 + beta0,
        base.q * (1 + q),
    )
