"""Where a formula can change abruptly, read off its form so that no sample has to find the place.

An integrator judges a step by the points that it has sampled, so it steps over a narrow gust such
as exp(-((t - 37) / w)**2) and never knows. But the gust's *argument* is a plain parabola, which
shows from far away where the gust will be. Two things are read off a formula:

corners   expressions at whose zeros it jumps or has a kink
pace      how fast the arguments of its smooth functions approach the places where those change.
          A step no longer than 1 / pace, at both of its ends, has passed over none of them.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache

import sympy as sp

_WAVES = (sp.sin, sp.cos, sp.tan)
_GROWING = (sp.exp, sp.cosh, sp.sinh)  # only their arguments are watched, since they may overflow
_LEVEL_OFF = (sp.tanh, sp.atan, sp.asinh)


def corners(formulas: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The expressions at whose zeros a formula jumps or has a kink, the innermost first."""
    found = []
    for part in _parts(formulas):
        if isinstance(part, sp.Abs | sp.sign | sp.Heaviside):
            found.append(part.args[0])
        elif isinstance(part, sp.Max | sp.Min):
            found += [a - b for i, a in enumerate(part.args) for b in part.args[:i]]
        elif isinstance(part, sp.Rel):
            found.append(part.lhs - part.rhs)
    return list(dict.fromkeys(found))


def arguments(formulas: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The arguments near whose zeros a smooth function can have a narrow peak or a steep step."""
    found = [_argument(part) for part in _parts(formulas) if not isinstance(part, _WAVES)]
    return list(dict.fromkeys(each for each in found if each is not None))


def squared_pace(
    formulas: Iterable[sp.Expr],
    rate_of: Callable[[sp.Expr], sp.Expr],
    known: Collection[sp.Symbol],
) -> sp.Expr:
    """The sum of the squared paces of all arguments that hold only `known` symbols."""

    def own(part: sp.Expr) -> set[sp.Expr]:
        g = _argument(part)
        if g is None or not g.free_symbols <= set(known) or rate_of(g) == 0:
            return set()
        if isinstance(part, _WAVES):
            return {rate_of(g) ** 2 / 2}
        if part.is_Pow and part.exp.is_number:  # a divisor matters as it comes near zero
            return {rate_of(g) ** 2 / (g**2 + sp.Float(1e-290))}
        return {rate_of(g) ** 2 / (g**2 + 4)}

    @cache
    def terms(part: sp.Basic) -> frozenset[sp.Expr]:
        if not isinstance(part, sp.Piecewise):
            return frozenset(own(part).union(*map(terms, part.args)))
        # A branch counts only while it is the one in force.
        branches = [(sp.Add(*terms(value)), condition) for value, condition in part.args]
        in_conditions = [terms(condition) for _, condition in part.args]
        if all(pace == 0 for pace, _ in branches):
            return frozenset().union(*in_conditions)
        return frozenset([sp.Piecewise(*branches, (0, True))]).union(*in_conditions)

    return sp.Add(*frozenset().union(*map(terms, formulas)))


def landmarks(formulas: Iterable[sp.Expr], variables: list[sp.Symbol]) -> list[list[sp.Expr]]:
    """Values of the variables at the centre of each peak, step or corner that has a plain one.

    A variable that a feature does not place is left as itself.
    """
    formulas = list(formulas)
    found = []
    for g in [*arguments(formulas), *corners(formulas)]:
        point = [centre(g, x) for x in variables]
        if point != variables and point not in found:
            found.append(point)
    return found


def centre(g: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The mean of the roots, if g is a polynomial in x: a line's zero, or a parabola's vertex.

    Otherwise it is x itself.
    """
    if not g.has(x) or not g.is_polynomial(x):
        return x
    first, *later = sp.Poly(g, x).all_coeffs()
    return -later[0] / (len(later) * first) if later else x


def _argument(part: sp.Basic) -> sp.Expr | None:
    if isinstance(part, (*_WAVES, *_GROWING, *_LEVEL_OFF)):
        return part.args[0]
    if not part.is_Pow:
        return None
    if part.base.is_number:
        return part.exp * sp.log(part.base)
    if part.exp.is_negative and not part.base.is_Symbol and not part.base.has(*_GROWING):
        return part.base
    return None


def _parts(formulas: Iterable[sp.Basic]) -> Iterator[sp.Basic]:
    """Each part once, after all of its own parts."""
    seen = set()

    def visit(part: sp.Basic) -> Iterator[sp.Basic]:
        if part not in seen:
            seen.add(part)
            for each in part.args:
                yield from visit(each)
            yield part

    for formula in formulas:
        yield from visit(formula)
