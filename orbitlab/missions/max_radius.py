"""The largest circular orbit that can be reached in a given time, with mu = 1.

From A. E. Bryson and Y.-C. Ho, Applied Optimal Control (1975), chapter 2. The thrust is constant
and the mass falls. With the Sun at the centre, this is a 193-day flight from Earth to Mars.
"""

from functools import cache

import sympy as sp

from orbitlab.pontryagin.controls import Angle
from orbitlab.pontryagin.problem import Problem

__all__ = ["problem"]

r, v_r, v_phi, beta, t = sp.symbols("r v_r v_phi beta t")
FINAL_TIME = 3.32


@cache
def problem() -> Problem:
    a = 0.1405 / (1 - 0.0749 * t)
    return Problem(
        dynamics={
            r: v_r,
            v_r: v_phi**2 / r - 1 / r**2 + a * sp.sin(beta),
            v_phi: -v_r * v_phi / r + a * sp.cos(beta),
        },
        controls=[Angle(beta)],
        start={r: 1, v_r: 0, v_phi: 1},
        end=[v_r, v_phi - 1 / sp.sqrt(r)],
        terminal_cost=-r,
        time=t,
        final_time=FINAL_TIME,
    )
