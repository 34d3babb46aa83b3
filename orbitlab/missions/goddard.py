"""Goddard's sounding rocket, in canonical units, with the numbers of the COPS collection.

    r' = v, v' = (P - D)/m - 1/r^2, m' = -P/W, with the drag D = k v^2 exp(-b (r - 1)).

It starts at rest at r = 1, with m = 1, and is to climb as high as it can.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array

EXHAUST_SPEED, THINNING = 0.5, 500.0  # W and b
Law = Callable[[float, Array], float]  # of the time, and of (r, v, m)


@dataclass(frozen=True, eq=False)
class Climb:
    """A flight from the pad to its highest point."""

    t: Array
    r: Array
    v: Array
    m: Array
    thrust: Array
    drag: Array

    @property
    def altitude(self) -> float:
        return float(self.r[-1] - 1)

    def losses(self) -> Array:
        """The speeds lost to drag and to gravity. They add up to the engine's delta-v."""
        return np.asarray(np.trapezoid([self.drag / self.m, self.r**-2], self.t))


@dataclass(frozen=True)
class Rocket:
    """A rocket that can be flown with any throttle. `drag_factor` is k."""

    max_thrust: float = 3.5
    drag_factor: float = 310
    empty_mass: float = 0.6

    def __post_init__(self) -> None:
        inputs.positive("drag_factor", self.drag_factor)
        if inputs.finite("max_thrust", self.max_thrust) <= 1:
            raise InputError(f"max_thrust must exceed the weight, 1, not {self.max_thrust}")
        if not 0 < inputs.finite("empty_mass", self.empty_mass) < 1:
            raise InputError(f"empty_mass must be between 0 and 1, not {self.empty_mass}")

    def drag(self, r: Any, v: Any) -> Any:
        return self.drag_factor * v**2 * np.exp(-THINNING * (r - 1))

    def fly(self, cut_at: float = math.inf, thrust: float = 0, growth: float = 0) -> Climb:
        """Full thrust until `cut_at`, then `thrust` and its `growth` in time while fuel lasts.

        The thrust stays within its bounds. The climb ends when the rocket first stops rising.
        """

        def ramp(t: float, state: Array) -> float:
            return min(max(thrust + growth * (t - cut_at), 0), self.max_thrust)

        return self._fly(lambda t, state: t - cut_at, ramp)

    def best(self) -> Climb:
        """Full thrust, the singular arc and a coast. Refused if the engine cannot hold that arc."""
        climb = self._fly(self._surface, self._singular_thrust)
        if climb.thrust.max() > self.max_thrust:
            raise InputError(
                f"the singular arc needs a thrust of {climb.thrust.max():.3g}, which is more than "
                "max_thrust, so the best flight has another structure: use orbitlab.solve"
            )
        return climb

    def _surface(self, t: float, state: Array) -> float:
        r, v, m = state
        return self.drag(r, v) * (1 + v / EXHAUST_SPEED) - m / r**2

    def _singular_thrust(self, t: float, state: Array) -> float:
        (r, v, m), drag = state, self.drag(*state[:2])
        by_r = 2 * m / r**3 - THINNING * drag * (1 + v / EXHAUST_SPEED)
        by_v = drag * (2 / v + 3 / EXHAUST_SPEED)
        return (by_v * (drag / m + r**-2) - v * by_r) / (by_v / m + r**-2 / EXHAUST_SPEED)

    def _fly(self, cut: Law, throttled: Law) -> Climb:
        """Full thrust until `cut` is zero, `throttled` until the tank is empty, and a coast."""

        def empty(t: float, state: Array) -> float:
            return self.empty_mass - state[2]

        def summit(t: float, state: Array) -> float:
            return -state[1] - 1e-9  # so that standing on the pad is not yet a summit

        arcs: list[tuple[Law, list[Law]]] = [
            (lambda *_: self.max_thrust, [cut, empty]),
            (throttled, [empty, summit]),
            (lambda *_: 0, [summit]),
        ]
        now, state, pieces = 0.0, np.array([1.0, 0, 1]), []
        for law, ends in arcs:
            if max(end(now, state) for end in ends) < -1e-12:
                pieces.append(self._arc(now, state, law, ends))
                now, state = pieces[-1][0, -1], pieces[-1][1:4, -1]
        t, r, v, m, thrust = np.hstack(pieces)
        return Climb(t, r, v, m, thrust, self.drag(r, v))

    def _arc(self, start: float, state: Array, law: Law, ends: list[Law]) -> Array:
        """Rows of the time, the states and the thrust, until one of `ends` rises to zero."""

        def rates(t: float, state: Array) -> list[float]:
            (r, v, m), thrust = state, law(t, state)
            return [v, (thrust - self.drag(r, v)) / m - r**-2, -thrust / EXHAUST_SPEED]

        def over(t: float, state: Array) -> float:
            return max(end(t, state) for end in ends)

        over.terminal = True  # type: ignore[attr-defined]
        options = {"rtol": 1e-9, "atol": 1e-12, "max_step": 0.01, "dense_output": True}
        arc = solve_ivp(rates, (start, start + 10), state, events=over, **options)
        t = np.linspace(start, arc.t[-1], 200)
        states = arc.sol(t)
        return np.vstack([t, states, list(map(law, t, states.T))])
