"""Refuse values of the parameters that make nonsense of a statement."""

import math
from collections.abc import Mapping
from itertools import pairwise

import sympy as sp

from orbitlab.errors import Infeasible, InputError
from orbitlab.statement.continuity import require_continuous_rates
from orbitlab.statement.expressions import partial
from orbitlab.statement.model import Statement
from orbitlab.statement.premises import Values

_TINY = 5e-324
_ROUNDING = 1e-14  # of a sum, as a share of its terms


def require(name: str, e: sp.Expr, values: Values, least: float, need: str) -> None:
    """`e` must be real, finite and `least` or more, if the parameters settle it."""
    if e.is_Symbol or e.is_Number:
        number = values.get(e, e)
    else:
        number = e.xreplace({a: sp.Float(b) for a, b in values.items()})
    if not getattr(number, "free_symbols", None):
        number = complex(number)
        if number.imag or not math.isfinite(number.real) or number.real < least:
            used = [f"{a} = {b:g}" for a, b in values.items() if e.has(a)]
            found = ", ".join(used) + " in parameters" if used else f"it is {e}"
            raise InputError(f"{name} must be {need}, but {found}")


def check_values(s: Statement, values: Values) -> None:
    for symbol in values:
        if symbol.is_nonnegative:
            least, need = (_TINY, "positive") if symbol.is_positive else (0, "zero or above")
            require(symbol.name, symbol, values, least, need)
    ranges = [(f"design[{k}]", k, low, high) for k, low, high in s.design]
    for each in (each for phase in s.phases for each in phase.controls if each.bounded):
        ranges.append((f"controls: {type(each).__name__}", each.symbols[0], each.low, each.high))
    for name, u, low, high in ranges:
        require(f"{name}: high - low, for {u},", high - low, values, 0, "positive")
        # Sympy has used the assumption already: it writes |u| as u, for one.
        if u.is_nonnegative or u.is_nonpositive:
            sign, bound = ("positive", low) if u.is_nonnegative else ("negative", -high)
            need = f"of that sign too, or zero (or declare {u} without {sign}=True)"
            require(f"{name}: {u} is declared {sign}, so its bounds", bound, values, 0, need)
    times = [phase.final_time for phase in s.phases if phase.final_time is not None]
    for time in times[:1]:
        require("final_time", time, values, _TINY, "positive")
    for before, after in pairwise(times):
        need = "positive, since all phases are on one clock"
        require("final_time, less that of an earlier phase,", after - before, values, _TINY, need)
    for state, value in s.start:
        require(f"start[{state}]", value, values, -math.inf, "real and finite")
    require_continuous_rates(s, values)


def require_feasible(s: Statement, values: Values) -> None:
    """Raise Infeasible if the start, or what is fixed of a phase's end, breaks a constraint."""
    numbers = {a: sp.Float(b) for a, b in values.items()}

    def excess(e: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> float:
        """As a share of the terms; NaN if the point does not settle it."""
        terms = [each.xreplace(point).xreplace(numbers) for each in sp.Add.make_args(e)]
        if not all(each.is_number and each.is_real for each in terms):
            return math.nan
        return float(sum(terms) / (sum(map(abs, terms)) or 1))

    first = {**dict(s.start), s.time: sp.S.Zero}
    for c in s.phases[0].state_constraints:
        for order, e in enumerate(s.phases[0].derivatives(c, s.time)[:-1]):
            if excess(e, first) > _ROUNDING:
                how = "is on the edge of {}, and moving out" if order else "breaks {}"
                raise Infeasible(f"The start {how.format(f'the constraint {c}')}.")
            if not excess(e, first) > -_ROUNDING:
                break
    for i, phase in enumerate(s.phases):
        last = {} if phase.final_time is None else {s.time: phase.final_time}
        for g, x in ((g, x) for g in phase.end for x in s.states):
            if g.has(x) and (slope := partial(g, x)).free_symbols <= values.keys():
                root = -g.xreplace({x: sp.S.Zero}) / slope
                last |= {x: root} if root.free_symbols <= values.keys() else {}
        for c in s.limits(i):
            if excess(c.expression, last) > _ROUNDING:
                which = f" of phase {i + 1}" * (len(s.phases) > 1)
                raise Infeasible(f"The end conditions{which} break the constraint {c}.")
