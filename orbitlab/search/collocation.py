"""What the direct method returns: a flight on a mesh, with the costates that it implies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array
from orbitlab.pontryagin.path import Path
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.solution import Solution
from orbitlab.pontryagin.structure import Structure, Subarc
from orbitlab.statement.controls import Bounded
from orbitlab.tables import Table, small


@dataclass(frozen=True, eq=False, repr=False)
class Collocation(Solution):
    """The best flight whose controls are constant on each of some equal intervals.

    Its costates are the optimiser's Lagrange multipliers, so it can be the guess of `solve`.
    `mesh_error` adds up, over the intervals, how far a finer integration ends from the next mesh
    point, as a share of the states' sizes.
    """

    problem: Problem
    cost: float
    final_time: float
    mesh_error: float
    _allowed: bool  # false if the flight relies on a unit vector that is shorter than 1
    _z: Array  # states, costates and the cost so far, a column for each mesh point
    _controls: Array  # a column for each interval

    @property
    def intervals(self) -> int:
        return self._controls.shape[1]

    @property
    def guess(self) -> Array:
        """The values of `problem.unknowns` that this flight suggests."""
        system = self.problem._system
        first = dict(zip(system.z, self._z[:, 0], strict=True))
        return np.array([first.get(each, self.final_time) for each in system.unknowns])

    @cached_property
    def path(self) -> Path:
        """The flight at both ends of every interval, so that its controls plot as steps."""
        points = np.arange(self.intervals + 1).repeat(2)[1:-1]
        times = self.final_time * points / self.intervals
        return self._path(times, self._z[:, points], self._controls.repeat(2, axis=1))

    @property
    def end(self) -> Path:
        """The last point of the flight."""
        return self.at(self.final_time)

    def at(self, times: ArrayLike) -> Path:
        """The flight at one time or many, interpolated between the mesh points."""
        from scipy.interpolate import CubicSpline

        t, last = inputs.array("times", times), self.final_time
        if t.size and not (t.min() >= 0 and t.max() <= last * (1 + 1e-9)):
            raise InputError(f"times must lie between 0 and the final time, {last:.10g}")
        place = t / last * self.intervals
        z = CubicSpline(np.arange(self.intervals + 1), self._z, axis=1)(place)
        interval = np.minimum(place.astype(int), self.intervals - 1)
        return self._path(t, z, self._controls[:, interval])

    @cached_property
    def singular_arcs(self) -> list[tuple[sp.Symbol, float, float]]:
        """(control, from, to) wherever a bang-bang control lingers between its bounds.

        One or two such intervals only mean a switch that falls between mesh points.
        """
        system, found = self.problem._system, []
        for control in system.statement.controls:
            u = control.symbols[0]
            if not isinstance(control, Bounded) or u not in system.law.switching:
                continue
            levels = [control.low, control.high]
            levels += [sp.S.Zero] * self.problem.hamiltonian.has(sp.Abs(u))
            gap = np.min([np.abs(self.path[u - level][::2]) for level in levels], axis=0)
            between = gap > 0.01 * self.end[control.high - control.low]
            edges = np.flatnonzero(np.diff(between, prepend=False, append=False)).reshape(-1, 2)
            step = self.final_time / self.intervals
            found += [(u, float(a * step), float(b * step)) for a, b in edges if b - a >= 5]
        return found

    @property
    def _worth(self) -> float:
        """How much of the cost is at stake: the most that one state's travels are worth."""
        state, costate = self.path.state, self.path.costate
        travels = np.abs(costate).mean(axis=1) * np.ptp(state, axis=1)
        return float(max(travels.max(), np.ptp(self._z[-1])))

    @property
    def structure(self) -> Structure:
        return Structure([Subarc(0, self.final_time)])

    def sample(self, times: Array) -> Path:
        return self.at(times)

    def _path(self, t: Array, z: Array, controls: Array) -> Path:
        symbols = self.problem.statement.control_symbols
        return Path(self.problem, t, z, chosen=dict(zip(symbols, controls, strict=True)))

    def table(self) -> Table:
        rows = [("cost", f"{self.cost:.6g}"), ("final time", f"{self.final_time:.4g}")]
        rows += [("intervals", str(self.intervals)), ("mesh error", small(self.mesh_error, 1e-4))]
        return Table(["Collocation", ""], rows)
