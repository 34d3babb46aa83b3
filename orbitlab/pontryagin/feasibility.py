"""Whether a flight keeps its path constraints, and ends each phase when it should.

Both are looked for between the samples too, and measured against the ranges of the states.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp

from orbitlab.inputs import Array
from orbitlab.numerics import features
from orbitlab.numerics.resolution import Function, crossings, resolved, with_peaks
from orbitlab.pontryagin.path import Path
from orbitlab.pontryagin.solution import Solution
from orbitlab.statement.expressions import partial, rounded
from orbitlab.statement.model import Inequality, Statement

_INSIDE = 1e-10  # of its length: a phase is looked at no nearer to its end than this
_LEAST_SHARE = {False: 1e-4, True: 1e-3}  # of a state's range, for one phase; by `meshed`


@dataclass(frozen=True, eq=False)
class Stretch:
    """One phase of a flight. Its `times` resolve the states, and `sizes` are those of its z."""

    flight: Solution
    index: int
    times: Array
    sizes: Array

    def function(self, e: sp.Expr) -> Function:
        return lambda times: self.flight.at(times).evaluate(e)

    def resolving(self, *formulas: sp.Expr, reach: float = 0.5) -> tuple[Array, Array]:
        """Times that resolve the formulas too, and a row for the two sides of each corner."""
        pace, corners = _features(self.flight.problem.statement, self.index, formulas)
        by_time = None if pace == 0 else self.function(pace)
        return resolved(self.times, by_time, list(map(self.function, corners)), reach)

    def excess(self, e: sp.Expr, times: Array) -> Array:
        """How far the flight is from e = 0 at these times, as a share of its ranges."""
        return distance(e, self.flight.at(times), self.sizes)

    def closest(self, c: Inequality) -> tuple[Array, Array]:
        """Times that include every near approach to a constraint, and the `excess` at them."""
        times, _ = self.resolving(c.expression)
        usual = np.median(_steepness(c.expression, self.flight.at(self.times), self.sizes))
        times = with_peaks(times, self.function(c.expression), negligible=1e-10 * usual)
        return times, self.excess(c.expression, times)

    def early_end(self, tolerance: float) -> tuple[float, float] | None:
        """When the phase's end first holds and how far the flight goes past it, if it does.

        An end that holds as the phase begins counts only after the flight has left it, and
        inequalities that hold then are only limits.
        """
        s = self.flight.problem.statement
        phase = s.phases[self.index]
        at_most = [c.expression for c in phase.end_inequalities]
        conditions = [*phase.end, *at_most]
        if not s.ends_at_first_chance(self.index):
            return None

        def miss(times: Array) -> Array:
            rows = [np.abs(self.excess(g, times)) for g in phase.end]
            return np.max([*rows, *(self.excess(g, times) for g in at_most)], axis=0)

        times, _ = self.resolving(*conditions)
        misses = miss(times)
        if not phase.end and misses[0] <= tolerance:
            return None
        found = []
        for g in conditions:
            zeros = crossings(times, self.function(g))[:, 1]
            for zero, until in zip(zeros, [*zeros[1:], times[-1]], strict=False):
                has_left = misses[times <= zero].max() > tolerance
                if has_left and miss(np.array([zero]))[0] <= tolerance:
                    beyond = np.abs(self.excess(g, np.linspace(zero, until, 33))).max()
                    if beyond > tolerance:
                        found.append((float(zero), float(beyond)))
                        break
        return min(found, default=None)


def stretches(flight: Solution, sizes: Array) -> list[Stretch]:
    """Each phase of a flight, at the times of its path. A mesh's intervals are cut in four."""
    times, found = np.unique(flight.path.t), []
    if flight.meshed:
        times = np.interp(np.arange(4 * len(times) - 3) / 4, np.arange(len(times)), times)
    ends = {arc.phase: arc.end for arc in flight.structure}
    began, n = 0.0, len(flight.problem.states)
    for index, end in ends.items():
        last = max(end - _INSIDE * (end - began) - 1e-15 * end, (began + end) / 2)
        inner = times[(began < times) & (times < last)]
        own_times = np.union1d(inner, np.linspace(began, last, 101))  # however short it is
        own_sizes = sizes.copy()
        if len(ends) > 1:  # a long coast must not loosen the limits on a short climb
            ranges = np.ptp(flight.at(own_times).state, axis=1)
            least = _LEAST_SHARE[flight.meshed] * sizes[:n]
            own_sizes[:n] = ranges.clip(least, sizes[:n])
        found.append(Stretch(flight, index, own_times, own_sizes))
        began = end
    return found


def feasibility_errors(
    flight: Solution, ends: Sequence[Path], sizes: Array, tolerance: float
) -> dict[str, float]:
    """For each inequality, and for the phases' ends. `ends` has the last point of each phase."""
    s, errors = flight.problem.statement, dict[str, float]()
    if s.plain:
        return errors
    for stretch, end in zip(stretches(flight, sizes), ends, strict=True):
        constraints = s.phases[stretch.index].constraints
        for c in dict.fromkeys([*constraints, *s.limits(stretch.index)]):
            found = [errors.get(f"{c} holds", 0.0), float(distance(c.expression, end, sizes))]
            if c in constraints:
                found.append(stretch.closest(c)[1].max())
            errors[f"{c} holds"] = float(np.max(found))
        if s.ends_at_first_chance(stretch.index):
            name = "each phase ends the first time that its end holds"
            _, beyond = stretch.early_end(tolerance) or (None, 0.0)
            errors[name] = max(errors.get(name, 0.0), beyond)
    return errors


@np.errstate(all="ignore")
def distance(e: sp.Expr, path: Path, sizes: Array) -> Array:
    """To first order, the least share of its size by which a variable must move to make e zero.

    It has the sign of `e`. Each point has a slope of its own, so a thin obstacle, whose sides are
    steep, does not seem shallow for that.
    """
    values = path.evaluate(e)
    return np.where(values == 0, 0.0, values / _steepness(e, path, sizes))


def _steepness(e: sp.Expr, path: Path, sizes: Array) -> Array:
    """At each point, the most that `e` changes when one variable changes by its size."""
    s, e = path.problem.statement, rounded(e)
    moving = {x: size for x, size in zip(path.problem.system.z, sizes, strict=True) if e.has(x)}
    for u in s.control_symbols:
        if e.has(u):
            moving[u] = np.abs(path[u]).max() or 1.0
    if not moving:
        moving[s.time] = np.max(path.t)
    slopes = [np.abs(path.evaluate(partial(e, x))) * size for x, size in moving.items()]
    return np.nan_to_num(slopes, posinf=0).max(axis=0)


@lru_cache(maxsize=256)
def _features(
    s: Statement, index: int, formulas: tuple[sp.Expr, ...]
) -> tuple[sp.Expr, list[sp.Expr]]:
    """The pace of the formulas along a phase, and those of their corners that hold no control."""
    pace = sp.sqrt(s.phases[index].squared_pace(formulas, s), evaluate=False)
    corners = [
        each
        for each in features.corners(formulas)
        if each.free_symbols <= set(s.coordinates) and each.has(s.time, *s.states)
    ]
    return (sp.S.Zero if pace.args[0] == 0 else pace), corners
