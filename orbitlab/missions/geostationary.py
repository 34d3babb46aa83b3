"""From a transfer ellipse to the geostationary circle, in the least time or with the least fuel.

The problem is the orbital transfer of the control-toolbox project's CTProblems.jl: 100 N on a
constant 2,000 kg, in the plane. Its units are kilometres and hours.
"""

import math

import sympy as sp

from orbitlab import inputs
from orbitlab.pontryagin.problem import Problem
from orbitlab.statement.controls import Bounded, Direction

MU_KM3_H2, ACCEL_KM_H2, RADIUS_KM = 5.1658620912e12, 648, 42165
ALLOWED_H = 20.104772935725  # one and a half times the least
x, y, v_x, v_y, u, u_x, u_y, epsilon = sp.symbols("x y v_x v_y u u_x u_y epsilon")


def least_time() -> Problem:
    """Full thrust throughout, in the direction (u_x, u_y)."""
    return _transfer(sp.Integer(ACCEL_KM_H2), sp.S.One, None, {})


def least_fuel(
    *, smoothing: float = 0.0, final_time_h: float = ALLOWED_H, accel_km_h2: float = ACCEL_KM_H2
) -> Problem:
    """The cost is the hours of full burn: the integral of the throttle u, from 0 to 1.

    A `smoothing` above zero becomes the parameter epsilon in the cost u - epsilon u (1 - u).
    """
    time = inputs.positive("final_time_h", final_time_h)
    push = inputs.positive("accel_km_h2", accel_km_h2) * u
    if inputs.non_negative("smoothing", smoothing):
        return _transfer(push, u - epsilon * u * (1 - u), time, {epsilon: smoothing})
    return _transfer(push, u, time, {})


def _transfer(
    push: sp.Expr, cost: sp.Expr, time: float | None, parameters: dict[sp.Symbol, float]
) -> Problem:
    r = sp.sqrt(x**2 + y**2)
    pull, rate = -MU_KM3_H2 / r**3, math.sqrt(MU_KM3_H2 / RADIUS_KM**3)
    return Problem(
        dynamics={x: v_x, y: v_y, v_x: pull * x + push * u_x, v_y: pull * y + push * u_y},
        controls=[Direction(u_x, u_y), *([Bounded(u, 0, 1)] if push.has(u) else [])],
        start={x: -42272.67, y: 0, v_x: 0, v_y: -5796.72},
        end=[r - RADIUS_KM, v_x + rate * y, v_y - rate * x],
        running_cost=cost,
        final_time=time,
        parameters=parameters,
        scales={x: 4e4, y: 4e4, v_x: 1e4, v_y: 1e4, "time": 10, "cost": 10},
    )
