"""Whether the pieces of a formula meet, at a problem's own values of the parameters.

The maximum principle, like any method that follows slopes, is blind to a jump: the formula looks
flat on both sides of it. So rates and costs may jump with the time, but not with what is chosen.
"""

from functools import lru_cache

import sympy as sp

from orbitlab.errors import InputError
from orbitlab.numerics.identities import vanishes
from orbitlab.statement.expressions import partial
from orbitlab.statement.model import Statement
from orbitlab.statement.premises import Values


def require_continuous_rates(s: Statement, values: Values) -> None:
    """The rates and the running cost may not jump with a state or a control."""
    for phase in s.phases:
        formulas = {f"dynamics[{x}]": rate for x, rate in phase.dynamics}
        formulas["running_cost"] = phase.running_cost
        for name, formula in formulas.items():
            jump = _first_jump(formula, (*s.states, *phase.control_symbols), values)
            if jump is not None:
                raise InputError(
                    f"{name} may jump at {jump}, but the maximum principle needs it continuous in "
                    "the states and controls. Smooth it, with tanh for instance, or end a phase "
                    "there."
                )


def require_continuous_cost(s: Statement, values: Values) -> None:
    """Nothing else that a search must follow downhill may jump with what it chooses."""
    began: tuple[sp.Symbol, ...] = ()  # the time, if a phase may begin at any
    for phase in s.phases:
        ends = (s.time,) if phase.final_time is None else ()
        chosen = (*s.states, *s.design_symbols)
        formulas = [("terminal_cost", phase.terminal_cost, (*chosen, *ends))]
        formulas += [(f"jump[{x}]", value, (*chosen, *began)) for x, value in phase.jump]
        formulas += [(f"start[{x}]", value, chosen) for x, value in s.start]
        formulas += [(f"dynamics[{x}]", rate, s.design_symbols) for x, rate in phase.dynamics]
        formulas += [("running_cost", phase.running_cost, s.design_symbols)]
        for name, formula, variables in formulas:
            jump = _first_jump(formula, variables, values)
            if jump is not None:
                raise InputError(
                    f"{name} may jump at {jump}, and no slope leads a solver across a jump. Solve "
                    "once for each side of it, with an inequality in `end` or a narrower `design`, "
                    "and compare the costs. If it marks a moment of the flight, end a phase there."
                )
        began = ends


def _first_jump(
    formula: sp.Expr, variables: tuple[sp.Symbol, ...], values: Values
) -> sp.Basic | None:
    for edge in _doubtful_edges(formula, variables):
        if not _pieces_meet(formula, edge, variables, values):
            return edge
    return None


@lru_cache(maxsize=512)
def _doubtful_edges(formula: sp.Expr, variables: tuple[sp.Symbol, ...]) -> list[sp.Basic]:
    """The conditions and signs at which the pieces do not meet for all values of the parameters."""
    edges = sp.ordered(formula.atoms(sp.Rel, sp.sign, sp.Heaviside))
    moving = [edge for edge in edges if edge.has(*variables)]
    return [edge for edge in moving if not _pieces_meet(formula, edge, variables, {})]


def _pieces_meet(
    formula: sp.Expr, edge: sp.Basic, variables: tuple[sp.Symbol, ...], values: Values
) -> bool:
    if edge.is_Relational:
        zero = edge.lhs - edge.rhs
        gap = formula.xreplace({edge: sp.true}) - formula.xreplace({edge: sp.false})
    else:
        zero = edge.args[0]
        gap = formula.xreplace({edge: sp.S.One}) - formula.xreplace({edge: sp.S.Zero})
    return _zero_on(gap, zero, variables, values)


def _zero_on(gap: sp.Expr, zero: sp.Expr, variables: tuple[sp.Symbol, ...], values: Values) -> bool:
    """Whether `gap` is sure to vanish wherever `zero` does."""
    for x in variables:
        slope = partial(zero, x)
        if slope != 0 and not slope.has(x):
            return vanishes(gap, {**values, x: -zero.xreplace({x: sp.S.Zero}) / slope})
    if size := next(sp.ordered(zero.atoms(sp.Abs)), None):  # it has a root on either side
        sides = [zero.xreplace({size: sign * size.args[0]}) for sign in (1, -1)]
        return all(_zero_on(gap, side, variables, values) for side in sides)
    for x in variables:
        if zero.has(x) and zero.is_polynomial(x) and sp.degree(zero, x) == 2:
            a, b, c = sp.Poly(zero, x).all_coeffs()
            roots = [(-b + sign * sp.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1)]
            return all(vanishes(gap, {**values, x: root}) for root in roots)
    for part in sp.ordered(zero.atoms(sp.Function, sp.Pow)):  # solve for sin(x), say, and not x
        if part.has(*variables):
            whole = {part: sp.Dummy()}
            if _zero_on(gap.xreplace(whole), zero.xreplace(whole), (whole[part],), values):
                return True
    return False
