"""Factors and terms, found without rewriting an expression as sympy would."""

from collections.abc import Collection, Sequence

import sympy as sp


def shared_factors(terms: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The factors that stand in every term."""

    def factors(term: sp.Expr) -> list[sp.Expr]:
        if term.is_Mul:
            return [factor for each in term.args for factor in factors(each)]
        return (
            [term, *shared_factors(term.args)]
            if term.is_Add
            else [abs(term) if term.is_Number else term]
        )

    first, *others = [factors(term) for term in terms if term != 0] or [[]]
    return [f for f in first if f != 1 and all(f in other for other in others)]


def divided(term: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """`term` without one of its `shared_factors`."""
    if term == factor or term.is_Number:
        return sp.sign(term) if term.is_Number else sp.S.One
    if term.is_Add:
        return sp.Add(*(divided(each, factor) for each in term.args))
    i = next(i for i, each in enumerate(term.args) if factor in shared_factors([each]))
    return sp.Mul(*term.args[:i], divided(term.args[i], factor), *term.args[i + 1 :])


def part_with(e: sp.Expr, symbols: Collection[sp.Symbol]) -> sp.Expr:
    """`e` less the terms that none of the symbols changes."""
    if e.is_Add:
        return sp.Add(*(part_with(each, symbols) for each in e.args))
    if e.is_Mul and sum(each.has(*symbols) for each in e.args) == 1:
        return sp.Mul(*(part_with(a, symbols) if a.has(*symbols) else a for a in e.args))
    return e if e.has(*symbols) else sp.S.Zero
