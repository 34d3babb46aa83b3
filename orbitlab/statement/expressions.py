"""Checks on the expressions of a statement, and the algebra that they need."""

import math
from collections.abc import Iterable
from functools import cache
from typing import Any

import sympy as sp

from orbitlab.errors import InputError
from orbitlab.inputs import brief
from orbitlab.numerics.derivatives import Derivative
from orbitlab.numerics.printing import FUNCTIONS


def expression(name: str, value: Any) -> sp.Expr:
    """`value` as a real, finite sympy expression, with sqrt(u**2) written as |u|."""
    try:
        result = sp.sympify(value, strict=True)
    except sp.SympifyError:
        result = None
    if not isinstance(result, sp.Expr) or result.is_Matrix:
        raise InputError(f"{name} must be a number or a sympy expression, not {brief(value)}")
    if result.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise InputError(f"{name} must be real and finite, not {value}")
    squares = [e for e in result.atoms(sp.Pow) if e.base.is_Pow and (e.base.exp - 2).is_zero]
    return result.xreplace({e: abs(e.base.base) for e in squares if (2 * e.exp - 1).is_zero})


def checked(name: str, value: Any, allowed: Iterable[sp.Symbol]) -> sp.Expr:
    """An expression that holds only `allowed` symbols, and functions that can be compiled."""
    result, allowed = expression(name, value), list(allowed)
    if strangers := sorted(map(str, result.free_symbols - set(allowed))):
        names = [each.name for each in allowed]
        hint = "Declare a constant in parameters, and the independent variable as time."
        if set(strangers) & set(names):
            hint = "Two symbols of one name differ if their assumptions do, such as positive=True."
        may = f"only {', '.join(names)}" if names else "no symbols"
        raise InputError(f"{name} uses {', '.join(strangers)}, but may use {may}. {hint}")
    for call in result.atoms(sp.Function, sp.Derivative, sp.Integral, sp.Sum):
        if type(call).__name__ not in FUNCTIONS:
            raise InputError(f"{name} uses {call}; it may use {', '.join(sorted(FUNCTIONS))}")
    return result


def unused_name(name: str, taken: Iterable[str]) -> str:
    return name if name not in taken else unused_name(name + "_f", taken)


def partial(e: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """A derivative that takes every symbol to be real, as |v| needs, and passes over jumps."""
    return Derivative({symbol: 1})(sp.S(e))


def split_angles(e: sp.Expr, angles: Iterable[sp.Symbol]) -> sp.Expr:
    """Expand sin(angle + x) and its like, so that each angle stands alone."""
    angles = list(angles)
    calls = [each for each in e.atoms(sp.sin, sp.cos) if each.has(*angles)]
    return e.xreplace({each: sp.expand_trig(each) for each in calls})


def kinks(e: sp.Expr, u: sp.Symbol) -> list[sp.Expr]:
    """The expressions in u at whose zeros `e` has a corner."""
    corners = [each.args[0] for each in e.atoms(sp.Abs, sp.sign, sp.Heaviside)]
    corners += [a - each.args[0] for each in e.atoms(sp.Max, sp.Min) for a in each.args[1:]]
    corners += [each.lhs - each.rhs for each in e.atoms(sp.Rel)]
    return sorted({each for each in corners if each.has(u)}, key=sp.default_sort_key)


def on_side(e: sp.Expr, u: sp.Symbol, value: sp.Expr) -> sp.Expr:
    """The smooth piece of `e` that holds near u = value. Its corners must lie at plain numbers."""

    def piece(call: sp.Expr) -> sp.Expr:
        there = [each.xreplace({u: value}) for each in call.args]
        if isinstance(call, sp.Abs):
            return call.args[0] * sp.sign(there[0])
        if isinstance(call, sp.Max | sp.Min):
            return call.args[there.index(call.func(*there))]
        return call.func(*there)

    cornered = (sp.Abs, sp.Max, sp.Min, sp.sign, sp.Heaviside, sp.Rel)
    return e.replace(lambda each: isinstance(each, cornered) and each.has(u), piece)


def rounded(e: sp.Expr) -> sp.Expr:
    """`e` with the tip of each cone, such as sqrt(vx**2 + vy**2), rounded by 1e-30.

    No value changes, but the slopes of a drag v |v| are then 0 at rest, and not 0/0.
    """
    roots = [p for p in e.atoms(sp.Pow) if p.exp.is_positive and p.exp.is_integer is not True]
    cones = [p for p in roots if p.base.is_Add and all(map(_is_square, p.base.args))]
    return e.xreplace({p: (p.base + sp.Float(1e-60)) ** p.exp for p in cones})


def _is_square(term: sp.Expr) -> bool:
    return any((each.as_base_exp()[1] - 2).is_zero for each in sp.Mul.make_args(term))


def generic_point(symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Values with nothing special about them."""
    ordered = enumerate(sorted(symbols, key=str))
    return {each: sp.Float(0.3 + math.sqrt(2.1 + i) % 0.5) for i, each in ordered}


def vanishes(e: sp.Expr) -> bool:
    """Whether the terms of `e` cancel, but for rounding, at a generic point."""
    point = generic_point(e.free_symbols)

    @cache
    def sized(part: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        if part.is_Add or part.is_Mul:
            values, sizes = zip(*map(sized, part.args), strict=True)
            return part.func(*values).evalf(), part.func(*sizes)
        value = part.xreplace(point).evalf()
        return value, abs(value)

    value, size = sized(e)
    return bool(size.is_finite and abs(value) <= 1e-12 * size)
