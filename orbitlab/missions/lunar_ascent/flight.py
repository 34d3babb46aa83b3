"""Fly a programme through its four phases, and see where it ends."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array
from orbitlab.missions.lunar_ascent import rk4
from orbitlab.missions.lunar_ascent.model import (
    FUEL_CAP_KG,
    RISE_S,
    STEP_S,
    Case,
    Programme,
    checked_case,
    checked_programme,
)
from orbitlab.missions.lunar_ascent.track import Orbit, Track
from orbitlab.numerics.compiler import compiled
from orbitlab.tables import ShownAsTable, Table, fixed

TOLERANCES = np.array([1e-3, 1e-4, 1e-5])  # of the radius in m, speed in m/s, path angle in deg
NO_LOG = np.empty((0, 5))
ENGINE_OFF = (0.0, 0.0, 0.0, 0.0)
_MOST_STEPS = 10_000_000


@dataclass(frozen=True)
class Phase:
    """The rise, the turn, the coast or the second burn, as it was flown."""

    start: rk4.State
    engine: rk4.Engine
    end: rk4.State
    duration_s: float
    lowest_m: float


@dataclass(frozen=True, repr=False, eq=False)
class Ascent(ShownAsTable):
    """One flight, whether or not it reached the orbit. The ground does not stop it."""

    case: Case
    programme: Programme
    step_s: float
    phases: tuple[Phase, ...]
    fault: str  # why the programme could not be flown to its end; empty if it could

    @property
    def fuel_kg(self) -> float:
        return self.case.flow_kg_s * (self.time_s - self.coast_s)

    @property
    def payload_kg(self) -> float:
        return self.case.start_mass_kg - self.fuel_kg - self.case.dry_mass_kg

    @property
    def within_fuel_cap(self) -> bool:
        return self.fuel_kg <= FUEL_CAP_KG

    @property
    def time_s(self) -> float:
        return sum(phase.duration_s for phase in self.phases)

    @property
    def coast_s(self) -> float:
        return self.phases[2].duration_s

    @property
    def second_burn_s(self) -> float:
        return self.phases[3].duration_s

    @property
    def plan(self) -> list[float]:
        """The five numbers of the exercises: pitch rate, cut-off, coast, second pitch and burn."""
        given = self.programme
        turn = given.pitch_rate_deg_s, given.cutoff_s
        return [*turn, given.coast_s, given.second_pitch_deg, self.second_burn_s]

    @property
    def miss(self) -> Array:
        """The errors at the end: of the radius in m, the speed in m/s and the path angle in deg."""
        return end_errors(self.case, self.phases[-1].end)

    @property
    def clearance_km(self) -> float:
        """The lowest altitude after the first climb: the bottom of a dip, or else the end."""
        return clearance_m(self.phases) / 1000

    @property
    def in_orbit(self) -> bool:
        """Whether it ended within the coursework's tolerances, without passing underground."""
        return not self.fault and self.clearance_km >= 0 and all(abs(self.miss) < TOLERANCES)

    @property
    def intermediate_orbit(self) -> Orbit:
        """The orbit at cut-off, on which the craft stays if the engine does not restart."""
        return Orbit.through(self.phases[1].end)

    @cached_property
    def track(self) -> Track:
        """The flight at every step. Each phase has its own first and last row."""
        blocks, began = [], 0.0
        for number, phase in enumerate(self.phases):
            t = np.append(np.arange(math.ceil(phase.duration_s / self.step_s)), 0) * self.step_s
            t[-1], log = phase.duration_s, np.empty((len(t), 5))
            compiled(rk4).fly_phase(phase.start, phase.engine, t[-1], math.inf, self.step_s, log)
            log[-1] = phase.end
            thrust, _, first_pitch, pitch_rate = phase.engine
            pitch = np.degrees(first_pitch + pitch_rate * t) + (0 if thrust else np.nan)
            blocks.append(np.column_stack([np.full(len(t), number), began + t, log, pitch]))
            began += phase.duration_s
        return Track(*np.concatenate(blocks).T)

    @property
    def summary(self) -> str:
        if self.fault:
            return f"The flight failed: {self.fault}."
        if self.clearance_km < 0:
            return f"The path passes {-self.clearance_km:.1f} km under the surface."
        if self.in_orbit:
            cap = "within" if self.within_fuel_cap else "over"
            return f"In orbit at {self.case.altitude_km:g} km, {cap} the fuel cap."
        radius, speed, angle = self.miss
        return (
            f"It misses by {radius / 1000:+z.3f} km in altitude, {speed:+z.3f} m/s in speed "
            f"and {angle:+z.3f}° in path angle."
        )

    def table(self) -> Table:
        given = self.programme
        columns = {
            "pitch jump, °": fixed(given.pitch_jump_deg, 1),
            "ω, °/s": fixed(given.pitch_rate_deg_s, 4),
            "t₁, s": fixed(given.cutoff_s, 1),
            "Δt, s": fixed(self.coast_s, 0),
            "ϑ₂, °": fixed(given.second_pitch_deg, 1),
            "burn 2, s": fixed(self.second_burn_s, 1),
            "fuel, kg": fixed(self.fuel_kg, 3),
            "payload, kg": fixed(self.payload_kg, 3),
        }
        if not given.pitch_jump_deg:
            del columns["pitch jump, °"]
        return Table(list(columns), [list(columns.values())], self.summary)


