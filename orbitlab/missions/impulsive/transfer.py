"""Impulses joined by coasts, and the primer vector that says how to improve on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.optimize import minimize, root

from orbitlab import inputs
from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.targeting.lambert import departure_velocity


def on_circle(radius: float, angle: float) -> Array:
    return radius * np.array([np.cos(angle), np.sin(angle)])


def circular_velocity(point: Array) -> Array:
    return np.array([-point[1], point[0]]) / np.hypot(*point) ** 1.5


def gravity_gradient(point: Array) -> Array:
    r = np.hypot(*point)
    return 3 * np.outer(point, point) / r**5 - np.eye(2) / r**3


@dataclass(frozen=True)
class Primer:
    """The position, the primer vector and its rate at the times `t`, one row for each time."""

    t: Array
    position: Array
    vector: Array
    rate: Array

    @property
    def length(self) -> Array:
        return np.hypot(*self.vector.T)

    @property
    def slope(self) -> Array:
        """d|p|/dt."""
        return np.sum(self.vector * self.rate, axis=1) / self.length


def coast(start: Array, velocity: Array, t: Array) -> tuple[Array, Array]:
    """The positions at the times `t` of a coast, and its state transition matrices from t[0]."""

    def rates(_: float, z: Array) -> Array:
        point, transition = z[:2], z[4:].reshape(4, 4)
        pull, tide = -point / np.hypot(*point) ** 3, gravity_gradient(point) @ transition[:2]
        return np.concatenate([z[2:4], pull, *transition[2:], *tide])

    first = np.concatenate([start, velocity, np.eye(4).ravel()])
    flown = solve_ivp(rates, t[[0, -1]], first, "DOP853", t, rtol=1e-10, atol=1e-10)
    if not flown.success:
        raise NotConverged("This coast passes too near the centre to be integrated.")
    return flown.y[:2].T, flown.y[4:].T.reshape(-1, 4, 4)


@dataclass(frozen=True)
class Transfer:
    """Impulses at these times and points, joined by coasts of less than one revolution.

    The craft is on a circular orbit before the first impulse and after the last.
    """

    times: Array
    points: Array

    @cached_property
    def velocities(self) -> Array:
        """For each impulse, the velocity just before it and the velocity just after."""
        if np.any(np.diff(self.times) <= 0):
            raise InputError("Each impulse must come later than the one before it.")
        points, pole = np.pad(self.points, ((0, 0), (0, 1))), np.array([0.0, 0.0, 1.0])
        found = [circular_velocity(self.points[0])]
        for start, end, time in zip(points, points[1:], np.diff(self.times), strict=False):
            found.append(departure_velocity(1, start, end, time, pole)[:2])
            found.append(-departure_velocity(1, end, start, time, -pole)[:2])  # flown backwards
        return np.reshape([*found, circular_velocity(self.points[-1])], (-1, 2, 2))

    @property
    def impulses(self) -> Array:
        return self.velocities[:, 1] - self.velocities[:, 0]

    @property
    def cost(self) -> float:
        """The sum of the impulses' sizes."""
        return float(np.hypot(*self.impulses.T).sum())

    def primer(self, samples: int = 201) -> Primer:
        """The solution of p'' = G p that is the unit vector of each impulse, coast by coast."""
        sizes = np.hypot(*self.impulses.T)
        if sizes.min() < 1e-15:
            raise InputError("An impulse of no size has no direction for the primer to take.")
        units, arcs = self.impulses / sizes[:, None], []
        for k in range(len(self.times) - 1):
            t = np.linspace(self.times[k], self.times[k + 1], samples)
            position, transition = coast(self.points[k], self.velocities[k, 1], t)
            last = transition[-1]
            rate = np.linalg.solve(last[:2, 2:], units[k + 1] - last[:2, :2] @ units[k])
            both = transition @ np.concatenate([units[k], rate])
            arcs.append((t, position, both[:, :2], both[:, 2:]))
        return Primer(*map(np.concatenate, zip(*arcs, strict=True)))

    def through(self, time: float, point: ArrayLike) -> "Transfer":
        """The transfer between the same ends with one midcourse impulse, at this time and point."""
        times = np.array([self.times[0], time, self.times[-1]])
        return Transfer(times, np.array([self.points[0], point, self.points[-1]]))

    def with_impulse(self, time: float, impulse: ArrayLike) -> "Transfer":
        """A two-impulse transfer with this third one added, and its own two adjusted to suit."""
        wanted = inputs.vector("impulse", impulse, 2)
        if len(self.times) != 2 or not self.times[0] < time < self.times[1]:
            raise InputError("The added impulse must lie between those of a two-impulse transfer.")
        passed, _ = coast(self.points[0], self.velocities[0, 1], np.array([self.times[0], time]))
        found = root(lambda point: self.through(time, point).impulses[1] - wanted, passed[-1])
        if not np.abs(found.fun).max() < 1e-7:
            raise NotConverged("No nearby trajectory takes so large an impulse and still arrives.")
        return self.through(time, found.x)

    def optimised(self) -> "Transfer":
        """Move the middle of three impulses in time and space until the cost stops falling."""
        if len(self.times) != 3:
            raise InputError("Only a transfer with three impulses has a middle one to move.")

        def cost(moved: Array) -> float:
            inside = self.times[0] < moved[0] < self.times[-1]
            return self.through(moved[0], moved[1:]).cost if inside else np.inf

        # The cost has a corner wherever an impulse vanishes, so the method takes no derivatives.
        options = {"xatol": 1e-6, "fatol": 1e-11, "maxfev": 3000}
        first = [self.times[1], *self.points[1]]
        found = minimize(cost, first, method="Nelder-Mead", options=options)
        if not found.success:
            raise NotConverged("The search for the best midcourse impulse did not settle.")
        return self.through(found.x[0], found.x[1:])


def rendezvous(
    final_radius: float, angle: float, flight_time: float, wait: float = 0, early: float = 0
) -> Transfer:
    """Two impulses from the circle r = 1 to a target that reaches `angle` at `flight_time`.

    The craft is at the angle 0 at the time 0. It stays on its circle for the time `wait`, and
    joins the target `early`.
    """
    radius = inputs.positive("final_radius", final_radius)
    wait, early = inputs.non_negative("wait", wait), inputs.non_negative("early", early)
    arrival = inputs.positive("flight_time", flight_time) - early
    meeting = inputs.finite("angle", angle) - early / radius**1.5
    if arrival <= wait or not 0 < meeting - wait < 2 * np.pi:
        raise InputError("The transfer must take some time, and sweep between 0 and 2π radians.")
    points = np.array([on_circle(1, wait), on_circle(radius, meeting)])
    return Transfer(np.array([wait, arrival]), points)
