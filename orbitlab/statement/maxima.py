"""Formulas for the value of one control that maximises H.

Each function records the value in a `Law`, and returns what is left of H for the other controls.
It returns None if it knows no formula, and the maximum is then found numerically.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import sympy as sp

from orbitlab.errors import InputError
from orbitlab.statement.expressions import kinks, on_side, partial, split_angles
from orbitlab.statement.factors import divided, shared_factors
from orbitlab.statement.premises import Premises
from orbitlab.statement.stationary import summit


@dataclass
class Law:
    """The maximising controls, and what was met on the way to them."""

    undecided: set[sp.Symbol]  # the controls that have no formula yet
    premises: Premises
    floors: dict[sp.Symbol, sp.Expr]  # the lower bounds of controls and design parameters
    start: dict[sp.Symbol, sp.Expr]
    values: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    steering: list[list[sp.Expr]] = field(default_factory=list)  # vectors that thrust follows
    switching: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)  # of bang-bang controls
    curvatures: list[sp.Expr] = field(default_factory=list)  # those that a formula divides by
    proved: bool = True  # if not, only a check along the flight can show that H is greatest

    def keeps_sign(self, factor: sp.Expr) -> bool:
        """Whether `factor` is never negative."""
        base, power = factor.as_base_exp()
        even = power.is_even or power.is_Rational and not power.is_Integer
        if even or factor.is_nonnegative and base not in self.floors:
            return True
        if base in self.floors:
            base = self.floors[base]
        elif power.is_negative:  # a divisor keeps the sign that it starts with
            base = base.xreplace(self.start)
        return self.premises.settle(base) and self.premises.not_negative(base)


def in_sines(h: sp.Expr, u: sp.Symbol) -> bool:
    """Whether u appears in H, and only within sines, cosines and tangents."""
    calls = [each for each in h.atoms(sp.sin, sp.cos, sp.tan) if each.has(u)]
    return bool(calls) and not h.xreplace({each: sp.Dummy() for each in calls}).has(u)


def best_direction(h: sp.Expr, u: Sequence[sp.Symbol], law: Law) -> sp.Expr | None:
    """H = rest + c q.u is greatest for the unit vector u = q/|q|, which leaves rest + c |q|."""
    if not (parts := _linear_parts(h, u, law)):
        return None
    rest, size, q = parts
    length = sp.sqrt(sum(each**2 for each in q))
    law.values |= {component: each / length for component, each in zip(u, q, strict=True)}
    return rest + size * length


def best_angle(h: sp.Expr, u: sp.Symbol, low: sp.Expr, high: sp.Expr, law: Law) -> sp.Expr | None:
    """The angle of q, or the bound that is nearer to it."""
    cos, sin = sp.Dummy(), sp.Dummy()
    h = split_angles(h, [u]).xreplace({sp.cos(u): cos, sp.sin(u): sin})
    if h.has(u) or not (parts := _linear_parts(h, [cos, sin], law)):
        return None
    rest, size, (a, b) = parts
    length = sp.sqrt(a**2 + b**2)
    if high == sp.oo:
        law.values[u] = sp.atan2(b, a, evaluate=False)
        return rest + size * length

    def slope(angle: sp.Expr) -> sp.Expr:
        return b * sp.cos(angle) - a * sp.sin(angle)

    middle, half = (low + high) / 2, (high - low) / 2
    off = sp.atan2(slope(middle), a * sp.cos(middle) + b * sp.sin(middle), evaluate=False)
    if law.premises.positive(half - sp.pi + 1e-12):  # the bounds leave nothing out
        law.values[u] = middle + off
        return rest + size * length
    law.proved &= law.premises.settle(half)  # a design parameter might widen them past a turn
    law.values[u] = _end_or(middle + off, low, high, slope(low), slope(high), slope(middle))
    return rest + size * length * sp.cos(sp.Max(0, sp.Max(off, -off) - half))


def _linear_parts(
    h: sp.Expr, u: Sequence[sp.Symbol], law: Law
) -> tuple[sp.Expr, sp.Expr, list[sp.Expr]] | None:
    """(rest, c, q) if H = rest + c q.u, where c >= 0 and q holds no control."""
    q, size = [partial(h, each) for each in u], sp.S.One
    if any(each.has(*u) for each in q):
        return None
    # Factors that cannot be negative do not turn q, so they are left out of it.
    while shared := next(filter(law.keeps_sign, shared_factors(q)), None):
        q, size = [divided(each, shared) for each in q], size * shared
    if any(each.has(*law.undecided) for each in q):
        return None
    law.steering.append(q)
    return h.xreplace(dict.fromkeys(u, sp.S.Zero)), size, q


def best_value(h: sp.Expr, u: sp.Symbol, low: sp.Expr, high: sp.Expr, law: Law) -> sp.Expr | None:
    """Bang-bang where H is linear in u; where it is concave, level or else against a bound."""
    others, free = law.undecided - {u}, high == sp.oo
    if not (cut := smooth_pieces(h, u, low, high)):
        return None
    edges, pieces = cut
    slopes = [partial(each, u) for each in pieces]
    bends = [partial(each, u) for each in slopes]
    drops = [(b - a).subs(u, at) for a, b, at in zip(slopes, slopes[1:], edges[1:], strict=False)]
    coupled = any(each.has(*others) for each in slopes)
    if coupled and (not free or drops or bends[0].has(u, *others)):
        return None
    premises = law.premises
    for bend in (bends[0], bends[-1]):
        if free and premises.not_negative(bend):
            used = [f"{a} = {b:g}" for a, b in premises.values.items() if bend.has(a)]
            where = f" at {', '.join(used)}" if used else ""
            raise InputError(
                f"controls: H has no maximum over Free({u}){where}. Give it bounds, or a "
                f"running_cost such as {u}**2 (in a normal problem)."
            )

    def at(value: sp.Expr) -> sp.Expr:
        return h.xreplace({u: value})

    fixed = all(premises.not_negative(-e) for e in bends + drops)
    if not any(bends) and not free:
        law.switching[u] = slopes[-1]
    if not drops and bends[0] != 0 and bends[0].is_nonnegative:  # convex: the better end wins
        law.switching[u] = at(high) - at(low)
        value = sp.Piecewise((high, law.switching[u] > 0), (low, True))
    elif drops and not any(bends) and not free and not fixed:
        wins = [(a, at(a) - sp.Max(*(at(b) for b in edges if b != a)) > 0) for a in edges]
        value = sp.Piecewise(wins[-1], *wins[:-2], (edges[-2], True))
    elif not drops and not bends[0].has(u) and not free and not fixed:  # it may bend either way
        level, ends = -slopes[0].subs(u, 0) / bends[0], [slopes[0].subs(u, e) for e in edges]
        value = _end_or(level, low, high, ends[0], ends[1], ends[0] + ends[1])
    elif (value := _concave(u, edges, slopes, bends, drops, law)) is None:
        return None
    law.values[u] = value
    return at(value) if coupled else h


def smooth_pieces(
    h: sp.Expr, u: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> tuple[list[sp.Expr], list[sp.Expr]] | None:
    """The bounds with the corners between them, and H between each two. None if a corner moves."""
    corners = set()
    for each in kinks(h, u):
        if each.free_symbols != {u} or not partial(each, u).is_number:
            return None
        corners.add(-each.subs(u, 0) / partial(each, u))
    if not (every := sorted(corners)):
        return [low, high], [h]
    below = [c for c in every if (c - low).is_nonpositive]
    inside = [c for c in every[len(below) :] if not (high - c).is_nonpositive]
    astride = low.is_nonpositive and high.is_nonnegative or low + high == 0
    if inside and (low.free_symbols or high.free_symbols) and not (inside == [0] and astride):
        return None  # a parameter might move a bound past a corner
    far = 1 + 2 * max(map(abs, every))
    middles = [(a + b) / 2 for a, b in pairwise([-far, *every, far])]
    sides = middles[len(below) : len(below) + len(inside) + 1]
    return [low, *inside, high], [on_side(h, u, each) for each in sides]


def _concave(
    u: sp.Symbol,
    edges: list[sp.Expr],
    slopes: list[sp.Expr],
    bends: list[sp.Expr],
    drops: list[sp.Expr],
    law: Law,
) -> sp.Expr | None:
    """Walk down from the upper bound, and stop where the slope is no longer negative."""
    choices = []
    for i, (slope, bend) in reversed(list(enumerate(zip(slopes, bends, strict=True)))):
        below, above = (slope.xreplace({u: each}) for each in edges[i : i + 2])
        # An infinite slope is a barrier, which the control never reaches.
        if edges[i + 1] != sp.oo and not above.has(sp.zoo, sp.oo, sp.nan):
            choices.append((edges[i + 1], above > 0))
        if bend == 0:
            continue
        if bend.has(u):
            found = summit(slope, u, edges[i], edges[i + 1], law.premises)
            if found is None:
                return None
            level = found.root
            law.proved &= found.proved
        else:
            level = -slope.subs(u, 0) / bend
        if i == 0 and edges[0] != -sp.oo and not below.has(sp.zoo, sp.oo, sp.nan):
            choices.append((edges[0], below < 0))
        choices.append((level, below > 0 if i else True))
    for bend in (each for each in [*bends, *drops] if not each.has(u)):
        if law.premises.not_negative(-bend):
            continue
        if law.premises.positive(bend):
            return None
        law.proved = False  # the formula holds only while this is negative
    law.curvatures += bends
    if len(edges) == 3 and not any(bends):
        return sp.Piecewise(choices[0], (edges[0], slopes[0] < 0), (edges[1], True))
    return sp.Piecewise(*choices, (edges[0], True))


def _end_or(
    level: sp.Expr, low: sp.Expr, high: sp.Expr, at_low: sp.Expr, at_high: sp.Expr, lead: sp.Expr
) -> sp.Expr:
    """A bound, if H rises towards it and is higher there than at the other; or else `level`."""
    return sp.Piecewise(
        (high, sp.Min(at_high, lead) > 0), (level, sp.Max(at_low, lead) > 0), (low, True)
    )
