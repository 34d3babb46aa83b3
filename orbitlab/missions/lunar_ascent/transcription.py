"""The ascent as a smooth function of six unknowns, in the form that a general optimiser needs.

Burns are measured by their delta-v, which gives every engine numbers of the same size. The
unknowns are the pitch jump, the angle turned, the turn's delta-v, the coast, the second burn's
pitch above the local horizon, and its delta-v; all in the Moon's canonical units.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from orbitlab.errors import NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.lunar_ascent.flight import (
    ENGINE_OFF,
    Ascent,
    Phase,
    clearance_m,
    fly,
    fly_phase,
)
from orbitlab.missions.lunar_ascent.model import RISE_S, STEP_S, Case, Programme
from orbitlab.missions.lunar_ascent.rk4 import MU_M3_S2, RADIUS_M, radius, rising
from orbitlab.numerics.newton import newton

SPEED_M_S = math.sqrt(MU_M3_S2 / RADIUS_M)
TIME_S = RADIUS_M / SPEED_M_S
COAST = 3  # its place among the unknowns
_DIFFERENCE = 1e-6


class Transcription:
    """From the unknowns z to the fuel, the constraints and their slopes, or the exact flight."""

    def __init__(self, case: Case, *, pitch_jump: bool) -> None:
        self.case, self.pitch_jump = case, pitch_jump
        self._coarse_s = min(4.0, case.start_mass_kg / case.flow_kg_s / 200)
        # A graze keeps half a metre in hand, so that no rounding takes it underground.
        self._floor_m = min(0.5, 500 * case.altitude_km)
        self.errors = functools.lru_cache(maxsize=16)(self._errors_at)

    def fuel_kg(self, z: Array) -> float:
        """By the rocket equation."""
        risen = self.case.start_mass_kg - self.case.flow_kg_s * RISE_S
        left = risen * math.exp(-(z[2] + z[5]) * SPEED_M_S / self.case.exhaust_speed_m_s)
        return self.case.start_mass_kg - left

    def confirm(self, z: Array) -> Ascent:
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
            jacobian=lambda values: weights[:, None] * self.slopes(*spread(values))[:3, free],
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

    def restored(self, z: Array, free: NDArray[np.bool_]) -> Array | None:
        """The point on the constraints that is next to z, if there is one. Only `free` moves."""
        z = z.copy()
        rows = slice(4 if self.errors(*z)[3] < 1e-7 else 3)  # a graze stays a graze
        for _ in range(8):
            if (worst := np.abs(errors := self.errors(*z)[rows]).max()) < 1e-11:
                return z
            if not worst < 1e-3:
                break
            z[free] -= np.linalg.lstsq(self.slopes(*z)[rows, free], errors)[0]
        return None

    def sketch(self, z: Array) -> tuple[Phase, ...]:
        """The four phases, at the coarse steps of the search."""
        return self._phases(z, self._coarse_s, 15.0)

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
        return self._scaled(self.sketch(np.array(z)))

    def slopes(self, *z: float) -> Array:
        """Second-order differences, taken forwards only because a time cannot go below zero."""
        slopes, here = np.zeros((4, 6)), self.errors(*z)
        for j in range(0 if self.pitch_jump else 1, 6):
            near, far = (self.errors(*(z + k * _DIFFERENCE * np.eye(6)[j])) for k in (1, 2))
            slopes[:, j] = (4 * near - 3 * here - far) / (2 * _DIFFERENCE)
        return slopes
