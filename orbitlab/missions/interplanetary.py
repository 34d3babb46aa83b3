"""Least-time solar-electric transfers between coplanar ellipses, with mass loss.

Units are canonical (mu = 1) and the starting mass is 1. Thrust and mass flow both fade with the
sunlight, as 1/r^2. The arrival point is free: this reaches a planet's orbit, not the planet.
"""

from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array
from orbitlab.pontryagin.problem import Problem
from orbitlab.statement.controls import Angle


@dataclass(frozen=True)
class Orbit:
    """A prograde ellipse: semi-major axis, eccentricity, and the polar angle of its periapsis."""

    semi_major_axis: float
    eccentricity: float = 0.0
    periapsis_rad: float = 0.0

    def __post_init__(self) -> None:
        inputs.positive("semi_major_axis", self.semi_major_axis)
        inputs.finite("periapsis_rad", self.periapsis_rad)
        if inputs.non_negative("eccentricity", self.eccentricity) >= 1:
            raise InputError(f"eccentricity must be below 1, not {self.eccentricity}")

    def at(self, phi: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """r, v_r and v_phi at the polar angle `phi`, which may be a symbol."""
        e, anomaly = self.eccentricity, phi - self.periapsis_rad
        p, swing = self.semi_major_axis * (1 - e**2), 1 + e * sp.cos(anomaly)
        return p / swing, e * sp.sin(anomaly) / p**0.5, swing / p**0.5

    def radii(self, phi: ArrayLike) -> Array:
        """r at many polar angles."""
        e, anomaly = self.eccentricity, np.subtract(phi, self.periapsis_rad)
        return self.semi_major_axis * (1 - e**2) / (1 + e * np.cos(anomaly))


# In astronomical units, with the polar angle measured from the Earth's perihelion.
EARTH_ORBIT = Orbit(1.0, 0.0167)
MARS_ORBIT = Orbit(1.523679, 0.0934, 4.068362486398782)
VENUS_ORBIT = Orbit(0.723332, 0.0068, 0.4991641660703783)
TARGETS = {"Mars": MARS_ORBIT, "Venus": VENUS_ORBIT}


def transfer(
    *,
    accel: float,
    exhaust_speed: float | None = None,
    origin: Orbit = EARTH_ORBIT,
    target: Orbit = MARS_ORBIT,
    departure_rad: float | None = None,
) -> Problem:
    """The problem, with the states r, phi, v_r, v_phi and m, and the steering angle beta.

    accel          thrust over mass at r = 1 and m = 1; the parameter `a`
    exhaust_speed  the parameter `c`; None keeps the mass constant
    departure_rad  the polar angle at the start, the parameter `phi_0`; None leaves it free
    """
    for name, orbit in [("origin", origin), ("target", target)]:
        if not isinstance(orbit, Orbit):
            raise InputError(f"{name} must be an Orbit, not {orbit!r}")
    r, phi, v_r, v_phi, m, beta, a, c, phi_0 = sp.symbols("r phi v_r v_phi m beta a c phi_0")
    parameters, start = {a: inputs.positive("accel", accel)}, {m: sp.S.One}
    if exhaust_speed is not None:
        parameters[c] = inputs.positive("exhaust_speed", exhaust_speed)
    if departure_rad is not None:
        parameters[phi_0], start[phi] = inputs.finite("departure_rad", departure_rad), phi_0
    return Problem(
        dynamics={
            r: v_r,
            phi: v_phi / r,
            v_r: v_phi**2 / r - 1 / r**2 + a / (m * r**2) * sp.sin(beta),
            v_phi: -v_r * v_phi / r + a / (m * r**2) * sp.cos(beta),
            m: 0 if exhaust_speed is None else -a / (c * r**2),
        },
        controls=[Angle(beta)],
        start=start | dict(zip([r, v_r, v_phi], origin.at(start.get(phi, phi)), strict=True)),
        end=dict(zip([r, v_r, v_phi], target.at(phi), strict=True)),
        running_cost=1,
        parameters=parameters,
    )
