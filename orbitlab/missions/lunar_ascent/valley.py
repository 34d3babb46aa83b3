"""The search that needs no guess: follow the fuel's valley from short coasts to long ones.

The coursework's method cannot stand on a limit, such as a coast of zero or a path that touches
the ground. So here scipy's SLSQP takes all the unknowns at once, with the end conditions and the
ground as constraints. It is held to a narrow window of coasts, so that it cannot leap a ridge.
"""

import contextlib
import functools
import math
from collections.abc import Iterator

import numpy as np

from orbitlab.errors import Infeasible, NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.lunar_ascent.model import RISE_S, Case
from orbitlab.missions.lunar_ascent.rk4 import MU_M3_S2, RADIUS_M
from orbitlab.missions.lunar_ascent.track import Orbit
from orbitlab.missions.lunar_ascent.transcription import COAST, SPEED_M_S, TIME_S, Transcription

_COST = 30 * np.array([0.0, 0, 1, 0, 0, 1])  # the delta-v, scaled to curve about as SLSQP assumes
_EDGE = 1e-5  # a coast this near the end of its window, about 0.01 s, is held there by the window


class Valley(Transcription):
    """The cheapest ascent for each length of coast, and the minima along the way."""

    def __init__(self, case: Case, *, pitch_jump: bool = False) -> None:
        check_lift_off(case)
        _check_fuel(case)
        super().__init__(case, pitch_jump=pitch_jump)
        self._aboard_kg = case.start_mass_kg - case.dry_mass_kg
        self.longest_coast = math.tau * (case.radius_m / RADIUS_M) ** 1.5  # one target orbit

    def first_minimum(self) -> Array:
        for z in self.minima():
            return z
        raise Infeasible(_out_of_reach(self.case, "the best programmes"))

    def minima(self) -> Iterator[Array]:
        """Each local minimum that the tanks can pay for, in order of the coast."""
        falling = True
        for low, high, z in self.walk():
            at_low, at_high = z[COAST] < low + _EDGE, z[COAST] > high - _EDGE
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
                    z = self.cheapest(before, low, high, passing=True)
                    break
                except NotConverged:
                    if shrink < 16:
                        continue
                    if before[COAST] < low - _EDGE:
                        return  # the valley has climbed to its head: no longer coast reaches orbit
                    raise
            yield low, high, z

    def entrance(self) -> tuple[float, Array]:
        """A coast that ends before any ridge, and the cheapest ascent that coasts no longer."""
        case, r = self.case, self.case.radius_m / RADIUS_M
        burning = case.impulsive_fuel_kg / case.flow_kg_s / TIME_S
        high = max(0.8 * _toss(r) - 0.5 * burning, 0.04)
        guesses = [self._lob(1.6), self._lob(1.2)]
        risen = Orbit.through(self.sketch(np.zeros(6))[0].end)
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

    def cheapest(self, guess: Array, low: float, high: float, *, passing: bool = False) -> Array:
        """The least fuel near `guess` with a coast between `low` and `high`.

        A walk is only `passing` a window in which the fuel falls all the way. So if SLSQP cannot
        settle, as along a graze, any cheaper ascent at the far end will do for it.
        """
        from scipy.optimize import Bounds, minimize

        lower = np.array([-math.pi / 2 * self.pitch_jump, 0, 0, low, -math.pi, 0])
        upper = np.array([0, 1.5 * math.pi, 4, high, math.pi, 4])
        slopes = functools.lru_cache(maxsize=1)(self.slopes)
        constraints = [
            {
                "type": kind,
                "fun": lambda z, rows=rows: self.errors(*z)[rows],
                "jac": lambda z, rows=rows: slopes(*z)[rows],
            }
            for kind, rows in (("eq", slice(3)), ("ineq", slice(3, 4)))
        ]
        first, before = _COST @ guess, math.inf
        for _ in range(4):  # a fresh start clears a Hessian estimate that has gone bad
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
            # SLSQP can stall a hair off its constraints, or crawl along a floor that is flat to
            # milligrams. If a fresh start from on the constraints gains nothing, we are there.
            if (restored := self.restored(guess, (lower < guess) & (guess < upper))) is not None:
                guess, gain, before = restored, before - _COST @ restored, _COST @ restored
                onward = passing and guess[COAST] > high - _EDGE and before < first
                if onward or abs(gain) < 1e-6:
                    return guess
        raise NotConverged(
            f"The search lost the valley at a coast of {high * TIME_S:.0f} s: {result.message}."
        )

    def _lob(self, turn: float) -> Array:
        """A guess: turn so far, cut off when the apolune is right, and there make up the speed."""
        short, long, z = 0.0, 4.0, np.array([0, turn, 0, 0, 0, 0])
        for _ in range(24):
            z[2] = (short + long) / 2
            orbit = Orbit.through(self.sketch(z)[1].end)
            too_low = orbit.apolune_alt_km < self.case.altitude_km
            short, long = (z[2], long) if too_low else (short, z[2])
        slowness = math.sqrt(max(1 - orbit.eccentricity, 0))  # at apolune, against a circle there
        z[5] = self.case.circular_speed_m_s / SPEED_M_S * (1 - slowness)
        return z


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
    # A very strong engine can leave the rise too fast for the rest of its fuel to hold it back.
    risen_kg = case.start_mass_kg - case.flow_kg_s * RISE_S
    gained, left = np.log([case.start_mass_kg / risen_kg, risen_kg / case.dry_mass_kg])
    slowest = case.exhaust_speed_m_s * (gained - left) - MU_M3_S2 / RADIUS_M**2 * RISE_S
    if slowest > math.sqrt(2) * SPEED_M_S:
        raise Infeasible(_out_of_reach(case, "the burns that undo the vertical rise's escape"))


def _out_of_reach(case: Case, culprits: str) -> str:
    return (
        f"altitude_km = {case.altitude_km:g} is out of reach with exhaust_speed_m_s = "
        f"{case.exhaust_speed_m_s:g} and thrust_n = {case.thrust_n:g}: {culprits} need more fuel "
        f"than the {case.start_mass_kg - case.dry_mass_kg:g} kg that leave no payload."
    )
