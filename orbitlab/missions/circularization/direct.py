"""Guesses for very eccentric orbits, from a direct transcription.

There the families of extremals fold back and overlap, so a continuation may stop short, or end on
a poor one. A direct method minimises, and its multipliers estimate the initial costate.

Neither time nor angle spreads a mesh well over such a flight, so the independent variable is
Sundman's, d tau = dt / r^1.5. The states are ln r, phi, and v_r and v_phi over the circular speed.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from orbitlab.inputs import Array

_INTERVALS = 80
_BULGES = (-1.0, 0.3, 1.2)  # ln r halfway along each starting path: a dive, and two climbs
_SLOWEST = 1e-3  # of v_phi over the circular speed, since the polar angle must keep growing


@dataclass(frozen=True, eq=False)
class Minimum:
    """A local minimum, good to about 0.2%."""

    cost: float  # the time, or the thrust
    guess: Array  # the unknowns of shooting
    halts: bool  # whether v_phi falls to zero, so that no extremal in the polar angle is near it


def minima(eccentricity: float, anomaly: float, accel: float | None = None) -> list[Minimum]:
    """The local minima of the time that were found, best first.

    With no `accel` the thrust is minimised, and the guesses are for the abnormal problem.
    """
    p = 1 + eccentricity * np.cos(anomaly)
    start = [np.sqrt(p), 1, -eccentricity * np.sin(anomaly) / p]
    share, nodes = np.linspace(0, 1, _INTERVALS + 1), _INTERVALS + 1
    lowest = np.concatenate([[1, accel or 0], np.tile([-7, -1, -5, _SLOWEST, -9, -9], nodes)])
    highest = np.concatenate([[40, accel or 9], np.tile([4, 7, 5, 5, 9, 9], nodes)])
    found = {}
    for bulge in _BULGES:
        log_r, slope = bulge * np.sin(np.pi * share), bulge * np.cos(np.pi * share) / 2
        path = np.column_stack([log_r, 2 * np.pi * share, slope, np.tile([1, 0, 0], (nodes, 1))])
        result = _programme()(
            x0=np.concatenate([[2 * np.pi, accel or 0.5], path.ravel()]),
            p=[*start, accel is None],
            lbx=lowest,
            ubx=highest,
            lbg=np.concatenate([np.zeros(8 + 4 * _INTERVALS), np.full(nodes, -np.inf)]),
            ubg=0,
        )
        if _programme().stats()["success"]:
            costate, thrust = result["lam_g"].full()[:3, 0], float(result["x"][1])
            unknowns = costate if accel else np.append(costate / np.linalg.norm(costate), thrust)
            cost = float(result["f"]) if accel else thrust
            halts = bool(result["x"].full()[5::6].min() < 2 * _SLOWEST)
            found[round(cost, 5)] = Minimum(cost, unknowns, halts)
    return [found[cost] for cost in sorted(found)]


@cache
def _programme() -> Any:
    """Hermite-Simpson collocation. Its first three constraints fix h, w and s at the start."""
    import casadi as ca

    length, accel = ca.SX.sym("length"), ca.SX.sym("accel")
    nodes, given = ca.SX.sym("nodes", 6, _INTERVALS + 1), ca.SX.sym("given", 4)
    x, u, step = nodes[:4, :], nodes[4:, :], length / _INTERVALS

    def rates(x: Any, u: Any) -> Any:
        log_r, _, up, along = ca.vertsplit(x)
        outward, forward = ca.vertsplit(accel * u * ca.repmat(ca.exp(2 * log_r), 2, 1))
        return ca.vertcat(up, along, along**2 + up**2 / 2 - 1 + outward, forward - up * along / 2)

    f = rates(x, u)
    middle = (x[:, :-1] + x[:, 1:]) / 2 + step / 8 * (f[:, :-1] - f[:, 1:])
    f_middle = rates(middle, (u[:, :-1] + u[:, 1:]) / 2)
    defects = x[:, 1:] - x[:, :-1] - step / 6 * (f[:, :-1] + 4 * f_middle + f[:, 1:])
    time = step * ca.sum2(ca.exp(1.5 * middle[0, :]))
    log_r, phi, up, along = ca.vertsplit(x[:, 0])
    first = ca.vertcat(along * ca.exp(log_r / 2), ca.exp(-log_r), -up / along * ca.exp(-log_r))
    last = x[:, -1] - ca.DM([0, 2 * np.pi, 0, 1])
    statement = {
        "x": ca.vertcat(length, accel, ca.vec(nodes)),
        "p": given,
        "f": given[3] * 100 * accel + (1 - given[3]) * time,
        "g": ca.vertcat(first - given[:3], phi, last, ca.vec(defects), ca.sum1(u**2).T - 1),
    }
    quiet: dict[str, Any] = {"print_time": False, "show_eval_warnings": False}
    ipopt: dict[str, Any] = {"print_level": 0, "sb": "yes", "max_iter": 200, "tol": 1e-7}
    return ca.nlpsol("circularization", "ipopt", statement, {**quiet, "ipopt": ipopt})
