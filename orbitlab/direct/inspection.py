"""The errors of a direct solution that the points of its mesh cannot show.

Between those points a constraint may be broken, and the rates may have a corner or a narrow
feature. Both are looked for along the flight as it is returned, and charged to their intervals.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from orbitlab.inputs import Array
from orbitlab.pontryagin.feasibility import Stretch

if TYPE_CHECKING:
    from orbitlab.direct.collocation import Collocation

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_REACH = 2.0  # an interval that is longer, times the pace, may have missed something


@dataclass(frozen=True, eq=False)
class Hidden:
    """For each interval of the whole mesh, like the errors of a `Grid`."""

    violation: Array  # of the path constraints, as a share of the ranges
    defect: Array
    loss: Array


def inspect(flight: "Collocation") -> Hidden:
    hidden = Hidden(*np.zeros((3, flight.intervals)))
    for stretch in flight.stretches:
        _add_violations(flight, stretch, hidden)
        if flight.defect < 0.1:  # or it is known to be far out already
            _add_features(flight, stretch, hidden)
    return hidden


def _add_violations(flight: "Collocation", stretch: Stretch, hidden: Hidden) -> None:
    phase, grid = flight.problem.statement.phases[stretch.index], flight.grids[stretch.index]
    for c, pressure in zip(phase.constraints, grid.pressure, strict=True):
        times, excess = stretch.closest(c)
        np.maximum.at(hidden.violation, flight.interval_at(times), np.nan_to_num(excess).clip(0, 1))

        # What is gained by breaking it is the breach, times the multipliers nearby.
        values, own = stretch.function(c.expression)(times), flight.interval_at(grid.points[1, -1])
        breach = np.zeros(flight.intervals)
        np.fmax.at(breach, flight.interval_at(times), values)
        nearby = pressure + np.append(pressure[1:], pressure[-1])
        hidden.loss[own] += nearby * breach[own] / (np.nanmax(np.abs(values)) + 1e-300)


def _add_features(flight: "Collocation", stretch: Stretch, hidden: Hidden) -> None:
    """Where the mesh does not resolve the rates, integrate them on pieces that do."""
    s, grid = flight.problem.statement, flight.grids[stretch.index]
    phase = s.phases[stretch.index]
    mesh = np.append(grid.times[:-1].clip(stretch.times[0]), stretch.times[-1])
    coarse = Stretch(flight, stretch.index, mesh, stretch.sizes)
    added = np.setdiff1d(coarse.resolving(*phase.flow, reach=_REACH)[0], mesh)
    added = added[np.abs(added - mesh[np.searchsorted(mesh, added)]) > 1e-8 * mesh[-1]]
    added = added[np.abs(added - mesh[np.searchsorted(mesh, added) - 1]) > 1e-8 * mesh[-1]]
    doubtful = np.union1d(flight.interval_at(added), flight.following(stretch.index)).astype(int)
    if not len(doubtful):
        return

    edges = np.union1d(coarse.resolving(*phase.flow)[0][:-1], grid.times[-1])
    middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    inside = np.isin(flight.interval_at(middles), doubtful)
    middles, halves = middles[inside], halves[inside]
    path = flight.at(middles[:, None] + halves[:, None] * _NODES)
    changes = np.zeros((flight.intervals, len(phase.flow)))
    pieces = [path.evaluate(sp.S(rate)) @ _WEIGHTS * halves for rate in phase.flow]
    np.add.at(changes, flight.interval_at(middles), np.transpose(pieces))

    n, own = len(s.states), doubtful - flight.interval_at(grid.points[1, -1, :1])
    claimed = np.vstack([grid.points[2, :n, own].T - grid.points[0, :n, own].T, grid.spent[own]])
    misses = np.abs(np.nan_to_num(changes[doubtful].T - claimed))
    hidden.defect[doubtful] += (misses[:n] / stretch.sizes[:n, None]).max(axis=0)
    hidden.loss[doubtful] += (np.abs(grid.costates[:n, own]) * misses[:n]).sum(axis=0) + misses[n]
