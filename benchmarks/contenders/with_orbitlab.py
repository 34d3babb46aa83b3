"""orbitlab, through its public names only."""

from functools import cache

import sympy as sp

import orbitlab as ol
from benchmarks.contenders import FINAL_RADIUS, spiral_guess
from orbitlab.inputs import Array
from orbitlab.missions import max_radius

TRANSFER = max_radius.problem()


def flight(guess: list[float]) -> float:
    return ol.shoot(TRANSFER, guess).end.state[0]


def solve(guess: list[float]) -> float:
    return ol.solve(TRANSFER, guess).end.state[0]


def basin(guesses: Array, method: str = "dogleg", halving: int = 20) -> float:
    return float(ol.solve_many(TRANSFER, guesses, method=method, halving=halving).converged.mean())


def spiral(accel: float) -> float:
    return ol.solve(_spiral(accel), spiral_guess(accel), rtol=1e-11, tolerance=1e-9).final_time


@cache
def _spiral(accel: float) -> ol.Problem:
    r, v_r, v_phi, beta, a = sp.symbols("r v_r v_phi beta a")
    return ol.Problem(
        dynamics={
            r: v_r,
            v_r: v_phi**2 / r - 1 / r**2 + a * sp.sin(beta),
            v_phi: -v_r * v_phi / r + a * sp.cos(beta),
        },
        controls=[ol.Angle(beta)],
        start={r: 1, v_r: 0, v_phi: 1},
        end={r: FINAL_RADIUS, v_r: 0, v_phi: FINAL_RADIUS**-0.5},
        running_cost=1,
        parameters={a: accel},
    )
