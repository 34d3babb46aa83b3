"""The search that needs no guess: follow the fuel's valley from short coasts to long ones.

The coursework's method cannot stand on a limit, such as a coast of zero or a path that touches
the ground. So here scipy's SLSQP takes all the unknowns at once, with the end conditions and the
ground as constraints. It is held to a narrow window of coasts, so that it cannot leap a ridge.

Burns are measured by their delta-v, which gives every engine numbers of the same size. The
unknowns are the pitch jump, the angle turned, the turn's delta-v, the coast, the second burn's
pitch above the local horizon, and its delta-v; all in the Moon's canonical units.
"""

import contextlib
import functools
import math
from collections.abc import Iterator

import numpy as np

from orbitlab.errors import Infeasible, NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.lunar_ascent.flight import (
    ENGINE_OFF,
    Flight,
    Phase,
    clearance_m,
    fly,
    fly_phase,
)
from orbitlab.missions.lunar_ascent.model import RISE_S, STEP_S, Case, Programme
from orbitlab.missions.lunar_ascent.rk4 import MU_M3_S2, RADIUS_M, radius, rising
from orbitlab.missions.lunar_ascent.track import Orbit
from orbitlab.numerics.newton import newton

SPEED_M_S = math.sqrt(MU_M3_S2 / RADIUS_M)
TIME_S = RADIUS_M / SPEED_M_S
COAST = 3  # its place among the unknowns
_COST = 30 * np.array([0.0, 0, 1, 0, 0, 1])  # the delta-v, scaled to curve about as SLSQP assumes
_DIFFERENCE = 1e-6


