"""One interval of the mesh: its equations, and how far they are from the true ones."""

from collections.abc import Collection
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from orbitlab.direct.model import TIME, Model, PhaseModel
from orbitlab.direct.programme import Term
from orbitlab.inputs import Array
from orbitlab.statement.model import Inequality

_GAUSS = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6


def parabola(values: Any, s: Any) -> tuple[Any, Any]:
    """The value and slope, at s, of the parabola with these values at s = 0, 1/2 and 1."""
    first, middle, last = values
    bend = 4 * middle - 2 * first - 2 * last
    return first + s * (last - first) + s * (1 - s) * bend, last - first + (1 - 2 * s) * bend


class Interval:
    """Its arguments are z at its start, middle and end, then w, then its length h on the clock.

    Its constraints are the defects, the controls' sets, and the path constraints in the middle and
    (for those on states) at the start.
    """

    def __init__(self, model: Model, phase: PhaseModel, clock: int) -> None:
        self.model, self.phase, self.clock, m = model, phase, clock, len(model.scale)
        self.free = np.ones(m, dtype=bool)  # the rows of z that are variables at every point
        self.free[model.design] = self.free[clock] = False
        points, w, h = [ca.SX.sym("z", m) for _ in range(3)], phase.controls.w, ca.SX.sym("h")

        def flow(z: Any, w: Any) -> tuple[Any, Any]:
            """How z and the cost would change over the interval, at the rates of this point."""
            rates, running = phase.rates(z, w)
            pace = h / rates[clock]
            return pace * rates, pace * running

        defects, spent, free = [], 0, np.flatnonzero(self.free).tolist()
        for s in _GAUSS:
            z, slope = parabola(points, s)
            change, cost = flow(z, w)
            defects.append((slope - change)[free] / 2)
            spent += cost / 2
        first, middle = (phase.constraints.function(ca.vertcat(z, w))[0] for z in points[:2])
        limits = [middle, *(first[j] for j in phase.on_states)]
        arguments = ca.vertcat(*points, w, h)
        self.term = Term(arguments, spent, ca.vertcat(*defects, phase.controls.sets, *limits))
        self.limits = np.array([*range(middle.numel()), *phase.on_states], dtype=int)

        # For the error: fly again in small steps, with controls that are really allowed.
        allowed = phase.controls.encode(points[1], phase.controls.decode(points[1], w))
        step = ca.if_else(clock == TIME, h, points[2][TIME] - points[0][TIME]) / 6
        flown = points[0]
        for _ in range(6):
            flown = phase.step(flown, w, step)
        misses = [parabola(points, s)[1] - flow(points[2 * s], w)[0] for s in (0, 1)]
        # That blows up where the motion is stiff. There the parabola's own defects bound the error.
        miss = ca.fmin(ca.fabs(flown - points[2]), 0.4 * ca.fmax(*map(ca.fabs, misses)))
        relaxed = ca.vertcat(*flow(points[1], allowed)) - ca.vertcat(*flow(points[1], w))
        simpson = sum(a * flow(z, w)[1] for a, z in zip((1, 4, 1), points, strict=True)) / 6
        self.errors = ca.Function("errors", [arguments], [miss, ca.fabs(relaxed), simpson - spent])

        # How dH/dw changes across the interval, times its length, given the costate at both ends.
        psi, turning = [ca.SX.sym("psi", m) for _ in range(2)], 0
        for sign, costate, s in zip((-1, 1), psi, _GAUSS, strict=True):
            change, cost = flow(parabola(points, s)[0], w)
            costate = psi[0] + s * (psi[1] - psi[0])
            turning += sign * np.sqrt(3) * ca.gradient(ca.dot(costate, change) - cost, w)
        self.turning = ca.Function("turning", [arguments, *psi], [ca.densify(turning)])

    def gather(self, shares: Array, averaged: bool) -> Any:
        """The matrix that gives every interval's arguments from the phase's variables.

        Those are the free rows of z at each point, w in each interval, the other rows at the start,
        the clock's span if the flight is averaged, and the sum of the lengths h.
        """
        count, m, free = len(shares) - 1, len(self.free), np.count_nonzero(self.free)
        k, width = np.arange(count)[:, None, None], len(self.phase.controls.low)
        first_w = (2 * count + 1) * free
        first_constant = first_w + count * width
        span, place = first_constant + m - free, np.arange(3)[:, None]
        points = np.where(
            self.free,
            (2 * k + place) * free + np.cumsum(self.free) - 1,
            first_constant + np.cumsum(~self.free) - 1,
        )
        held = first_w + k[:, 0] * width + np.arange(width)
        columns = np.hstack([points.reshape(count, -1), held, np.full((count, 1), span + averaged)])
        values = np.ones(columns.shape)
        values[:, -1] = np.diff(shares)
        clocks = k * columns.shape[1] + place * m + self.clock % m
        along = shares[k] + np.diff(shares)[k] * place / 2
        entries = (
            np.append(values, along),
            (
                np.append(np.arange(columns.size), clocks),
                np.append(columns, np.full(along.size, span)),
            ),
        )
        return sparse.csr_matrix(entries, shape=(columns.size, span + averaged + 1))

    def rows(
        self,
        z: Array,
        w: Array,
        size: Array,
        exact: bool,
        ignoring: Collection[Inequality],
        first: bool,
    ) -> Array:
        """The weights, lower bounds and upper bounds of every interval's constraints."""
        phase, s, sets = self.phase, self.model.statement, self.phase.controls.least[int(exact)]
        sizes = np.append(size, np.ones(len(w)))
        limits = phase.constraints.weights(np.vstack([z[:, 1::2], w]), sizes)[self.limits]
        weights = np.concatenate([np.tile(1 / size[self.free], 2), np.ones(len(sets)), limits])
        least = np.concatenate([np.zeros(2 * self.free.sum()), sets, np.full(len(limits), -np.inf)])
        rows = np.array([weights, least, 0 * weights])[:, :, None].repeat(w.shape[1], axis=2)
        # A constraint on a given start holds already, and would only make the equations singular.
        given = {*self.model.problem.parameters, s.time}
        given |= {x for x, value in s.start if value.free_symbols <= given}
        for k, (row, j) in enumerate(
            zip(rows[2, len(weights) - len(limits) :], self.limits, strict=True)
        ):
            constraint = phase.phase.constraints[j]
            at_start = first and k >= len(phase.phase.constraints)
            row[: at_start and constraint.expression.free_symbols <= given] = np.inf
            row[: len(row) * (constraint in ignoring)] = np.inf
        return rows
