"""Shooting with heyoka's compiled Taylor integrator and its variational equations."""

from collections.abc import Callable
from functools import cache
from typing import Any

import heyoka
import numpy as np

from benchmarks.contenders import DURATION, FLOW, THRUST, spiral_guess
from benchmarks.contenders.equations import rates, spiral_miss, transfer_miss


@cache
def _integrator(is_spiral: bool, variational: bool) -> tuple[Any, Any]:
    z = heyoka.make_vars("r", "u", "v", "p_r", "p_u", "p_v")
    accel = heyoka.par[0] if is_spiral else THRUST / (1 - FLOW * heyoka.time)
    system = list(zip(z, rates(z, accel), strict=True))
    system = heyoka.var_ode_sys(system, z[3:]) if variational else system
    integrator = heyoka.taylor_adaptive(system, [1.0] * 6, tol=1e-11 if is_spiral else 1e-10)
    return integrator, integrator.state.copy()


def _fly(guess: Any, accel: float | None, variational: bool) -> Any:
    integrator, fresh = _integrator(accel is not None, variational)
    integrator.time, integrator.state[:] = 0, fresh
    integrator.state[:6] = [1, 0, 1, *guess[:3]]
    if accel:
        integrator.pars[0] = accel
    integrator.propagate_until(guess[3] if accel else DURATION, max_steps=20_000)
    return integrator.state


def _newton(guess: Any, accel: float | None, miss: Callable[[Any], Any], halvings: int = 20) -> Any:
    """Step halving, as in orbitlab. Gives the root and the last point, or None."""
    alpha, delta, share, best = np.array(guess), np.zeros(len(guess)), 1.0, np.inf
    for _ in range(100):
        trial = alpha + share * delta
        state = _fly(trial, accel, True)
        chi = np.array(miss(state[:6]))
        if (norm := np.sqrt(chi @ chi)) < 1e-9:
            return trial, state
        if norm < best:
            moved = state[6:].reshape(6, 3)
            if accel:
                moved = np.column_stack([moved, rates(state[:6], accel)])
            jacobian = np.imag(miss(state[:6, None] + 1e-30j * moved)) * 1e30  # a complex step
            alpha, delta, share, best = trial, np.linalg.solve(jacobian, -chi), 1.0, norm
        elif (share := share / 2) < 0.5**halvings:
            break
    return None


def flight(guess: list[float]) -> float:
    return _fly(guess, None, False)[0]


def solve(guess: list[float]) -> float:
    return _newton(guess, None, transfer_miss)[1][0]


@np.errstate(all="ignore")
def basin(guesses: Any) -> float:
    return float(np.mean([_newton(each, None, transfer_miss, 6) is not None for each in guesses]))


def spiral(accel: float) -> float:
    return _newton(spiral_guess(accel), accel, lambda z: spiral_miss(z, accel))[0][3]
