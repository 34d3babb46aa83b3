"""Read the equalities and inequalities of a statement."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from orbitlab.errors import InputError
from orbitlab.inputs import brief
from orbitlab.statement.expressions import checked, expression
from orbitlab.statement.model import Inequality


def listed(name: str, value: Any) -> tuple[Any, ...]:
    if isinstance(value, str) or not isinstance(value, Iterable | sp.MatrixBase):
        raise InputError(f"{name} must be a list, not {brief(value)}")
    return tuple(value)


def read_conditions(
    name: str, value: Any, allowed: Sequence[sp.Symbol]
) -> tuple[tuple[sp.Expr, ...], tuple[Inequality, ...]]:
    """The expressions that must vanish, and the inequalities, from a list or a dict of values."""
    if isinstance(value, Mapping):
        value = [expression(name, a) - expression(f"{name}[{a}]", b) for a, b in value.items()]
    equalities, inequalities = list[sp.Expr](), list[Inequality]()
    for i, each in enumerate(listed(name, value)):
        if isinstance(each, bool | sp.logic.boolalg.BooleanAtom):
            raise InputError(
                f"{name} holds True or False: write r - 1 or Eq(r, 1), not r == 1. Sympy also "
                "decides r >= 0 at once if r is declared positive, so declare it without that."
            )
        for part in each.args if isinstance(each, sp.And) else [each]:
            if hasattr(part, "gts"):
                sides = [checked(f"{name}[{i}]", side, allowed) for side in part.args]
                inequalities += _smooth(part.func(*sides, evaluate=False))
            else:
                part = part.lhs - part.rhs if isinstance(part, sp.Eq) else part
                equalities.append(checked(f"{name}[{i}]", part, allowed))
    return tuple(equalities), tuple(dict.fromkeys(inequalities))


def _smooth(relation: sp.Rel) -> Iterator[Inequality]:
    """|x| <= 1 is two inequalities with no corner, and so with Max and Min."""
    less, more = relation.lts, relation.gts
    if isinstance(less, sp.Abs):
        parts = [(sp.Le, less.args[0], more), (sp.Ge, less.args[0], -more)]
    elif isinstance(less, sp.Max):
        parts = [(sp.Le, each, more) for each in less.args]
    elif isinstance(more, sp.Min):
        parts = [(sp.Le, less, each) for each in more.args]
    else:
        yield Inequality(relation)
        return
    for kind, left, right in parts:
        yield from _smooth(kind(left, right, evaluate=False))