class Valley:
    """The cheapest ascent for each length of coast, and the minima along the way."""

    def __init__(self, case: Case, *, pitch_jump: bool = False) -> None:
        check_lift_off(case)
        _check_fuel(case)
        self.case, self._jump = case, -math.pi / 2 if pitch_jump else 0.0
        self._aboard_kg = case.start_mass_kg - case.dry_mass_kg
        self._coarse_s = min(4.0, case.start_mass_kg / case.flow_kg_s / 200)
        # A graze keeps half a metre in hand, so that no rounding takes it underground.
        self._floor_m = min(0.5, 500 * case.altitude_km)
        self.longest_coast = math.tau * (case.radius_m / RADIUS_M) ** 1.5  # one target orbit
        self._errors = functools.lru_cache(maxsize=16)(self._errors_at)

    def first_minimum(self) -> Array:
        for z in self.minima():
            return z
        raise Infeasible(_out_of_reach(self.case, "the best programmes"))

    def minima(self) -> Iterator[Array]:
        """Each local minimum that the tanks can pay for, in order of the coast."""
        falling = True
        for low, high, z in self.walk():
            at_low, at_high = z[COAST] < low + 1e-7, z[COAST] > high - 1e-7
            if not at_high and (falling or not at_low) and self.fuel_kg(z) <= self._aboard_kg:
                yield z
            falling = at_high

    def walk(self) -> Iterator[tuple[float, float, Array]]:
        """Windows of the coast, end to end up to one orbit, each with its cheapest ascent."""
        high, z = self.entrance()
        yield 0.0, high, z
        while high < self.longest_coast:
            low, before = high, z
            for shrink in 1, 4, 16:
                high = low + (0.1 * low + 0.04) / shrink
                try:
                    z = self.cheapest(before, low, high)
                    break
                except NotConverged:
                    if shrink == 16:
                        raise
            yield low, high, z

    def entrance(self) -> tuple[float, Array]:
        """A coast that ends before any ridge, and the cheapest ascent that coasts no longer."""
        case, r = self.case, self.case.radius_m / RADIUS_M
        burning = case.impulsive_fuel_kg / case.flow_kg_s / TIME_S
        high = max(0.8 * _toss(r) - 0.5 * burning, 0.04)
        guesses = [self._lob(1.6), self._lob(1.2)]
        risen = Orbit.through(self._phases(np.zeros(6), self._coarse_s, 15.0)[0].end)
        if risen.apolune_alt_km > case.altitude_km:
            # So strong an engine overshoots with the rise alone, and may have to fall back.
            high = max(high, 2 * _toss(1 + min(1000 * risen.apolune_alt_km / RADIUS_M, 10)))
            guesses += [np.array([0, turn, 0.1, 0, 0.1, 1]) for turn in (2.0, 3.0)]
        for _ in range(5):
            found = []
            for guess in guesses:
                guess[COAST] = high
                with contextlib.suppress(NotConverged):
                    found.append(self.cheapest(guess, 0, high))
            if found:
                return high, min(found, key=_COST.dot)
            high = 1.3 * high + 0.1
        raise NotConverged("The search found no programme that reaches this orbit.")

    def cheapest(self, guess: Array, low: float, high: float) -> Array:
        """The least fuel near `guess` with a coast between `low` and `high`."""
        from scipy.optimize import Bounds, minimize

        lower = np.array([self._jump, 0, 0, low, -math.pi, 0])
        upper = np.array([0, 1.5 * math.pi, 4, high, math.pi, 4])
        slopes = functools.lru_cache(maxsize=1)(self._slopes)
        constraints = [
            {
                "type": kind,
                "fun": lambda z, rows=rows: self._errors(*z)[rows],
                "jac": lambda z, rows=rows: slopes(*z)[rows],
            }
            for kind, rows in (("eq", slice(3)), ("ineq", slice(3, 4)))
        ]
        for _ in range(3):  # a fresh start clears a Hessian estimate that has gone bad
            result = minimize(
                _COST.dot,
                guess.clip(lower, upper),
                jac=lambda _: _COST.copy(),
                method="SLSQP",
                bounds=Bounds(lower, upper),
                constraints=constraints,
                options={"ftol": 1e-10, "maxiter": 100},
            )
            guess = np.where(result.x < lower + 1e-9, lower, result.x)
            if result.success:
                return guess
        raise NotConverged(
            f"The search lost the valley at a coast of {high * TIME_S:.0f} s: {result.message}."
        )

    def fuel_kg(self, z: Array) -> float:
        """By the rocket equation."""
        risen = self.case.start_mass_kg - self.case.flow_kg_s * RISE_S
        left = risen * math.exp(-(z[2] + z[5]) * SPEED_M_S / self.case.exhaust_speed_m_s)
        return self.case.start_mass_kg - left

    def confirm(self, z: Array) -> Flight:
        """Correct the small error of the coarse steps, and fly at the coursework's step."""
        free = z != 0  # an unknown at zero is on its bound, and stays there

        def spread(values: Array) -> Array:
            full = z.copy()
            full[free] = values
            return full

        @functools.cache
        def flown(*values: float) -> tuple[Phase, ...]:
            return self._phases(spread(np.array(values)), STEP_S, STEP_S)

        weights = np.array([RADIUS_M, SPEED_M_S, SPEED_M_S]) / [1e-3, 2e-5, 2e-5]
        history = newton(
            lambda values: weights * self._scaled(flown(*values))[:3],
            z[free],
            jacobian=lambda values: weights[:, None] * self._slopes(*spread(values))[:3, free],
            tolerance=0.3,
        )
        _, turn, coast, second = flown(*history.guesses[-1])
        programme = Programme(
            pitch_jump_deg=math.degrees(spread(history.guesses[-1])[0]),
            pitch_rate_deg_s=math.degrees(turn.engine[3]),
            cutoff_s=RISE_S + turn.duration_s,
            coast_s=coast.duration_s,
            second_pitch_deg=math.degrees(second.engine[2]),
            second_burn_s=second.duration_s,
        )
        if not (flight := fly(self.case, programme)).in_orbit:
            raise NotConverged(f"The best programme failed its last check. {flight.summary}")
        return flight

    def _lob(self, turn: float) -> Array:
        """A guess: turn so far, cut off when the apolune is right, and there make up the speed."""
        short, long, z = 0.0, 4.0, np.array([0, turn, 0, 0, 0, 0])
        for _ in range(24):
            z[2] = (short + long) / 2
            orbit = Orbit.through(self._phases(z, self._coarse_s, 15.0)[1].end)
            too_low = orbit.apolune_alt_km < self.case.altitude_km
            short, long = (z[2], long) if too_low else (short, z[2])
        slowness = math.sqrt(max(1 - orbit.eccentricity, 0))  # at apolune, against a circle there
        z[5] = self.case.circular_speed_m_s / SPEED_M_S * (1 - slowness)
        return z

    def _phases(self, z: Array, burn_step_s: float, coast_step_s: float) -> tuple[Phase, ...]:
        jump, turn, first, coast, pitch, second = z.tolist()
        case, up = self.case, math.pi / 2
        power = case.thrust_n, case.flow_kg_s

        def burn_s(after: Phase, delta_v: float) -> float:
            used = -math.expm1(-min(delta_v * SPEED_M_S / case.exhaust_speed_m_s, 10))
            return used * after.end[4] / case.flow_kg_s

        pad = (0.0, 0.0, 0.0, 0.0, case.start_mass_kg)
        rise = fly_phase(pad, (*power, up, 0.0), RISE_S, burn_step_s)
        turn_s = burn_s(rise, first)
        rate = -turn / turn_s if turn_s else 0.0
        turning = fly_phase(rise.end, (*power, up + jump, rate), turn_s, burn_step_s)
        coasting = fly_phase(turning.end, ENGINE_OFF, coast * TIME_S, coast_step_s)
        range_angle = math.atan2(coasting.end[0], RADIUS_M + coasting.end[1]) % math.tau
        engine = (*power, pitch - range_angle, 0.0)
        last = fly_phase(coasting.end, engine, burn_s(coasting, second), burn_step_s)
        return rise, turning, coasting, last

    def _scaled(self, phases: tuple[Phase, ...]) -> Array:
        """Errors in the radius and in both speeds, and the height to spare above the ground."""
        x, y, vx, vy, _ = end = phases[-1].end
        r = radius(end)
        level = ((RADIUS_M + y) * vx - x * vy) / r - self.case.circular_speed_m_s
        spare = clearance_m(phases) - self._floor_m
        errors = np.array([r - self.case.radius_m, rising(end) / r, level, spare])
        return errors / [RADIUS_M, SPEED_M_S, SPEED_M_S, RADIUS_M]

    def _errors_at(self, *z: float) -> Array:
        return self._scaled(self._phases(np.array(z), self._coarse_s, 15.0))

    def _slopes(self, *z: float) -> Array:
        """Second-order differences, taken forwards only because a time cannot go below zero."""
        slopes, here = np.zeros((4, 6)), self._errors(*z)
        for j in range(0 if self._jump else 1, 6):
            near, far = (self._errors(*(z + k * _DIFFERENCE * np.eye(6)[j])) for k in (1, 2))
            slopes[:, j] = (4 * near - 3 * here - far) / (2 * _DIFFERENCE)
        return slopes


