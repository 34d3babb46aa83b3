"""Shooting with solve_ivp and root."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.optimize import root

from benchmarks.contenders import DURATION, FLOW, THRUST, spiral_guess
from benchmarks.contenders.equations import rates, spiral_miss, transfer_miss


def fly(guess: Any, accel: float | None = None, **options: Any) -> Any:
    """The transfer, or with `accel` the spiral."""
    tolerance = 1e-11 if accel else 1e-10
    return solve_ivp(
        lambda t, z: rates(z.tolist(), accel or THRUST / (1 - FLOW * t)),
        (0, guess[3] if accel else DURATION),
        [1, 0, 1, *guess[:3]],
        "DOP853",
        rtol=tolerance,
        atol=tolerance,
        **options,
    )


def flight(guess: ArrayLike) -> float:
    return fly(guess).y[0, -1]


def _root(guess: ArrayLike) -> Any:
    return root(lambda alpha: transfer_miss(fly(alpha).y[:, -1]), guess)


def solve(guess: ArrayLike) -> float:
    return flight(_root(guess).x)


def basin(guesses: Any) -> float:
    return float(np.mean([np.abs(_root(guess).fun).max() < 1e-7 for guess in guesses]))


def spiral(accel: float) -> float:
    return root(lambda x: spiral_miss(fly(x, accel).y[:, -1], accel), spiral_guess(accel)).x[3]
