"""Circularization in kilometres and seconds, around any body."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orbitlab import inputs, solver
from orbitlab.errors import Infeasible, InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.bodies import EARTH, Body, Units, checked_body
from orbitlab.missions.circularization import model, search
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.solution import Solution
from orbitlab.tables import ShownAsTable, Table, fixed

_FAINTEST = 1e-7  # of the thrust, in units of the local gravity
_DIRECT = "This is a direct solution on a mesh, good to about five digits, and not an extremal."


@dataclass(frozen=True, repr=False)
class Circularization(ShownAsTable):
    """The quickest flight. Without a floor nothing keeps it up, so look at `above_surface`."""

    extremal: Solution  # in canonical units; a direct solution, if `exact` is false
    units: Units
    body: Body
    accel_m_s2: float

    @property
    def exact(self) -> bool:
        """Whether this is an extremal, and not a direct solution that shooting could not finish."""
        return self.extremal.exact

    @property
    def time_s(self) -> float:
        return self.extremal.cost * self.units.time_s

    @property
    def delta_v_m_s(self) -> float:
        return self.accel_m_s2 * self.time_s

    @property
    def min_alt_km(self) -> float:
        return float(self._turning_alts_km.min())

    @property
    def max_alt_km(self) -> float:
        return float(self._turning_alts_km.max())

    @property
    def above_surface(self) -> bool:
        return self.min_alt_km >= -1e-6  # a flight that touches a floor of zero is above

    def alt_km(self, phi_rad: ArrayLike) -> Array:
        """The altitude at polar angles from 0 to 2 pi."""
        return self.units.length_km / self.extremal.at(phi_rad)[model.w] - self.body.radius_km

    @cached_property
    def _turning_alts_km(self) -> Array:
        """The altitudes at the ends, and wherever the slope s changes sign."""
        phi, s = self.extremal.path.t, self.extremal.path[model.s]
        i = np.flatnonzero(s[:-1] * s[1:] < 0)
        zeros = phi[i] + (phi[i + 1] - phi[i]) * s[i] / (s[i] - s[i + 1])
        return self.alt_km(np.append(zeros, phi))

    def table(self) -> Table:
        rows = [
            ("time, s", fixed(self.time_s, 2)),
            ("Δv, m/s", fixed(self.delta_v_m_s, 2)),
            ("lowest altitude, km", fixed(self.min_alt_km, 2)),
            ("highest altitude, km", fixed(self.max_alt_km, 2)),
        ]
        warning = "This path passes below the surface, and cannot be flown."
        notes = [warning] * (not self.above_surface) + [_DIRECT] * (not self.exact)
        return Table(["Circularization", ""], rows, " ".join(notes))


def solve(
    *,
    perigee_alt_km: float,
    apogee_alt_km: float,
    start_true_anomaly_deg: float,
    accel_m_s2: float,
    body: Body = EARTH,
    floor_alt_km: float | None = None,
) -> Circularization:
    """Reach the circular orbit through the starting point after one revolution, in least time.

    The true anomaly is 0 at perigee and 180 at apogee. Raises Infeasible if the thrust is too weak.
    With `floor_alt_km`, the flight never goes below that altitude. One that has to skim it for long
    touches it without end, which shooting cannot follow. The direct solution is then returned, with
    a warning.
    """
    e, nu, units = _orbit(perigee_alt_km, apogee_alt_km, start_true_anomaly_deg, body)
    floor = None if floor_alt_km is None else _floor(floor_alt_km, e, nu, units, body)
    accel_m_s2 = inputs.positive("accel_m_s2", accel_m_s2)
    accel, (edge, least) = accel_m_s2 / units.accel_m_s2, search.least_thrust(e, nu)
    if accel < least * (1 - 1e-9):
        raise Infeasible(
            f"accel_m_s2 = {accel_m_s2:g} is too weak to circularize this orbit in one revolution. "
            f"The least that would do is {least * units.accel_m_s2:.7g} m/s².",
            edge.history if edge else None,
        )
    if accel < _FAINTEST:
        raise InputError(
            f"accel_m_s2 = {accel_m_s2:g} is under {_FAINTEST:g} of the local gravity, so its "
            "effect in one revolution is lost in the integrator's error"
        )
    numbers = {"eccentricity": e, "start_true_anomaly_rad": nu, "accel": accel}
    with suppress(*[NotConverged] * (floor is not None)):  # a floor may be just what it lacks
        only_one = edge and accel < least * (1 + 1e-9) and e >= search.NEARLY_CIRCULAR
        best = edge if edge and only_one else search.fastest(model.problem(**numbers), edge, least)
        free = Circularization(best, units, body, accel_m_s2)
        if floor_alt_km is None or free.min_alt_km >= floor_alt_km:
            return free
    above = _above(model.problem(**numbers, floor=floor), floor_alt_km, accel_m_s2)
    return Circularization(above, units, body, accel_m_s2)


def _above(problem: Problem, floor_alt_km: float | None, accel_m_s2: float) -> Solution:
    try:
        return solver.solve(problem)
    except NotConverged as error:
        raise NotConverged(
            f"No flight was found that stays above floor_alt_km = {floor_alt_km:g} with "
            f"accel_m_s2 = {accel_m_s2:g}. Try a lower floor, or a stronger engine.",
            error.history,
        ) from None


def min_accel_m_s2(
    *,
    perigee_alt_km: float,
    apogee_alt_km: float,
    start_true_anomaly_deg: float,
    body: Body = EARTH,
) -> float:
    """The least thrust acceleration with which the mission is possible.

    From about e = 0.88, a flight with nearly this thrust may have to halt on its way round. The
    value is then good to about 0.2%, and `solve` needs a somewhat stronger engine, and says so.
    """
    e, nu, units = _orbit(perigee_alt_km, apogee_alt_km, start_true_anomaly_deg, body)
    return search.least_thrust(e, nu)[1] * units.accel_m_s2


def _floor(floor_alt_km: float, e: float, nu: float, units: Units, body: Body) -> float:
    """The floor's radius, in units of the starting one."""
    floor = (body.radius_km + inputs.finite("floor_alt_km", floor_alt_km)) / units.length_km
    if floor <= 0:
        raise InputError(f"floor_alt_km ({floor_alt_km}) is beyond the centre of the body")
    if floor > 1 + 1e-12 or floor > 1 - 1e-12 and e * math.sin(nu) < -1e-12:
        raise Infeasible(
            f"floor_alt_km = {floor_alt_km:g} cannot be kept by a flight that starts at "
            f"{units.length_km - body.radius_km:.6g} km{', descending' * (floor <= 1 + 1e-12)}."
        )
    return min(floor, 1.0)


def _orbit(
    perigee_alt_km: float, apogee_alt_km: float, start_true_anomaly_deg: float, body: Body
) -> tuple[float, float, Units]:
    """The eccentricity, the true anomaly in radians, and the units of the starting radius."""
    radius = checked_body(body).radius_km
    low = radius + inputs.finite("perigee_alt_km", perigee_alt_km)
    high = radius + inputs.finite("apogee_alt_km", apogee_alt_km)
    nu = math.radians(inputs.finite("start_true_anomaly_deg", start_true_anomaly_deg) % 360)
    if low > high:
        raise InputError(
            f"perigee_alt_km ({perigee_alt_km}) must not be above apogee_alt_km ({apogee_alt_km})"
        )
    if low <= 0:
        raise InputError(f"perigee_alt_km ({perigee_alt_km}) is beyond the centre of the body")
    e = (high - low) / (high + low)
    start = low * (1 + e) / (1 + e * math.cos(nu))
    if start < radius * (1 - 1e-12):
        raise InputError(
            f"perigee_alt_km, apogee_alt_km and start_true_anomaly_deg put the start "
            f"{radius - start:.0f} km below the surface"
        )
    return e, nu, body.units(start)
