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
_HIGH_POWER = 8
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
    found = [g for part in _parts(formulas) for g, kind in _watched(part) if kind != "angle"]
    return list(dict.fromkeys(found))


def cusps(formulas: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The bases of fractional powers, at whose zeros a formula may lack a second derivative."""
    return [g for part in _parts(formulas) for g, kind in _watched(part) if kind == "root"]


def squared_pace(
    formulas: Iterable[sp.Expr],
    rate_of: Callable[[sp.Expr], sp.Expr],
    known: Collection[sp.Symbol],
) -> sp.Expr:
    """The sum of the squared paces of all arguments that hold only `known` symbols."""

    def own(part: sp.Basic) -> set[sp.Expr]:
        paces = set()
        for g, kind in _watched(part):
            if not g.free_symbols <= set(known) or rate_of(g) == 0:
                continue
            if kind == "exponent" and rate_of(part.exp) == 0:
                continue
            if kind == "root" and (g.is_Symbol or corners([g])):  # it is broad, or is located
                continue
            paces.add(rate_of(g) ** 2 / _squared_reach(g, kind))
        return paces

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


def _watched(part: sp.Basic) -> list[tuple[sp.Expr, str]]:
    """The arguments that say where one function changes, each with its kind."""
    if isinstance(part, _WAVES):
        return [(part.args[0], "angle")]
    if isinstance(part, (*_GROWING, *_LEVEL_OFF)):
        return [(part.args[0], "plain")]
    if not part.is_Pow:
        return []
    base, power = part.args
    found = []
    if not power.is_number:
        found.append((power * sp.log(base), "exponent"))
    if base.has(*_GROWING):
        return found
    if not power.is_number or abs(power) > _HIGH_POWER:  # it changes fast as |base| passes 1
        found.append((power * (base**2 - 1) / 2, "plain"))
    if not base.is_Symbol and (power.is_negative or not power.is_number):
        found.append((base, "divisor"))
    elif not power.is_negative and not (power.is_number and float(power).is_integer()):
        found.append((base, "root"))
    return found


def _squared_reach(g: sp.Expr, kind: str) -> sp.Expr:
    """By how much an argument may change in one step, squared."""
    if kind == "angle":
        return sp.S(2)
    if kind == "divisor":
        return g**2 + sp.Float(1e-290)
    if kind == "root":
        return 4 * g**2 + sp.Float(1e-290)
    return g**2 + 4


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
