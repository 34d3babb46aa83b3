"""The statement, in units of the starting radius and with mu = 1.

The polar angle phi is the independent variable. The states are the angular momentum h = r v_phi,
w = 1/r and its slope s = dw/dphi. Thrust of size a points at beta above the local horizontal.
"""

from functools import cache

import sympy as sp

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.pontryagin.problem import Problem
from orbitlab.statement.controls import Angle

h, w, s, beta, phi, a, e, nu = sp.symbols("h w s beta phi a e nu")
r_min = sp.Symbol("r_min")


def problem(
    *, eccentricity: float, start_true_anomaly_rad: float, accel: float, floor: float | None = None
) -> Problem:
    """The problem for one orbit and thrust. Its parameters are called e, nu and a.

    `floor` is the least radius allowed, and is the parameter r_min.
    """
    if not 0 <= inputs.finite("eccentricity", eccentricity) < 1:
        raise InputError(f"eccentricity must be at least 0 and below 1, not {eccentricity}")
    return _statement(floor is not None).with_parameters(
        {} if floor is None else {r_min: inputs.positive("floor", floor)},
        e=eccentricity,
        nu=inputs.finite("start_true_anomaly_rad", start_true_anomaly_rad),
        a=inputs.non_negative("accel", accel),
    )


@cache
def _statement(floored: bool) -> Problem:
    outward, forward = a * sp.sin(beta), a * sp.cos(beta)
    p = 1 + e * sp.cos(nu)  # the starting orbit's semi-latus rectum
    return Problem(
        dynamics={
            h: forward / (h * w**3),
            w: s,
            s: (1 - outward / w**2 - s * forward / w**3) / h**2 - w,
        },
        controls=[Angle(beta)],
        start={h: sp.sqrt(p), w: 1, s: -e * sp.sin(nu) / p},
        end={h: 1, w: 1, s: 0},
        running_cost=1 / (h * w**2),
        time=phi,
        final_time=2 * sp.pi,
        constraints=[w <= 1 / r_min] * floored,
        parameters={a: 0.01, e: 0.0, nu: 0.0} | ({r_min: 0.5} if floored else {}),
    )
