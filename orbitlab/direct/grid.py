"""One phase of a direct solution, with the costates and the errors that its numbers imply."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitlab.direct.interval import Interval, parabola
from orbitlab.direct.model import TIME, at
from orbitlab.inputs import Array
from orbitlab.statement.model import Inequality


def _held(turning: Array, w: Array) -> Array:
    """|change in dH/dw| times |change in w|, in each interval.

    The change in w is the larger of its steps to the two neighbours. At a switch it is both steps
    together, and a switch is told from a smooth change by the steps beyond them, which are small.
    """
    steps, count = np.pad(np.diff(w, axis=1), [(0, 0), (2, 2)]), w.shape[1]
    outer_before, before, after, outer_after = (
        np.abs((turning * steps[:, k : k + count]).sum(axis=0)) for k in range(4)
    )
    at_a_switch = before + after - outer_before - outer_after
    # A small step may stand for a whole pulse, which is shorter than the interval.
    as_a_pulse = np.minimum(4 * at_a_switch, np.abs(turning).sum(axis=0))
    return np.max([before, after, at_a_switch, as_a_pulse], axis=0)


@dataclass(frozen=True, eq=False)
class Grid:
    """The last axis of each array runs over the intervals, or over the mesh points."""

    clock: int
    points: Array  # z at the start, middle and end of each interval
    w: Array
    controls: Array
    costates: Array  # at the mesh points, for each row of z
    spent: Array  # the running cost of each interval
    slack: Array  # of each path constraint, as a share of its range along the flight
    pressure: Array  # the multiplier times that range: what the constraint costs here
    at_end: dict[Inequality, tuple[float, float]]  # the slack and pressure of each
    defect: Array  # how far an accurate flight ends from the next mesh point, over z's range
    relaxed: Array  # the part of that which comes from the controls' relaxed sets
    loss: Array  # about how much each interval's errors move the cost

    @classmethod
    def read(cls, interval: Interval, v: Array, duals: Array, last: Array, nu: Array) -> "Grid":
        """From the intervals' arguments and multipliers, and the end's costate and multipliers."""
        phase, m, count = interval.phase, len(last), v.shape[1]
        points, w = v[: 3 * m].reshape(3, m, count), v[3 * m : -1]
        size = interval.model.ranges(np.hstack([*points]))

        # The costate changes over an interval as its Lagrangian does when the interval is shifted.
        shifts = at(interval.term.slope, v, 1, duals)[: 3 * m].reshape(3, m, count).sum(axis=0)
        psi = np.hstack([last - np.cumsum(shifts[:, ::-1], axis=1)[:, ::-1], last])

        sizes = np.append(size, np.ones(len(w)))
        places = slice(len(duals) - len(interval.limits), None)
        weights = phase.constraints.weights(np.vstack([points[1], w]), sizes)
        values, forces = at(interval.term.constraints, v)[places], duals[places]
        slack, pressure = np.empty((2, len(weights), count))
        for j, weight in enumerate(weights):
            own = interval.limits == j
            extent = max(-values[own].min(), 1e-3 / weight)
            slack[j] = -values[own].max(axis=0) / extent
            pressure[j] = forces[own].sum(axis=0) * extent
        weights, equal = phase.end.weights(points[2, :, -1:], size), phase.end.least == 0
        g, slopes = (
            each.full() * weights[:, None] for each in phase.end.function(points[2, :, -1])
        )
        # An inequality that the equalities settle has no multiplier of its own.
        normals = np.nan_to_num(slopes * size)
        own = np.linalg.norm(
            normals - normals @ np.linalg.pinv(normals[equal]) @ normals[equal], axis=1
        )
        at_end = np.column_stack([-g[:, 0], nu[: len(g)] / weights * (own > 1e-6)])[~equal]

        # Holding w still loses h |change in dH/dw| |change in w|/24, or up to 1/8 at a switch.
        miss, relaxed, quadrature = at(interval.errors, v)
        turning = at(interval.turning, v, psi[:, :-1], psi[:, 1:])
        held = _held(turning, w)
        miss = np.nan_to_num(miss + relaxed[:-1], nan=np.inf).clip(0, 1e6 * size[:, None])
        loss = held / 8 + (np.abs(psi[:, 1:]) * miss).sum(axis=0) + relaxed[-1]
        controls = at(phase.controls.decode, points[1], w)
        return cls(
            clock=interval.clock,
            points=points,
            w=at(phase.controls.encode, points[1], controls),
            controls=controls,
            costates=psi,
            spent=at(interval.term.cost, v)[0],
            slack=slack,
            pressure=pressure,
            at_end=dict(zip(phase.limits, map(tuple, at_end), strict=True)),
            defect=(miss / size[:, None]).max(axis=0),
            relaxed=(relaxed[:-1] / size[:, None]).max(axis=0),
            loss=np.nan_to_num([loss, np.abs(quadrature[0])], posinf=0).sum(axis=0),
        )

    def without_slivers(self) -> "Grid":
        """Less the intervals that were squeezed to nothing, when an end came up against a pin."""
        lengths = np.diff(self.times)
        kept = lengths > 1e-9 * lengths.max()
        arrays: dict[str, Any] = {a: b for a, b in vars(self).items() if isinstance(b, np.ndarray)}
        costates = arrays.pop("costates")[:, np.append(kept, True)]
        return replace(self, costates=costates, **{a: b[..., kept] for a, b in arrays.items()})

    @property
    def times(self) -> Array:
        return np.append(self.points[0, TIME], self.points[2, TIME, -1])

    @property
    def shares(self) -> Array:
        """The mesh, from 0 to 1."""
        edges = np.append(self.points[0, self.clock], self.points[2, self.clock, -1])
        return (edges - edges[0]) / (edges[-1] - edges[0])

    def inside(self, k: NDArray[np.intp], s: Array) -> Array:
        """z at the shares s of the intervals k."""
        return parabola(self.points[:, :, k], s)[0]

    def split(self, pieces: Array) -> Array:
        """The mesh with each interval cut into so many equal pieces."""
        edges = np.cumsum([0, *pieces])
        return np.interp(np.arange(edges[-1] + 1), edges, self.shares)
