"""The switching system, nu' = (nu2, -nu1 + kappa nu3, -kappa nu2), with kappa = a sign(nu1).

On an arc, nu turns about (kappa, 0, 1) at the rate k = sqrt(1 + a^2). So the switching function
is nu1 = D + C cos(k phi - phase), and each of its zeros has a closed form. This module works on
plain floats, because a descent calls it tens of thousands of times.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array
from orbitlab.missions.reorientation.manoeuvre import Manoeuvre
from orbitlab.missions.reorientation.turn import Turn, checked_turn

_MOST_ARCS = 1_000_000


def shoot(turn: Turn, costate: ArrayLike, angle_rad: float) -> Manoeuvre:
    """Fly u = sign(nu1) from nu(0) = `costate` for `angle_rad`, wherever that leads."""
    nu = inputs.vector("costate", costate, 3)
    angle = inputs.non_negative("angle_rad", angle_rad)
    if not (arcs := _arcs(checked_turn(turn).accel, nu.tolist(), angle, _MOST_ARCS)):
        raise InputError(f"this costate switches over {_MOST_ARCS:,} times within angle_rad")
    signs, lengths = zip(*arcs, strict=True)
    return Manoeuvre(turn, signs, lengths, nu)


def shooting_residual(turn: Turn, unknowns: ArrayLike) -> Array:
    """The three conditions for reaching a plane, as functions of (a nu1(0), a nu2(0), T).

    H = 0 gives nu3(0) = 1 - a |nu1(0)|. The residuals are the radial and along-track components of
    the target's normal at the end, and a |nu1(T)| - 1. They are NaN if T is negative, or if the
    shot switches over a thousand times.
    """
    accel = checked_turn(turn).accel
    first, second, angle = inputs.vector("unknowns", unknowns, 3).tolist()
    nu, normal = [first / accel, second / accel, 1 - abs(first)], turn.goal_normal.tolist()
    if angle < 0 or not (arcs := _arcs(accel, nu, angle, 1000)):
        return np.full(3, np.nan)
    for sign, length in arcs:
        nu, normal = (_carried(each, sign * accel, length) for each in (nu, normal))
    return np.array([normal[0], normal[1], accel * abs(nu[0]) - 1])


def _arcs(accel: float, nu: Sequence[float], angle: float, most: int) -> list[tuple[int, float]]:
    """The sign and length of each arc, or nothing if there are more than `most`."""
    if nu[0] == nu[1] == 0:  # nu1 stays zero if the engine stays off: the singular arc
        return [(0, angle)]
    sign = 1 if (nu[0] or nu[1]) > 0 else -1
    first = _until_switch(nu, accel, sign)
    if first >= angle:
        return [(sign, angle)]
    _, nu2, nu3 = _carried(nu, sign * accel, first)
    interior = _until_switch([0.0, nu2, nu3], accel, -sign)
    if angle - first >= most * interior:
        return []
    whole, last = divmod(angle - first, interior)
    lengths = [first, *[interior] * int(whole), last]
    return [(sign * (-1) ** j, length) for j, length in enumerate(lengths)]


def _until_switch(nu: Sequence[float], accel: float, sign: int) -> float:
    """The angle after which sign * nu1 = D + c cos(k phi) + s sin(k phi) falls through zero."""
    rate = math.hypot(1, accel)
    mean = accel * (nu[2] + sign * accel * nu[0]) / rate**2
    cosine, sine = sign * nu[0] - mean, sign * nu[1] / rate
    amplitude = math.hypot(cosine, sine)
    if mean >= amplitude:
        return math.inf
    return max(0.0, math.atan2(sine, cosine) + math.acos(min(1.0, -mean / amplitude))) / rate


def _carried(vector: Sequence[float], kappa: float, length: float) -> list[float]:
    """The local components, after an arc, of a vector that stands still in space."""
    rate = math.hypot(1, kappa)
    x, y, z = vector
    along, across = (kappa * x + z) / rate, (x - kappa * z) / rate
    cos, sin = math.cos(rate * length), math.sin(rate * length)
    across, y = across * cos + y * sin, y * cos - across * sin
    return [(kappa * along + across) / rate, y, (along - kappa * across) / rate]
