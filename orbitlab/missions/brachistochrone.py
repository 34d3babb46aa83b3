"""A bead that slides from rest down a smooth wire (lesson 13).

It starts at the origin, with x across and y downward. Units are metres and seconds.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from orbitlab import inputs
from orbitlab.inputs import Array

__all__ = ["Cycloid"]

GRAVITY = 9.80665


def slide_times(x: Array, y: Array) -> Array:
    """When the bead passes each corner of a wire of straight pieces, which lies below its start."""
    speed = np.sqrt(2 * GRAVITY * y)
    return np.cumsum([0, *2 * np.hypot(np.diff(x), np.diff(y)) / (speed[:-1] + speed[1:])])


@dataclass(frozen=True)
class Cycloid:
    """The track of a point on a wheel that rolls under the x axis, through `angle`."""

    radius: float
    angle: float

    @property
    def time(self) -> float:
        return float(self.angle * np.sqrt(self.radius / GRAVITY))

    def points(self, share: Array) -> tuple[Array, Array]:
        """Where the bead is at these shares of its time."""
        phi = self.angle * share
        return self.radius * (phi - np.sin(phi)), self.radius * (1 - np.cos(phi))


def cycloid(run_m: float, drop_m: float) -> Cycloid:
    """The quickest wire to the point that is `run_m` across and `drop_m` down."""
    run, drop = inputs.positive("run_m", run_m), inputs.positive("drop_m", drop_m)

    def overshoot(phi: float) -> float:
        return drop * (phi - np.sin(phi)) - 2 * run * np.sin(phi / 2) ** 2

    angle = brentq(overshoot, 1e-9, 2 * np.pi, xtol=1e-14)
    return Cycloid(drop / (2 * np.sin(angle / 2) ** 2), angle)