def _toss(r: float) -> float:
    """The time that a stone, thrown straight up from the ground, takes to stop at radius r."""
    return math.sqrt(r**3 / 2) * (math.acos(r**-0.5) + math.sqrt(r - 1) / r)


def check_lift_off(case: Case) -> None:
    """Raise Infeasible unless the thrust exceeds the weight on the pad."""
    if case.thrust_n <= (weight_n := case.start_mass_kg * MU_M3_S2 / RADIUS_M**2):
        raise Infeasible(
            f"thrust_n = {case.thrust_n:g} cannot lift the craft, which weighs {weight_n:.1f} N."
        )


def _check_fuel(case: Case) -> None:
    aboard_kg = case.start_mass_kg - case.dry_mass_kg
    if case.impulsive_fuel_kg >= aboard_kg:
        raise Infeasible(_out_of_reach(case, "even instant burns"))
    if case.flow_kg_s * RISE_S >= aboard_kg:
        raise Infeasible(_out_of_reach(case, "the first seconds of the vertical rise"))


def _out_of_reach(case: Case, culprits: str) -> str:
    return (
        f"altitude_km = {case.altitude_km:g} is out of reach with exhaust_speed_m_s = "
        f"{case.exhaust_speed_m_s:g} and thrust_n = {case.thrust_n:g}: {culprits} need more fuel "
        f"than the {case.start_mass_kg - case.dry_mass_kg:g} kg that leave no payload."
    )
