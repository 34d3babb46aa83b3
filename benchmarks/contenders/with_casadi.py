"""Direct collocation with CasADi and IPOPT, built once and started from the guess's flight."""

from collections.abc import Callable
from functools import cache
from typing import Any

import casadi
import numpy as np

from benchmarks.contenders import DURATION, FINAL_RADIUS, FLOW, THRUST, spiral_guess, with_scipy

_POINTS = casadi.collocation_points(4, "radau")


def solve(guess: list[float]) -> float:
    return -_solver(tuple(guess), None, 60)()


def spiral(accel: float) -> float:
    guess = spiral_guess(accel)
    return _solver(tuple(guess), accel, round(1.5 * guess[3]))()


def afresh(work: Callable[[], float]) -> float:
    """The same, with the building of the programme counted, as in a script that solves once."""
    _solver.cache_clear()
    return work()


@cache
def _solver(guess: tuple[float, ...], accel: float | None, intervals: int) -> Callable[[], float]:
    slopes, _, _ = casadi.collocation_coeff(_POINTS)
    shares = np.append(0, (np.arange(intervals)[:, None] + _POINTS).ravel() / intervals)
    x, beta = casadi.SX.sym("x", 3, len(shares)), casadi.SX.sym("beta", 1, len(shares) - 1)
    time = casadi.SX.sym("T")

    r, u, v = casadi.vertsplit(x[:, 1:])
    a = accel or casadi.DM(THRUST / (1 - FLOW * DURATION * shares[1:])).T
    rates = casadi.vertcat(
        u, v**2 / r - 1 / r**2 + a * casadi.sin(beta), -u * v / r + a * casadi.cos(beta)
    )
    defects = [
        casadi.vec(x[:, k : k + 5] @ slopes - time / intervals * rates[:, k : k + 4])
        for k in range(0, 4 * intervals, 4)
    ]
    ends = [x[:, 0] - [1, 0, 1], u[-1], v[-1] - r[-1] ** -0.5]
    ends.append(r[-1] - FINAL_RADIUS if accel else time - DURATION)
    problem = {
        "x": casadi.vertcat(casadi.vec(x), casadi.vec(beta), time),
        "f": time if accel else -r[-1],
        "g": casadi.vertcat(*defects, *ends),
    }
    quiet: dict[str, Any] = {
        "print_time": False,
        "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-10},
    }
    solver = casadi.nlpsol("collocation", "ipopt", problem, quiet)

    duration = guess[3] if accel else DURATION
    z = with_scipy.fly(guess, accel, t_eval=np.minimum(duration * shares, duration)).y
    start = np.concatenate([z[:3].T.ravel(), np.unwrap(np.arctan2(z[4], z[5]))[1:], [duration]])
    return lambda: float(solver(x0=start, lbg=0, ubg=0)["f"])