def fly(case: Case, programme: Programme, *, step_s: float = STEP_S) -> Ascent:
    """Integrate by RK4, shortening a step to land on each change of phase and on the end."""
    case, step_s = checked_case(case), inputs.positive("step_s", step_s)
    programme = checked_programme("programme", programme)
    burn_s = (case.start_mass_kg - case.dry_mass_kg) / case.flow_kg_s  # until the tanks are dry
    second_s = math.inf if programme.second_burn_s is None else programme.second_burn_s
    longest_s = min(burn_s, programme.cutoff_s + second_s)
    if (longest_s + programme.coast_s) / step_s > _MOST_STEPS:
        raise InputError(
            f"step_s = {step_s:g} could take over {_MOST_STEPS:,} steps, with coast_s = "
            f"{programme.coast_s:g} and burns of up to {longest_s:g} s"
        )
    phases: list[Phase] = []

    def add(engine: rk4.Engine, duration_s: float, stop_speed: float = math.inf) -> None:
        start = phases[-1].end if phases else (0.0, 0.0, 0.0, 0.0, case.start_mass_kg)
        phases.append(fly_phase(start, engine, duration_s, step_s, stop_speed))

    def engine(pitch_deg: float, rate_deg_s: float = 0.0) -> rk4.Engine:
        return case.thrust_n, case.flow_kg_s, math.radians(pitch_deg), math.radians(rate_deg_s)

    left_s, fault = burn_s - programme.cutoff_s, ""
    add(engine(90), min(RISE_S, burn_s))
    turning = engine(90 + programme.pitch_jump_deg, programme.pitch_rate_deg_s)
    add(turning, max(min(programme.cutoff_s, burn_s) - RISE_S, 0.0))
    add(ENGINE_OFF, programme.coast_s)
    second, target = engine(programme.second_pitch_deg), case.circular_speed_m_s
    if programme.second_burn_s is not None:
        add(second, max(min(programme.second_burn_s, left_s), 0.0))
        dry = programme.second_burn_s > left_s
    elif math.hypot(*phases[-1].end[2:4]) >= target:
        add(second, 0.0)
        dry, fault = left_s < 0, "it is already faster than the target orbit at the restart"
    else:
        add(second, max(left_s, 0.0), target)
        dry = math.hypot(*phases[-1].end[2:4]) < target - 1e-6
    return Ascent(case, programme, step_s, tuple(phases), "the tanks ran dry" if dry else fault)


def fly_phase(
    start: rk4.State, engine: rk4.Engine, duration_s: float, step_s: float, stop: float = math.inf
) -> Phase:
    """Fly on from `start` for `duration_s`, or until the speed rises to `stop`."""
    flown = compiled(rk4).fly_phase(start, engine, duration_s, stop, step_s, NO_LOG)
    return Phase(start, engine, *flown)


def end_errors(case: Case, state: rk4.State) -> Array:
    """r - (R + h) in m, V - Vc in m/s and the path angle arcsin(v_r / V) in degrees."""
    x, y, vx, vy, _ = state
    path_angle = math.atan2(rk4.rising(state), abs((rk4.RADIUS_M + y) * vx - x * vy))
    too_fast = math.hypot(vx, vy) - case.circular_speed_m_s
    return np.array([rk4.radius(state) - case.radius_m, too_fast, math.degrees(path_angle)])


def clearance_m(phases: tuple[Phase, ...]) -> float:
    """The lowest of the dips and of the end."""
    return min(rk4.radius(phases[-1].end) - rk4.RADIUS_M, *(phase.lowest_m for phase in phases))
