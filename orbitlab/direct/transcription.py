"""Direct collocation: the problem as one large, sparse minimisation.

On each interval the control is constant, and z is the parabola through its values at the start,
the middle and the end. Its slope must equal the dynamics at the two Gauss points, which is the
implicit Runge-Kutta method of order four. Every path constraint must hold in the middle of each
interval, and one that holds no control must hold at the mesh points too.
"""

from collections.abc import Collection
from functools import cache
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from orbitlab.direct.collocation import Collocation
from orbitlab.direct.grid import Grid
from orbitlab.direct.interval import Interval
from orbitlab.direct.model import Model
from orbitlab.direct.programme import Outcome, Programme, Term
from orbitlab.direct.sizes import reached
from orbitlab.direct.sketch import Mesh, Sketch
from orbitlab.inputs import Array
from orbitlab.statement.model import Inequality

_SHORTEST, _LONGEST = 1e-3, 30.0  # a phase's length stays within these multiples of its guess


class Transcription:
    """Solves one model on any mesh. What it has set up is kept for the next start."""

    def __init__(self, model: Model) -> None:
        self.model, z, ahead = model, model.z, ca.SX.sym("ahead", model.z.numel())
        self._interval = cache(lambda phase, clock: Interval(model, model.phases[phase], clock))
        self._start = Term(z, 0, model.start.g)
        self._ends = [
            Term(ca.vertcat(z, ahead), a.terminal_cost, ca.vertcat(a.end.g, ahead - b.jump(z)))
            for a, b in zip(model.phases, model.phases[1:], strict=False)
        ]
        self._ends.append(Term(z, model.phases[-1].terminal_cost, model.phases[-1].end.g))
        self._programmes: dict[Any, Programme] = {}

    @np.errstate(all="ignore")
    def solve(
        self,
        sketch: Sketch,
        mesh: Mesh,
        *,
        warm: bool,
        patience: int,
        seconds: float,
        exact: bool = False,
        averaged: bool = False,
        ignoring: Collection[Inequality] = (),
    ) -> tuple[Collocation | None, str, int]:
        """The local minimum that IPOPT reaches from `sketch` or else why not, and its iterations.

        exact      hold the controls to their own sets, and not the relaxed ones
        averaged   hold the clock's turns to the sketch's, and let each stand for any number
        ignoring   inequalities that need not hold
        """
        model, clock = self.model, sketch.clock
        key = (*(each.tobytes() for each in mesh), clock, averaged, warm, patience)
        programme = self._programmes.get(key)
        if programme is None or programme.seconds > seconds:  # IPOPT's limit cannot be changed
            programme = Programme(self._terms(mesh, clock, averaged), warm, patience, seconds / 2)
            self._programmes[key] = programme

        size = np.maximum(reached(np.hstack(sketch.z), model.scale), 0.1 * model.scale)
        start = sketch.z[0][:, :1]
        rows, blocks = [_rows(model.start.weights(start, size), model.start.least, 0)], []
        for i, (phase, shares) in enumerate(zip(model.phases, mesh, strict=True)):
            interval = self._interval(i, clock)
            z = sketch.at(i, _halved(shares))[0]
            w = sketch.at(i, _halved(shares)[1::2])[1]
            blocks.append(self._variables(interval, z, w, size, exact, averaged))
            rows.append(interval.rows(z, w, size, exact, ignoring, first=i == 0))
            most = [np.inf if each in ignoring else 0 for each in phase.limits]
            most = [0] * (len(phase.end.least) - len(most)) + most
            rows.append(_rows(phase.end.weights(z[:, -1:], size), phase.end.least, most))
            if i + 1 < len(mesh):
                rows[-1] = np.hstack([rows[-1], _rows(1 / size, 0, 0)])

        # Each interval brings its own barrier terms, so the cost must grow to keep up with them.
        worth = model.sizes.cost if sketch.worth is None else 3 * sketch.worth
        worth = max(worth, 1e-12 * model.sizes.cost) / sum(len(each) - 1 for each in mesh)
        found = programme.solve(np.hstack(blocks), rows, worth)
        lasts = np.cumsum([each.shape[1] for each in blocks]) - 1
        stretches = found.variables[lasts] / [each[0, -1] for each in blocks]
        status = found.status
        if (
            not status
            and not 1.01 * _SHORTEST < stretches.min() <= stretches.max() < 0.99 * _LONGEST
        ):
            status = (
                "Final_Time_Grows" if stretches.max() > 0.9 * _LONGEST else "Final_Time_Vanishes"
            )
        return None if status else self._read(found, clock), status, found.iterations

    def _terms(self, mesh: Mesh, clock: int, averaged: bool) -> list[tuple[Term, Any]]:
        """The start, and then each phase's intervals and end, with their matrices."""
        intervals, m = [self._interval(i, clock) for i in range(len(mesh))], len(self.model.scale)
        own = [a.gather(shares, averaged) for a, shares in zip(intervals, mesh, strict=True)]
        whole, cuts = (
            sparse.block_diag(own, format="csr"),
            np.cumsum([0, *(a.shape[0] for a in own)]),
        )
        terms = [(self._start, whole[:m])]
        for interval, end, a, b in zip(intervals, self._ends, cuts[:-1], cuts[1:], strict=True):
            last = b - interval.term.cost.size1_in(0) + 2 * m
            terms.append((interval.term, whole[a:b]))
            terms.append((end, sparse.vstack([whole[last : last + m], whole[b : b + m]])))
        return terms

    def _variables(
        self, interval: Interval, z: Array, w: Array, size: Array, exact: bool, averaged: bool
    ) -> Array:
        """One phase's first values, sizes and bounds, in the order of `Interval.gather`."""
        model, controls, clock = self.model, interval.phase.controls, interval.clock
        low = np.where(model.keeps_sign & (z[:, 0] > 0), 0, -np.inf)
        high = np.where(model.keeps_sign & (z[:, 0] < 0), 0, np.inf)
        # The design's own bounds are conditions at the end. These only keep it from straying.
        low[model.design], high[model.design] = model.bounds + np.abs(model.bounds) * [
            [-0.1],
            [0.1],
        ]
        points = np.array(np.broadcast_arrays(z.T, size, low, high))
        held = np.array(np.broadcast_arrays(w.T, 1, controls.low, controls.high))
        for parts in controls.parts * exact:
            held[3, np.arange(w.shape[1]), np.take(parts, w[parts].argmin(axis=0))] = 0
        span = z[clock, -1] - z[clock, 0]
        length = [span, abs(span), *sorted([_SHORTEST * span, _LONGEST * span])]
        turns = [span, abs(span), span, span]  # in use only if averaged
        free, constant = points[:, :, interval.free], points[:, 0, ~interval.free]
        spans = np.transpose([turns] * averaged + [length])
        return np.hstack([free.reshape(4, -1), held.reshape(4, -1), constant, spans])

    def _read(self, found: Outcome, clock: int) -> Collocation:
        grids = []
        for i, end in enumerate(self._ends):
            v, at_end = found.arguments[2 * i + 1 : 2 * i + 3]
            duals, nu = found.multipliers[2 * i + 1 : 2 * i + 3]
            psi = -end.slope(at_end, 1, nu).full()[: len(self.model.scale)]
            grids.append(Grid.read(self._interval(i, clock), v, duals, psi, nu[:, 0]))
        return Collocation(self.model, found.cost, grids)


def _halved(shares: Array) -> Array:
    """The mesh points, with the middle of each interval between them."""
    return np.interp(np.arange(2 * len(shares) - 1) / 2, np.arange(len(shares)), shares)


def _rows(weights: Array, least: Any, most: Any) -> Array:
    return np.array(np.broadcast_arrays(weights, least, most))[:, :, None]
