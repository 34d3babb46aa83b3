"""SciPy's collocation for boundary-value problems, started from the guess's flight."""

from functools import cache
from typing import Any

import numpy as np
from scipy.integrate import solve_bvp

from benchmarks.contenders import DURATION, FLOW, THRUST, spiral_guess, with_scipy
from benchmarks.contenders.equations import rates, spiral_miss, transfer_miss

_OPTIONS = {"tol": 1e-6, "max_nodes": 200_000}


@cache
def _first_flight(guess: tuple[float, ...], accel: float | None, nodes: int) -> Any:
    times = np.linspace(0, guess[3] if accel else DURATION, nodes)
    return with_scipy.fly(guess, accel, t_eval=times)


def solve(guess: list[float]) -> float:
    first = _first_flight(tuple(guess), None, 40)
    return solve_bvp(
        lambda t, z: np.array(rates(z, THRUST / (1 - FLOW * t))),
        lambda start, end: np.array([*start[:3] - [1, 0, 1], *transfer_miss(end)]),
        first.t,
        first.y,
        **_OPTIONS,
    ).y[0, -1]


def spiral(accel: float) -> float:
    guess = spiral_guess(accel)
    first = _first_flight(tuple(guess), accel, round(4 * guess[3]))
    return solve_bvp(
        lambda _, z, time: time[0] * np.array(rates(z, accel)),
        lambda start, end, _: np.array([*start[:3] - [1, 0, 1], *spiral_miss(end, accel)]),
        first.t / guess[3],
        first.y,
        [guess[3]],
        **_OPTIONS,
    ).p[0]
