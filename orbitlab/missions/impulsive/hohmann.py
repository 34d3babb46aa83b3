"""Hohmann's transfer: its primer in closed form, and the two finite burns that it stands for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.optimize import root

from orbitlab import inputs
from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.impulsive.transfer import Primer, gravity_gradient

_THROTTLES = (1, 0, 1)


def hohmann_primer(final_radius: float, angle: ArrayLike) -> tuple[Array, Array]:
    """The primer's outward and forward parts, at polar angles counted from the first impulse.

    The craft is on the first circle before the angle 0, and on the final one after pi.
    """
    r_f, phi = inputs.positive("final_radius", final_radius), inputs.array("angle", angle)
    if r_f <= 1:
        raise InputError("final_radius must be above 1: a descent is a climb flown backwards.")
    h, e = np.sqrt(2 * r_f / (r_f + 1)), (r_f - 1) / (r_f + 1)
    c_1, c_2, r = h / 2, 1 / (r_f + 1), h**2 / (1 + e * np.cos(phi))
    radius, turned = np.where(phi < 0, 1, r_f), np.where(phi < 0, phi, phi - np.pi)
    k = 1 - (c_1 + c_2 * h * radius) / np.sqrt(radius)
    on_ellipse = (phi >= 0) & (phi <= np.pi)
    return (
        np.where(on_ellipse, c_1 * e * np.sin(phi) / h, k * np.sin(turned)),
        np.where(on_ellipse, c_1 * h / r + c_2 * r, 1 - 2 * k * (1 - np.cos(turned))),
    )


@dataclass(frozen=True)
class FiniteBurns:
    """A burn, a coast and a burn, each with its primer, flown at the acceleration `accel`."""

    accel: float
    arcs: tuple[Primer, ...]

    @property
    def burn_times(self) -> Array:
        return np.array([np.ptp(arc.t) for arc in self.arcs[::2]])

    @property
    def cost(self) -> float:
        """The integral of the thrust's acceleration."""
        return float(self.accel * self.burn_times.sum())


def _rates(_: float, z: Array, push: float) -> Array:
    point, velocity, p, rate = z.reshape(4, 2)
    accel = -point / np.hypot(*point) ** 3 + push * p / np.hypot(*p)
    return np.concatenate([velocity, accel, rate, gravity_gradient(point) @ p])


def _fly(unknowns: Array, accel: float, samples: int) -> list[tuple[Array, Array]]:
    """The times and the (r, v, p, dp/dt) of each arc."""
    beta, outward_rate, *durations = unknowns
    # |p| = 1 lights the engine, and H = 0, for the free final time, gives the last entry.
    z = np.array([1, 0, 0, 1, np.sin(beta), np.cos(beta), outward_rate, -np.sin(beta)])
    arcs, start = [], 0.0
    for throttle, duration in zip(_THROTTLES, durations, strict=True):
        t, push = np.linspace(start, start + duration, samples), (accel * throttle,)
        flown = solve_ivp(_rates, t[[0, -1]], z, "DOP853", t, args=push, rtol=1e-11, atol=1e-11)
        if not flown.success:
            raise NotConverged("A trial flight passed too near the centre.")
        arcs.append((t, flown.y.T))
        z, start = flown.y[:, -1], t[-1]
    return arcs


def finite_burns(final_radius: float, accel: float) -> FiniteBurns:
    """The extremal of least fuel with two burns, from r = 1 to a higher circle, at any time.

    Shooting finds the first steering angle, the primer's first outward rate and the durations of
    the three arcs. The guess centres each burn on one of Hohmann's impulses.
    """
    r_f, accel = inputs.positive("final_radius", final_radius), inputs.positive("accel", accel)
    k = -float(hohmann_primer(r_f, -np.pi / 2)[0])  # there the outward part is -k
    h = np.sqrt(2 * r_f / (r_f + 1))
    first, last = (h - 1) / accel, (r_f**-0.5 - h / r_f) / accel
    coast = np.pi * ((1 + r_f) / 2) ** 1.5 - (first + last) / 2
    too_weak = NotConverged(f"No two burns were found: an accel of {accel:g} may be too weak.")
    if coast <= 0:
        raise too_weak

    def residual(unknowns: Array) -> list[float]:
        ends = [z[-1].reshape(4, 2) for _, z in _fly(unknowns, accel, 2)]
        point, velocity = ends[2][:2]
        momentum = point[0] * velocity[1] - point[1] * velocity[0]
        switches = [np.hypot(*end[2]) - 1 for end in ends[:2]]
        return [np.hypot(*point) - r_f, point @ velocity, momentum - np.sqrt(r_f), *switches]

    found = root(residual, [-k * np.sin(first / 2), k - 1, first, coast, last], tol=1e-10)
    if not np.abs(found.fun).max() < 1e-8 or found.x[2:].min() <= 0:
        raise too_weak
    arcs = [Primer(t, z[:, :2], z[:, 4:6], z[:, 6:]) for t, z in _fly(found.x, accel, 81)]
    # A wrong order of arcs converges too, so hold each arc against the switching rule.
    for throttle, arc in zip(_THROTTLES, arcs, strict=True):
        if np.any((2 * throttle - 1) * (arc.length - 1) < -1e-7):
            raise too_weak
    return FiniteBurns(accel, tuple(arcs))
