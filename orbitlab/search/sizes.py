"""Typical sizes of a problem's quantities, so that a search works alike in any units.

Before anything is flown, sizes come from the statement alone, as a physicist would find them:
each rate is about its state divided by one time, the terms of a sum are alike, and a state is at
least as large as its given values. In logarithms these wishes are nearly linear equations, and a
robust fit settles the ones that conflict. Once there is a path, its own sizes take over.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.optimize import least_squares

from orbitlab.inputs import Array
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shot import Path
from orbitlab.statement.controls import Bounded, Free

_FIRM, _FAIR, _WEAK, _FAINT = 3.0, 1.0, 0.25, 0.05  # how much each wish counts
_ZERO = -1e4  # stands for the logarithm of 0


@dataclass(frozen=True, eq=False)
class Sizes:
    """Orders of magnitude, in the problem's own units."""

    states: Array
    controls: Mapping[sp.Symbol, float]  # of the Free ones
    time: float  # in which the states change by about their own size
    cost: float


def estimate(problem: Problem) -> Sizes:
    """Sizes from the statement alone. The problem's own `scales` are kept."""
    s = problem._system.statement
    free = [each.symbols[0] for each in s.controls if isinstance(each, Free)]
    unknown = [*s.states, *free, s.time]

    def wishes(logs: Array) -> list[float]:
        return _Balance(problem, dict(zip(unknown, logs, strict=True))).wishes()

    logs = np.zeros(len(unknown))
    for loss in ("linear", "soft_l1"):  # the robust loss is slow to cross many decades
        logs = least_squares(wishes, logs, loss=loss, f_scale=0.1, max_nfev=60).x
    balance = _Balance(problem, dict(zip(unknown, logs, strict=True)))
    cost = max(balance.of(s.terminal_cost), balance.of(s.running_cost) + balance.logs[s.time])
    sizes = dict(zip(unknown, np.exp(logs.clip(-200, 200)), strict=True)) | problem._scales
    return Sizes(
        states=np.array([sizes[x] for x in s.states]),
        controls={u: sizes[u] for u in free},
        time=sizes.get("time", sizes[s.time]),
        cost=sizes.get("cost", math.exp(cost) if abs(cost) < 500 else 1.0),
    )


def reached(values: Array, expected: Array) -> Array:
    """The largest value in each row; the expected size for a row that stays at zero."""
    largest = np.abs(values).max(axis=1)
    return np.where(largest > 1e-6 * expected, largest, expected)


def rescaled(problem: Problem, path: Path, expected: Sizes) -> Problem:
    """The problem with the scales of `path`. The cost's scale is the largest psi_i x_i."""
    states = reached(path.state, expected.states)
    worth = float((np.abs(path.costate).max(axis=1) * states).max())
    cost = worth if worth > 1e-9 * expected.cost else expected.cost
    sizes = dict(zip(problem.states, states, strict=True))
    return problem.with_scales(sizes | {"time": path.t[-1], "cost": cost})


def value_of(problem: Problem, expression: sp.Expr) -> float:
    """An expression in the parameters, as a number."""
    return float(expression.xreplace({a: sp.Float(b) for a, b in problem.parameters.items()}))


def _log(value: float) -> float:
    return math.log(abs(value)) if value else _ZERO


class _Balance:
    """How far one choice of log sizes is from each wish."""

    def __init__(self, problem: Problem, logs: dict[sp.Symbol, float]) -> None:
        self.problem, self.statement = problem, problem._system.statement
        self.misses = [1e-3 * each for each in logs.values()]  # all else being equal, size 1
        self.numbers = {a: sp.Float(b) for a, b in problem.parameters.items()}
        self.pace = logs[self.statement.time]
        self.logs = logs | {a: _log(b) for a, b in problem.parameters.items()}
        for each in self.statement.controls:
            if isinstance(each, Bounded):
                self.logs[each.symbols[0]] = max(self.of(each.low), self.of(each.high))
        if self.statement.final_time is not None:
            self.logs[self.statement.time] = self.of(self.statement.final_time)

    def wishes(self) -> list[float]:
        s = self.statement
        self.wish(self.pace, self.logs[s.time], _FIRM, _WEAK)
        for x, rate in s.dynamics:  # a state may well change more slowly than the others
            self.wish(self.of(rate) + self.pace, self.logs[x], _FAIR, _WEAK)
        for x, value in s.start:
            self.wish(self.of(value), self.logs[x], _FIRM, _FAIR / 2)
        for condition in [*s.start_conditions, *s.end]:
            given, moving = condition.as_independent(*s.states, s.time, as_Add=True)
            self.wish(self.of(given), self.of(moving, _FAIR / 2), _FIRM, _FAIR / 2)
        self.of(s.running_cost, _WEAK)
        for name, size in self.problem._scales.items():
            self.wish(math.log(size), self.logs.get(name, _ZERO), _FIRM, _FIRM)
        return self.misses

    def wish(self, a: float, b: float, if_above: float, if_below: float) -> None:
        """Ask for a = b, unless either stands for zero."""
        gap = a - b if max(abs(a), abs(b)) < -_ZERO / 10 else 0.0
        self.misses.append(gap * (if_above if gap > 0 else if_below))

    def of(self, e: sp.Expr, alike: float = _FAINT) -> float:
        """The log size of an expression. Its sums wish, by `alike`, for terms of one size."""
        if e.is_number:
            return _log(abs(complex(e)))
        if e.is_Symbol:
            return self.logs.get(e, 0.0)
        if e.is_Mul or isinstance(e, sp.Abs):
            return sum(self.of(each, alike) for each in e.args)
        if e.is_Pow and e.exp.free_symbols <= self.problem.parameters.keys():
            return value_of(self.problem, e.exp) * self.of(e.base, alike)
        if e.is_Add or isinstance(e, sp.Max | sp.Min | sp.Piecewise):
            parts = [each[0] if isinstance(e, sp.Piecewise) else each for each in e.args]
            terms = [self.of(each, alike) for each in parts]
            for term in terms:
                self.wish(term, max(terms), alike, alike)
            return max(terms)
        self.wish(self.of(e.args[0]), 0, _WEAK, _WEAK)  # a function's argument is a pure number
        if isinstance(e, sp.exp):  # which may be huge all the same, as in exp(-r/H)
            first = e.args[0].xreplace(dict(self.statement.start)).xreplace(self.numbers)
            if first.is_number and first.is_real:
                return float(first)
        return 0.0
