"""Lambert's problem: the Kepler arc, of under one revolution, between two points in a given time.

The variables are those of Lancaster and Blanchard (1969). With the chord c and the semi-perimeter
s of the triangle that the two points make with the centre, lambda^2 = 1 - c/s holds the geometry
and x^2 = 1 - s/2a the size of the orbit. The flight time falls steadily as x goes from -1 through
1 (the parabola) to infinity, so a bracket always finds the one root.
"""

import math

import numpy as np

from orbitlab.inputs import Array


def departure_velocity(mu: float, start: Array, end: Array, time: float, pole: Array) -> Array:
    """The velocity at `start` of the arc that goes anticlockwise about `pole` to `end`.

    Where the two points are in line with the centre, `pole` also chooses the plane. The answer is
    NaN for a geometry too extreme to compute.
    """
    from scipy.optimize import brentq

    r1, r2, chord = (math.hypot(*each) for each in (start, end, end - start))
    if not 1e-30 < r2 / r1 < 1e30:
        return np.full(3, np.nan)
    outward = start / r1
    forward = _forward(outward, end / r2, pole)
    angle = math.atan2(end @ forward, end @ outward)
    if angle < -1e-12:  # not for rounding errors: straight up is no whole turn
        angle += 2 * math.pi
    s = (r1 + r2 + chord) / 2
    shape = max(-1.0, min(1.0, math.sqrt(r1 * r2) * math.cos(angle / 2) / s))
    scaled_time = time * math.sqrt(2 * mu / s) / s

    def late(log: float) -> float:
        return _flight_time(math.expm1(log), shape) - scaled_time

    if not late(-30) > 0 > late(60):
        return np.full(3, np.nan)
    x = math.expm1(brentq(late, -30, 60, xtol=1e-16, rtol=1e-15, maxiter=500))
    y = math.sqrt(1 - shape**2 + (shape * x) ** 2)
    rise = (r1 - r2) / chord if chord else 0.0
    sweep = 2 * math.sqrt(r1 * r2) * math.sin(angle / 2) / chord if chord else 0.0
    v_r, v_phi = (shape * y - x) - rise * (shape * y + x), sweep * (y + shape * x)
    return math.sqrt(mu * s / 2) / r1 * (v_r * outward + v_phi * forward)


def _forward(outward: Array, towards: Array, pole: Array) -> Array:
    """The horizontal direction of travel at the start."""
    normal = np.cross(outward, towards)
    if np.linalg.norm(normal) < 1e-12:
        normal = pole
    elif normal @ pole < -1e-12 * np.linalg.norm(pole):
        normal = -normal
    forward = np.cross(normal, outward)
    return forward / np.linalg.norm(forward)


def _flight_time(x: float, shape: float) -> float:
    """Lagrange's equation, in units of sqrt(s^3 / 2 mu)."""
    y = math.sqrt(1 - shape**2 + (shape * x) ** 2)
    return _sector(x) - shape**3 * _sector(y)


def _sector(x: float) -> float:
    """(u - sin u cos u) / sin^3 u, where x = cos u, continued to the hyperbolas, x > 1."""
    if abs(x - 1) < 0.2:  # the closed forms cancel near the parabola
        from scipy.special import hyp2f1

        return 2 / 3 * float(hyp2f1(3, 1, 2.5, (1 - x) / 2))
    root = math.sqrt(abs((1 - x) * (1 + x)))
    return (math.acos(x) - x * root if x < 1 else x * root - math.acosh(x)) / root**3
