"""The last minute of a lunar landing, flown many times with random errors (lesson 17).

The ground is flat and gravity uniform. The pad is at the origin, with x downrange and y up. The
cost is half the integral of the squared thrust acceleration. Units are metres and seconds.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from orbitlab import inputs
from orbitlab.inputs import Array

__all__ = ["Lander"]

GRAVITY = np.array([0, -1.62])
_STEPS = 120  # the guidance computer's cycles in one flight


@dataclass(frozen=True)
class Landings:
    """Many flights. The vectors are indexed by time, then lander, then component."""

    t: Array
    position: Array
    velocity: Array
    command: Array  # the acceleration asked of the engine

    @property
    def miss_m(self) -> Array:
        return np.hypot(*self.position[-1].T)

    @property
    def speed_m_s(self) -> Array:
        return np.hypot(*self.velocity[-1].T)

    @property
    def peak_m_s2(self) -> Array:
        """The most that each lander asked of its engine."""
        return np.sqrt(np.max(self.command[..., 0] ** 2 + self.command[..., 1] ** 2, axis=0))


def plan(position: Array, velocity: Array, time_to_go: float) -> tuple[Array, Array]:
    """The best acceleration from this state to rest at the origin, and its constant rate."""
    miss_r = -(position + velocity * time_to_go + GRAVITY * time_to_go**2 / 2)
    miss_v = -(velocity + GRAVITY * time_to_go)
    accel = 6 * miss_r / time_to_go**2 - 2 * miss_v / time_to_go
    return accel, 6 * miss_v / time_to_go**2 - 12 * miss_r / time_to_go**3


@lru_cache(maxsize=1)
def _draws(count: int) -> tuple[Array, Array, Array]:
    """Unit normal errors of the start, the engine and the sensors: the same in every call."""
    random = np.random.RandomState(17)  # its stream, unlike default_rng's, is promised to stay
    start, engine = random.standard_normal((2, count, 2)), random.standard_normal((count, 1))
    return start, engine, random.standard_normal((_STEPS, 2, count, 2))


@dataclass(frozen=True)
class Lander:
    """A landing as planned, and the standard deviations of its errors.

    It starts `range_m` short of the pad, flying towards it at 60 m/s and sinking at 30 m/s.
    `engine_error` is the share by which an engine is too strong or too weak throughout.
    """

    range_m: float = 2000
    height_m: float = 1500
    flight_time_s: float = 60
    position_error_m: float = 30
    speed_error_m_s: float = 1
    engine_error: float = 0.02

    def __post_init__(self) -> None:
        inputs.finite("range_m", self.range_m)
        for name in ("height_m", "flight_time_s"):
            inputs.positive(name, getattr(self, name))
        for name in ("position_error_m", "speed_error_m_s", "engine_error"):
            inputs.non_negative(name, getattr(self, name))

    @property
    def start(self) -> tuple[Array, Array]:
        """The planned position and velocity at the time 0."""
        return np.array([-self.range_m, self.height_m], float), np.array([60.0, -30.0])

    @property
    def planned_peak_m_s2(self) -> float:
        accel, rate = plan(*self.start, self.flight_time_s)
        return float(max(np.hypot(*accel), np.hypot(*(accel + rate * self.flight_time_s))))

    def fly(
        self, guided: bool, noise_m: float = 0, freeze_s: float = 0, count: int = 1000
    ) -> Landings:
        """Fly `count` landers to the final time, through the ground if need be.

        A `guided` lander makes a new plan at each of 120 cycles, while at least `freeze_s` is left.
        Each reading of its position errs by `noise_m`, and of its velocity by a tenth of that in
        m/s. The others keep the plan that was made for the planned start.
        """
        noise = inputs.non_negative("noise_m", noise_m)
        freeze = inputs.non_negative("freeze_s", freeze_s)
        start, engine, sensors = _draws(inputs.count("count", count))
        t, dt = np.linspace(0, self.flight_time_s, _STEPS + 1, retstep=True)
        r, v, command = np.empty((3, _STEPS + 1, count, 2))
        r[0] = self.start[0] + self.position_error_m * start[0]
        v[0] = self.start[1] + self.speed_error_m_s * start[1]
        strength = 1 + self.engine_error * engine
        accel, rate = plan(*self.start, self.flight_time_s)
        for k, to_go in enumerate(t[-1] - t[:-1]):
            if guided and to_go >= freeze - 1e-9:
                seen = r[k] + noise * sensors[k, 0], v[k] + noise / 10 * sensors[k, 1]
                accel, rate = plan(*seen, to_go)
            command[k] = accel
            # The acceleration is linear in time within a cycle, so these steps are exact.
            real, real_rate = strength * accel + GRAVITY, strength * rate
            r[k + 1] = r[k] + v[k] * dt + real * (dt**2 / 2) + real_rate * (dt**3 / 6)
            v[k + 1] = v[k] + real * dt + real_rate * (dt**2 / 2)
            accel = accel + rate * dt
        command[-1] = accel
        return Landings(t, r, v, command)
