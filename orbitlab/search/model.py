"""A problem's statement as CasADi functions. No costate and no control law is used here.

The optimiser's controls, w, differ a little from the problem's. An angle becomes its cosine and
sine, which do not wrap round. A control under |u| becomes its positive and negative parts, so
that the cost has no corner.
"""

import functools
import operator
from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np
import sympy as sp

from orbitlab.inputs import Array
from orbitlab.pontryagin.problem import Problem
from orbitlab.search.sizes import estimate, value_of
from orbitlab.statement.controls import Angle, Bounded, Direction
from orbitlab.statement.expressions import split_angles

_FOLDED = {"Add": operator.add, "Mul": operator.mul, "Max": ca.fmax, "Min": ca.fmin}
_FOLDED |= {"And": ca.logic_and, "Or": ca.logic_or}
_RENAMED: dict[str, Any] = {
    "Abs": ca.fabs,
    "Pow": operator.pow,
    "Heaviside": lambda x, *_: (1 + ca.sign(x)) / 2,
}


class Model:
    """rates(x, w, t) gives (x', L); ends(x(0), x(T), T) gives (conditions, K, their Jacobian)."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.statement = problem, problem._system.statement
        s, self.sizes = self.statement, estimate(problem)
        self.fixed_time = None if s.final_time is None else value_of(problem, s.final_time)
        self.n, self.slots = len(s.states), dict[sp.Symbol, list[int]]()
        self.unit_vectors: list[list[int]] = []
        w, meaning = self._lay_out_controls()

        x, first, t = ca.SX.sym("x", self.n), ca.SX.sym("first", self.n), ca.SX.sym("t")
        known = dict(problem.parameters) | {s.time: t}
        here, there = (
            known | dict(zip(s.states, ca.vertsplit(each), strict=True)) for each in (x, first)
        )
        angles = [each.symbols[0] for each in s.controls if isinstance(each, Angle)]
        flow = [*dict(s.dynamics).values(), s.running_cost]
        *f, running = (_translate(split_angles(each, angles), here | meaning) for each in flow)
        rates = ca.vertcat(*f)
        self.rates = ca.Function("rates", [x, w, t], [rates, running])
        self.slopes = ca.Function("slopes", [x, w, t], [ca.jacobian(rates, x)])

        surface = [*(state - value for state, value in s.start), *s.start_conditions]
        conditions = [_translate(g, there) for g in surface] + [_translate(g, here) for g in s.end]
        self.at_start, g = len(surface), ca.vertcat(ca.SX(0, 1), *conditions)
        outputs = [g, _translate(s.terminal_cost, here), ca.jacobian(g, ca.vertcat(first, x, t))]
        self.ends = ca.Function("ends", [first, x, t], outputs)

        # A state under a root, a logarithm or a fraction's line cannot pass through zero.
        parts = sp.Tuple(*flow, *s.end, s.terminal_cost)
        walls = {
            e.base
            for e in parts.atoms(sp.Pow)
            if not _is_whole(e.exp.subs(dict(problem.parameters)))
        }
        walls |= {e.args[0] for e in parts.atoms(sp.log)}
        self.keeps_sign = np.array([state in walls for state in s.states])

        h = ca.SX.sym("h")
        k = [self.rates(x, w, t)[0]]
        for share in (0.5, 0.5, 1):
            k.append(self.rates(x + share * h * k[-1], w, t + share * h)[0])
        ahead = x + h * (k[0] + 2 * k[1] + 2 * k[2] + k[3]) / 6
        self.runge_kutta = ca.Function("runge_kutta", [x, w, t, h], [ahead])

    def encode(self, controls: Array) -> Array:
        """w, from one row for each of the problem's controls."""
        rows = []
        for u, values in zip(self.statement.control_symbols, controls, strict=True):
            if len(self.slots[u]) == 1:
                rows += [values]
            elif self.slots[u] in self.unit_vectors:
                rows += [np.cos(values), np.sin(values)]
            else:
                rows += [values.clip(0), (-values).clip(0)]
        return np.nan_to_num(rows)

    def decode(self, w: Array) -> Array:
        """One row for each of the problem's controls, from w."""
        rows = []
        for slots in self.slots.values():
            if len(slots) == 1:
                rows.append(w[slots[0]])
            else:
                a, b = w[slots]
                rows.append(np.arctan2(b, a) if slots in self.unit_vectors else a - b)
        return np.array(rows)

    def _lay_out_controls(self) -> tuple[Any, dict[sp.Expr, Any]]:
        """Set the bounds and sizes of w. Returns w, and what it stands for in the statement."""
        w: list[Any] = []
        limits: list[tuple[float, float, float]] = []

        def add(u: sp.Symbol, *ranges: tuple[float, float, float]) -> list[Any]:
            self.slots[u] = list(range(len(w), len(w) + len(ranges)))
            limits.extend(ranges)
            w.extend(ca.SX.sym("w") for _ in ranges)
            return w[-len(ranges) :]

        meaning, unbounded = {}, (-np.inf, np.inf, 1.0)
        for control in self.statement.controls:
            u, first = control.symbols[0], len(w)
            if isinstance(control, Angle):
                meaning[sp.cos(u)], meaning[sp.sin(u)] = add(u, unbounded, unbounded)
            elif isinstance(control, Direction):
                meaning |= {each: add(each, unbounded)[0] for each in control.symbols}
            elif isinstance(control, Bounded):
                low, high = (value_of(self.problem, each) for each in (control.low, control.high))
                size = max(abs(low), abs(high)) or 1.0
                if self.problem.hamiltonian.has(sp.Abs(u)) and sp.Abs(u) != u:
                    up, down = add(u, (0, high, size), (0, -low, size))
                    meaning |= {u: up - down, sp.Abs(u): up + down}
                else:
                    [meaning[u]] = add(u, (low, high, size))
            else:
                [meaning[u]] = add(u, (-np.inf, np.inf, self.sizes.controls[u]))
            if isinstance(control, Angle | Direction):
                self.unit_vectors.append(list(range(first, len(w))))
        self.low, self.high, self.control_sizes = np.array(limits, dtype=float).T
        return ca.vertcat(*w), meaning


def _is_whole(power: sp.Expr) -> bool:
    """Whether a base of either sign, or zero, can be raised to this power."""
    return bool(power.is_number and power >= 0 and float(power).is_integer())


def _translate(e: Any, known: Mapping[sp.Expr, Any]) -> Any:
    """A sympy expression in CasADi's terms, given those of its symbols."""
    if e in known:
        return ca.SX(known[e])
    if e in (sp.true, sp.false):
        return ca.SX(bool(e))
    if e.is_number:
        return ca.SX(float(e))
    if isinstance(e, sp.Piecewise):
        result = ca.SX(np.nan)
        for value, condition in reversed(e.args):
            result = ca.if_else(_translate(condition, known), _translate(value, known), result)
        return result
    if isinstance(e, sp.Rel):
        return _translate(e.gts, known) >= _translate(e.lts, known)
    kind, arguments = type(e).__name__, [_translate(each, known) for each in e.args]
    if kind in _FOLDED:
        return functools.reduce(_FOLDED[kind], arguments)
    return (_RENAMED.get(kind) or getattr(ca, kind))(*arguments)
