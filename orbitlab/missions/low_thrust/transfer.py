"""The least time with no guess, in canonical units or for a real spacecraft."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitlab import inputs
from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.bodies import AU_KM, SUN
from orbitlab.missions.low_thrust.limits import closed_form, corrected, corrections
from orbitlab.missions.low_thrust.model import Estimate, a_0, r
from orbitlab.missions.low_thrust.shooting import climb_and_descent, fly
from orbitlab.missions.low_thrust.survey import Survey, family, require_in_range
from orbitlab.missions.low_thrust.table import estimate
from orbitlab.pontryagin.path import Path
from orbitlab.pontryagin.shot import Shot
from orbitlab.progress import shown
from orbitlab.tables import ShownAsTable, Table

# The spline misses the time by about 0.1% at worst; every rival known is 2% slower or more.
_SAME_FAMILY = 0.005
_NEAR = 1e-4  # in |ln r_f|: any nearer, and rounding begins to hide the miss
_PURE_DASH = 1e-6  # in |ln r_f| / a_0: below this, the dash's time is right to 1e-7


@dataclass(frozen=True, repr=False)
class Transfer(ShownAsTable):
    """A least-time transfer in canonical units, with the shooting parameters that fly it.

    The first costate is (q, 0, sin beta0, cos beta0) / accel, and beta0 is in radians.
    """

    final_radius: float
    accel: float
    time: float
    revolutions: float
    beta0: float
    q: float

    @cached_property
    def shot(self) -> Shot:
        """The flight, with its `residual`, `at` and `verify`."""
        if self.time == 0:
            raise InputError("final_radius is 1, so there is no flight to show")
        values = Estimate(*np.array([self.time, self.revolutions, self.beta0, self.q]))
        return fly(self.final_radius, self.accel, values)

    @cached_property
    def path(self) -> Path:
        """The flight at even times, close enough to draw its quickest revolution."""
        points = 401 + 8 * self.time / min(self.final_radius, 1) ** 1.5
        return self.shot.at(np.linspace(0, self.time, int(points)))

    @cached_property
    def delta_v(self) -> float:
        """The integral of the thrust acceleration."""
        from scipy.integrate import simpson

        return float(simpson(self.path[a_0 / r**2], x=self.path.t)) if self.time else 0.0

    def table(self) -> Table:
        rows = [
            ("time T", f"{self.time:.7g}"),
            ("revolutions", f"{self.revolutions:.4f}"),
            ("first steering angle β0", f"{math.degrees(self.beta0):z.2f}°"),
            ("q", f"{self.q:z.4f}"),
        ]
        return Table([f"to r = {self.final_radius:g} with a0 = {self.accel:.4g}", ""], rows)


@dataclass(frozen=True, repr=False)
class Trip(ShownAsTable):
    """A least-time transfer around the Sun. `transfer` is the same in canonical units."""

    time_days: float
    revolutions: float
    delta_v_km_s: float
    transfer: Transfer

    def table(self) -> Table:
        rows = [
            ("time", f"{self.time_days:.2f} days"),
            ("revolutions", f"{self.revolutions:.3f}"),
            ("Δv", f"{self.delta_v_km_s:.3f} km/s"),
            ("thrust / gravity, a0", f"{self.transfer.accel:.4g}"),
        ]
        return Table(["Trip", ""], rows)


def solve(*, final_radius: float, accel: float) -> Transfer:
    """The least-time transfer from the circle r = 1 to the circle r = `final_radius`.

    final_radius  from 0.1 to 10
    accel         a_0, thrust over gravity: up to 5, and enough to arrive within 400 revolutions

    The answer lies on the one family that joins the slow spiral to the fast dash. No faster
    extremal is known in this range, which is evidence and not proof.
    """
    radius, a = inputs.positive("final_radius", final_radius), inputs.positive("accel", accel)
    if radius == 1:
        return Transfer(radius, a, 0.0, 0.0, 0.0, 0.0)
    require_in_range(radius, a)
    method = _by_similarity if abs(math.log(radius)) < _NEAR else _by_shooting
    return Transfer(radius, a, *map(float, method(radius, a)))


def _by_shooting(radius: float, a: float) -> Estimate:
    ratio = max(radius, 1 / radius)
    expected = estimate(final_radius=ratio, accel=a)
    try:
        climb, descent = _vetted(climb_and_descent(ratio, a, expected), expected)
    except NotConverged:
        climb, descent = _vetted(family(ratio, np.array([a]))[0], expected)
    return climb if radius > 1 else descent


def _by_similarity(radius: float, a: float) -> Estimate:
    """A tiny transfer, from two larger ones with the same ln r_f / a_0.

    Between near orbits the motion is linear, so the corrections to the closed form depend on that
    ratio alone, but for a term in ln r_f which the two transfers measure.
    """
    distance = abs(math.log(radius))
    ratio = max(distance / a, _PURE_DASH)

    def measured(size: float) -> Array:
        other, accel = math.exp(math.copysign(size, radius - 1)), size / ratio
        return corrections(_by_shooting(other, accel), closed_form(final_radius=other, accel=accel))

    near, far = measured(_NEAR), measured(2 * _NEAR)
    here = near + (distance / _NEAR - 1) * (far - near)
    fade = math.sqrt(distance / a / ratio)  # in a pure dash, the corrections die away
    return corrected(closed_form(final_radius=radius, accel=a), here * fade)


def _vetted(pair: tuple[Estimate, Estimate], expected: Estimate) -> tuple[Estimate, Estimate]:
    """Newton finds extremals, the slower ones too. Accept only that of the tabulated family."""
    if not abs(pair[0].time / expected.time - 1) <= _SAME_FAMILY:
        raise NotConverged(
            f"Newton's method found an extremal that takes {pair[0].time / expected.time:.4f} "
            "times as long as the table says, so it may not be the fastest."
        )
    return pair


def solve_spacecraft(
    *, mass_kg: float, thrust_n: float, final_radius_au: float, start_radius_au: float = 1.0
) -> Trip:
    """The same around the Sun, for a spacecraft of constant mass with `thrust_n` at 1 AU."""
    push_m_s2 = inputs.positive("thrust_n", thrust_n) / inputs.positive("mass_kg", mass_kg)
    start_au = inputs.positive("start_radius_au", start_radius_au)
    ratio = inputs.positive("final_radius_au", final_radius_au) / start_au
    try:
        transfer = solve(final_radius=ratio, accel=push_m_s2 / SUN.units(AU_KM).accel_m_s2)
    except InputError as error:
        raise InputError(
            "final_radius_au / start_radius_au is the final_radius, and thrust_n / mass_kg over "
            f"the Sun's gravity at 1 AU is the accel; {error}"
        ) from None
    units = SUN.units(start_au * AU_KM)
    days, delta_v = transfer.time * units.time_s / 86400, transfer.delta_v * units.speed_km_s
    return Trip(days, transfer.revolutions, delta_v, transfer)


def random_cases(count: int, *, seed: int = 0, progress: bool = True) -> Survey:
    """Solved transfers, log-uniform in final radius from 0.1 to 5 and in a_0 from 0.001 to 5."""
    random = np.random.default_rng(inputs.count("seed", seed, least=0))
    logs = random.uniform(np.log([0.1, 0.001]), np.log([5, 5]), (inputs.count("count", count), 2))
    pairs = shown(np.exp(logs).tolist(), "transfers", progress)
    solved = [solve(final_radius=radius, accel=a) for radius, a in pairs]
    return Survey(*np.array([list(vars(each).values()) for each in solved]).T)
