"""Where each state's changes are centred, and the statement as it reads from there.

A height that is written as a radius, 6,378,137 m and a little, is no larger a quantity for that.
"""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from orbitlab.pontryagin.problem import Problem
from orbitlab.statement.expressions import representable
from orbitlab.statement.model import Inequality, Statement

Origins = Mapping[sp.Symbol, float]


def likely_origins(problem: Problem) -> dict[sp.Symbol, float]:
    """Each state's start, or else the first number that it is compared with, unless that is zero.

    The origin of a design parameter is its lower bound.
    """
    s, numbers = problem.statement, _numbers(problem)
    formulas = [x - value for x, value in s.start]
    formulas += [k - low for k, low, _ in s.design]
    for phase in s.phases:
        formulas += [
            *phase.end,
            *(c.expression for c in phase.end_inequalities + phase.constraints),
        ]
        formulas += [phase.terminal_cost, *phase.flow]
    found: dict[sp.Symbol, float] = {}
    for formula in formulas:
        formula = formula.xreplace(numbers)
        for part in sp.preorder_traversal(formula):
            if len(part.free_symbols) != 1 or not (part.is_Add or part is formula):
                continue
            [x] = part.free_symbols
            constant, rest = part.as_independent(x, as_Add=True)
            if (rest / x).is_number and x in (*s.states, *s.design_symbols):
                found.setdefault(x, float(-constant * x / rest))
    return {x: origin for x, origin in found.items() if origin != 0}


def centred(problem: Problem, origins: Origins) -> Statement:
    """The statement in which these symbols stand for their distances from their origins."""
    s, numbers = problem.statement, _numbers(problem)
    shifts = {x: x + sp.Float(origin) for x, origin in origins.items()}

    def without_rounding(total: sp.Add) -> sp.Expr:
        constant, rest = total.as_coeff_Add()
        terms = map(sp.Expr.as_coeff_Mul, sp.Add.make_args(rest))
        cancelled = max(abs(factor * origins.get(x, 0)) for factor, x in terms)
        return rest if abs(constant) < 1e-13 * cancelled else total

    def moved(e: sp.Expr) -> sp.Expr:
        shifted = representable(e.xreplace(numbers).xreplace(shifts))
        return shifted.replace(lambda part: part.is_Add, without_rounding)

    def limits(inequalities: tuple[Inequality, ...]) -> tuple[Inequality, ...]:
        return tuple(
            Inequality(sp.Le(moved(c.expression), 0, evaluate=False)) for c in inequalities
        )

    phases = [
        replace(
            phase,
            dynamics=tuple((x, moved(rate)) for x, rate in phase.dynamics),
            running_cost=moved(phase.running_cost),
            terminal_cost=moved(phase.terminal_cost).as_coeff_Add()[1],
            constraints=limits(phase.constraints),
            end=tuple(map(moved, phase.end)),
            end_inequalities=limits(phase.end_inequalities),
        )
        for phase in s.phases
    ]
    return replace(
        s,
        phases=tuple(phases),
        start=tuple((x, x + moved(value - x)) for x, value in s.start),
        start_conditions=tuple(map(moved, s.start_conditions)),
        design=tuple((k, k + moved(low - k), k + moved(high - k)) for k, low, high in s.design),
    )


def _numbers(problem: Problem) -> dict[sp.Symbol, sp.Float]:
    return {symbol: sp.Float(value) for symbol, value in problem.parameters.items()}
